import { index, snapshot } from 'keeplist'
import { expect, test } from 'vitest'
import { open } from '../support/lists'
import { memoryStorage } from '../support/memory-storage'
import { serve } from './support'

const part = (method: string, id?: string, body?: unknown, headers?: object) => ({
  method,
  id,
  headers,
  body: JSON.stringify(body),
})

async function setUp(options = {}) {
  const storage = Object.assign(memoryStorage(new Map()), { locks: true, refresh() {} })
  const { save } = storage
  const saves = { count: 0, fails: false }
  storage.save = (batch) => {
    if (saves.fails) throw new Error('Disk full')
    saves.count++
    batch.underLock?.()
    return save.call(storage, batch)
  }
  const users = open({ storage, onError() {} })
  Object.assign(users, { a: { n: 1 }, b: { n: 2 }, c: { n: 3 } })
  const client = await serve({ users }, options)
  const etag = (await client.get('/users/a')).header('ETag')
  saves.count = 0
  const batch = async (...parts: unknown[]) =>
    (await client.send('POST', '/users?_batch', parts)).body.map(({ status }: any) => status)
  return { ...client, users, saves, etag, batch }
}

test('each write of a batch has its own condition and answer, and all share one save', async () => {
  const { users, saves, etag, batch } = await setUp()
  index(users, 'n', { unique: true })
  expect(
    await batch(
      part('PATCH', 'a', { n: 10 }, { 'If-Match': etag }),
      part('PATCH', 'b', { n: 20 }, { 'If-Match': etag }),
      part('DELETE', 'c'),
      part('POST', undefined, { id: 'd', n: 3 }),
      part('PUT', 'e', { n: 10 }),
      part('PATCH', 'none', {}),
      part('PUT', '..', {}),
      { method: 'PUT', id: 'f', body: '{' },
      part('PUT', 'g', {}, { 'no name': '' }),
    ),
  ).toEqual([200, 412, 204, 201, 422, 404, 400, 400, 400])
  expect([snapshot(users), saves.count]).toEqual([{ a: { n: 10 }, b: { n: 2 }, d: { n: 3 } }, 1])
})

test('writes to one row apply in order, and a repeated key is applied once', async () => {
  const { users, batch } = await setUp()
  const add = part('POST', undefined, { n: 9 }, { 'Idempotency-Key': 'k' })
  const parts = [part('PUT', 'x', { n: 1 }), part('PATCH', 'x', { m: 2 }), add, add]
  expect(await batch(...parts)).toEqual([201, 200, 201, 201])
  expect(await batch(add)).toEqual([201])
  expect(Object.values(snapshot(users)).slice(3)).toEqual([{ n: 1, m: 2 }, { n: 9 }])
})

test('authorize sees each write as a request of its own, in one request object', async () => {
  const requests = new Set()
  const errors: unknown[] = []
  async function authorize({ request, row }: any) {
    await null
    if (request.method !== 'GET') requests.add(request)
    if (row?.n === 'fails') throw new Error('No database')
    if (request.url.endsWith('/b')) return new Response('Sign in', { status: 401 })
    return request.method !== 'DELETE' && row?.n !== 13
  }
  const { users, batch } = await setUp({ authorize, onError: (e: unknown) => errors.push(e) })
  const put = (id: string, n: unknown) => part('PUT', id, { n })
  expect(
    await batch(put('a', 5), put('b', 5), part('DELETE', 'c'), put('d', 13), put('e', 'fails')),
  ).toEqual([200, 401, 403, 403, 500])
  expect(snapshot(users)).toEqual({ a: { n: 5 }, b: { n: 2 }, c: { n: 3 } })
  expect([requests.size, errors.length]).toEqual([1, 1])
})

test('a batch that cannot be saved, or read, is refused whole', async () => {
  const { send, saves } = await setUp()
  for (const bad of [{}, [1], [part('GET', 'a')], [part('PUT')], [{ method: 'POST', body: {} }]])
    expect((await send('POST', '/users?_batch', bad)).body.code).toBe('BAD_BODY')
  saves.fails = true
  expect((await send('POST', '/users?_batch', [part('DELETE', 'a')])).status).toBe(503)
  saves.fails = false
})
