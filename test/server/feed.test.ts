import { close, createList, flush, pending, transaction } from 'keeplist'
import { expect, test } from 'vitest'
import { createHandler } from '../../node/server'
import { memoryStorage } from '../support/memory-storage'
import { newFile } from '../support/project'
import { eventsOf, serve } from './support'

test('the feed has served, direct and outside changes, and ends with the list', async () => {
  const file = newFile()
  const users = createList<any>(file)
  const { send, feed } = await serve({ users })
  const next = await feed('/users?_feed&_tags=1')
  await send('PUT', '/users/a', { text: 'one\n\nevent: two' })
  expect(await next()).toMatchObject({ event: 'put', data: { id: 'a', text: 'one\n\nevent: two' } })
  pending(users, () => (users.draft = {}))
  expect(() => transaction(users, () => ((users.never = {}), JSON.parse('')))).toThrow()
  users.b = 1n
  expect((await next())!.data).toEqual({ id: 'b', $value: { $bigint: '1' } })
  const other = createList(file)
  delete other.a
  await close(other)
  expect(await next()).toMatchObject({ event: 'delete', data: { id: 'a' } })
  await close(users)
  expect(await next()).toBe(undefined)
})

test("a feed resumes from a read's cursor or an event's id, and resets from any other", async () => {
  const users = createList<any>()
  const { get, feed } = await serve({ users })
  const cursor = (await get('/users')).header('Keeplist-Cursor')
  users.a = {}
  users.b = {}
  const first = await (await feed(`/users?_feed=${cursor}`))()
  expect(first!.data.id).toBe('a')
  expect((await (await feed('/users?_feed', { 'Last-Event-ID': first!.id }))())!.data.id).toBe('b')
  const restarted = await serve({ users })
  const next = await restarted.feed('/users?_feed', { 'Last-Event-ID': first!.id })
  expect((await next())!.event).toBe('reset')
  users.c = {}
  expect((await next())!.data.id).toBe('c')
})

test('a change enters the feed only once it is saved', async () => {
  const storage = memoryStorage(new Map())
  const users = createList<any>({ storage, onError() {} })
  const next = await (await serve({ users })).feed('/users?_feed')
  storage.duringSave = () => Promise.reject(new Error('Disk full'))
  users.a = { n: 1 }
  await expect(flush(users)).rejects.toThrow()
  storage.duringSave = async () => {}
  users.a.n = 2
  expect((await next())!.data.n).toBe(2)
})

test.each([
  ['many changes', 10_001, 1],
  ['large changes', 20, 2 ** 20],
])('a reader that falls behind %s is told to pull again', async (_, count, size) => {
  const users = createList<any>()
  const response = await createHandler({ users })(new Request('http://localhost/users?_feed'))
  for (let n = 0; n < count; n++) users[`u${n}`] = 'x'.repeat(size)
  expect((await eventsOf(response)())!.event).toBe('reset')
})
