import { add, flush, snapshot } from 'keeplist'
import { expect, test } from 'vitest'
import { z } from 'zod'
import { open } from '../support/lists'
import { newFile } from '../support/project'
import { serve } from './support'

test("POST takes its id from the list's generateKey, and a retry gets the same row", async () => {
  const schema = z.object({ id: z.number(), n: z.number() })
  const posts = open({ generateKey: 'increment', schema, initial: [{ id: 4, n: 0 }] })
  const { send } = await serve({ posts })
  const first = await send('POST', '/posts', { n: 1 })
  expect([first.body, first.header('Location')]).toEqual([{ id: 5, n: 1 }, '/posts/5'])
  for (let round = 0; round < 2; round++)
    expect((await send('POST', '/posts', { n: 2 }, { 'Idempotency-Key': 'a' })).body.id).toBe(6)
  await send('PUT', '/posts/9', { n: 3 })
  add(posts, { n: 4 })
  expect(Object.values(posts).map(({ id }) => id)).toEqual([4, 5, 6, 9, 10])
})

test('the id goes into the key field, and a primitive only gets the key', async () => {
  const [notes, parts] = [
    open({ generateKey: 'uuid' }),
    open({ generateKey: 'increment', key: 'sku' }),
  ]
  const { send } = await serve({ notes, parts })
  const { id } = (await send('POST', '/notes', {})).body
  expect([id.length, notes[id]]).toEqual([36, { id }])
  await send('POST', '/parts', {})
  await send('POST', '/parts', { $value: 'text' })
  expect(snapshot(parts)).toEqual({ 1: { sku: 1 }, 2: 'text' })
})

test('two servers on one file never give one number twice', async () => {
  const file = newFile()
  const lists = [1, 2].map(() => open(file, { generateKey: 'increment' }))
  const servers = await Promise.all(lists.map((posts) => serve({ posts })))
  const posts = Array.from({ length: 12 }, (_, n) => servers[n % 2].send('POST', '/posts', { n }))
  const rows = (await Promise.all(posts)).map(({ body }) => body)
  await Promise.all(lists.map(flush))
  expect(snapshot(open(file))).toEqual(Object.fromEntries(rows.map((row) => [row.id, row])))
  expect(new Set(rows.map(({ id }) => id)).size).toBe(12)
})

test('a restarted server knows a repeated POST by its UUID', async () => {
  const file = newFile()
  for (let round = 0; round < 2; round++) {
    const { send } = await serve({ notes: open(file, { generateKey: 'uuid' }) })
    const { body } = await send('POST', '/notes', { n: 1 }, { 'Idempotency-Key': 'a' })
    expect(Object.keys(open(file))).toEqual([body.id])
    expect(body.id).toMatch(/^.{8}-.{4}-4.{3}-8.{3}-.{12}$/)
  }
})
