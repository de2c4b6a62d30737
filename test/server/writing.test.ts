import { cancel, changes, close, createList, flush, index, pending } from 'keeplist'
import { expect, test, vi } from 'vitest'
import { z } from 'zod'
import { createHandler } from '../../node/server'
import { gate, memoryStorage } from '../support/memory-storage'
import { open } from '../support/lists'
import { newFile, readJson } from '../support/project'
import { serve, statusOf } from './support'

const once = { 'Idempotency-Key': 'first' }

test('each write is in the file, with no bookkeeping, when it is answered', async () => {
  const file = newFile()
  const { send, get } = await serve({ users: open(file) })
  const made = await send('POST', '/users', { name: 'Ana', age: 1 })
  const { id } = made.body
  const path = made.header('Location')
  expect([made.status, readJson(file)]).toEqual([201, { [id]: { name: 'Ana', age: 1 } }])
  expect((await get(path)).header('ETag')).toBe(made.header('ETag'))
  expect((await send('PATCH', path, { age: null })).body).toEqual({ id, name: 'Ana', age: null })
  expect((await send('PUT', path, { id, name: 'Bo' })).status).toBe(200)
  expect(readJson(file)).toEqual({ [id]: { name: 'Bo' } })
  expect([(await send('DELETE', path)).status, readJson(file)]).toEqual([204, {}])
  expect((await send('DELETE', path)).status).toBe(404)
  expect((await send('PATCH', path, {})).status).toBe(404)
  expect((await send('PUT', path, { $value: 5 })).status).toBe(201)
  expect(readJson(file)).toEqual({ [id]: 5 })
  expect((await send('DELETE', '/users')).status).toBe(405)
})

test.each([5, 'a/b c%2F?é#', '__proto__'])('a POST may choose the id %s, once', async (id) => {
  const { send, get } = await serve({ users: createList() })
  const made = await send('POST', '/users', { id, n: 1 })
  expect((await get(made.header('Location'))).body).toEqual({ id, n: 1 })
  expect((await send('POST', '/users', { id, n: 1 })).status).toBe(409)
})

test("a list's key field gives the id, and an unrelated id field survives", async () => {
  const stock = createList<any>({ key: 'sku' })
  const { send } = await serve({ stock })
  expect((await send('POST', '/stock', { sku: 'nut' })).body.id).toBe('nut')
  stock.nut.id = 42
  await send('PUT', '/stock/nut', { id: 'nut', sku: 'nut', n: 1 })
  expect(stock.nut).toEqual({ id: 42, sku: 'nut', n: 1 })
})

test('of concurrent writes with one If-Match, one wins, however slow authorize is', async () => {
  const authorize = () => new Promise<boolean>((resolve) => setImmediate(resolve, true))
  const users = open(newFile(), { initial: { a: { n: 0 } } })
  const { send, get } = await serve({ users }, { authorize })
  const headers = { 'If-Match': (await get('/users/a')).header('ETag') }
  const replies = await Promise.all([1, 2, 3].map((n) => send('PATCH', '/users/a', { n }, headers)))
  expect(replies.map(({ status }) => status).sort()).toEqual([200, 412, 412])
  expect((await send('DELETE', '/users/a', undefined, headers)).status).toBe(412)
  expect((await send('PUT', '/users/a', {}, { 'If-None-Match': '*' })).status).toBe(412)
  await Promise.all(['x', 'y', 'z'].map((field) => send('PATCH', '/users/a', { [field]: 1 })))
  expect(users.a).toMatchObject({ x: 1, y: 1, z: 1 })
})

test('a late duplicate gets the first reply, and undoes nothing', async () => {
  const users = createList({ initial: { a: { n: 0 } } })
  const { send } = await serve({ users })
  await send('PATCH', '/users/a', { n: 1 }, once)
  await send('PATCH', '/users/a', { n: 2 })
  expect((await send('PATCH', '/users/a', { n: 1 }, once)).body.n).toBe(1)
  expect(users.a.n).toBe(2)
  expect((await send('PATCH', '/users/a', { n: 3 }, once)).body.code).toBe('KEY_REUSED')
})

test('a POST that is retried after a restart makes no second row', async () => {
  const file = newFile()
  const first = open(file)
  const before = await serve({ users: first })
  const [{ body }] = await Promise.all(
    [1, 2].map(() => before.send('POST', '/users', { n: 1 }, once)),
  )
  await before.send('POST', '/users', { id: 'b' }, { 'Idempotency-Key': 'second' })
  first[body.id].n = 2
  await close(first)

  const { send, ids } = await serve({ users: open(file) })
  expect((await send('POST', '/users', { n: 7 }, once)).body.code).toBe('KEY_REUSED')
  expect(await send('POST', '/users', { n: 1 }, once)).toMatchObject({
    status: 201,
    body: { id: body.id, n: 2 },
  })
  expect((await send('POST', '/users', { id: 'b' }, { 'Idempotency-Key': 'second' })).status).toBe(
    201,
  )
  expect(
    (await send('POST', '/users', { id: 'b', n: 1 }, { 'Idempotency-Key': 'third' })).status,
  ).toBe(409)
  expect(await ids('/users')).toEqual([body.id, 'b'])
})

test('instances that share a file make one row of one POST, and can edit it at once', async () => {
  const file = newFile()
  const [a, b] = [await serve({ users: open(file) }), await serve({ users: open(file) })]
  await Promise.all([a, b].map(({ send }) => send('POST', '/users', { n: 1 }, once)))
  expect(Object.values(readJson(file))).toEqual([{ n: 1 }])
  await a.send('PUT', '/users/x', { n: 2 })
  expect((await b.send('PATCH', '/users/x', { m: 3 })).body).toEqual({ id: 'x', n: 2, m: 3 })
})

test('an instance sees each write that another has answered, without being told', async () => {
  const file = newFile()
  const [a, b] = [0, 1].map(() => createHandler({ users: open(file) }))
  const headers = { 'Content-Type': 'application/json' }
  const put = (done: boolean) => ({ method: 'PUT', headers, body: JSON.stringify({ done }) })
  const ask = async (to: typeof a, init?: RequestInit) =>
    (await to(new Request('http://localhost/users/x', init))).json()
  await ask(b, put(false))
  for (let round = 0; round < 5; round++) {
    await ask(a, put(true))
    await ask(b, put(false))
    expect(readJson(file)).toEqual({ x: { done: false } })
    expect(await ask(a)).toEqual({ id: 'x', done: false })
  }
})

test('a field named $value is patched like any other', async () => {
  const tokens = createList({ initial: { red: { $type: 'color', $value: '#f00' } } })
  await (await serve({ tokens })).send('PATCH', '/tokens/red', { $value: '#e00' })
  expect(tokens.red).toEqual({ $type: 'color', $value: '#e00' })
})

test('while saving fails, a write and its replay get 503, and reads do not show it', async () => {
  const storage = memoryStorage(new Map())
  const users = createList({ storage, onError() {} })
  const { send, ids } = await serve({ users })
  await send('PUT', '/users/a', {})
  storage.duringSave = () => Promise.reject(new Error('Disk full'))
  const post = () => send('POST', '/users', { id: 'b' }, once)
  expect([(await post()).status, (await post()).status]).toEqual([503, 503])
  expect((await send('DELETE', '/users/a')).status).toBe(503)
  expect((await send('DELETE', '/users/a')).status).toBe(503)
  expect(await ids('/users')).toEqual(['a'])
  storage.duringSave = async () => {}
  expect((await post()).status).toBe(201)
  expect(await ids('/users')).toEqual(['b'])
  await close(users)
  expect((await post()).body.code).toBe('CLOSED')
})

test('no answer comes before the save ends', async () => {
  const storage = memoryStorage(new Map())
  const { send } = await serve({ users: createList({ storage }) })
  const saving = gate()
  storage.duringSave = saving.wait
  const answered = vi.fn()
  const posts = [1, 2].map(() => send('POST', '/users', {}, once).then(answered))
  await vi.waitUntil(() => storage.batches.length)
  await send('OPTIONS', '/users')
  expect(answered).not.toHaveBeenCalled()
  saving.open()
  await Promise.all(posts)
  expect(storage.records!.size).toBe(1)
})

test('schema errors come by field, and name no file', async () => {
  const schema = z.strictObject({ mail: z.string(), home: z.object({ city: z.string('Needed') }) })
  const users = open(newFile(), { schema })
  index(users, 'mail', { unique: true })
  const { send } = await serve({ users })
  const refused = await send('POST', '/users', { mail: 'a', home: {} })
  expect(refused).toMatchObject({
    status: 422,
    body: { code: 'INVALID', errors: { 'home.city': 'Needed' } },
  })
  expect(refused.text).not.toContain('.json')
  const row = { mail: 'a', home: { city: 'Oslo' } }
  expect((await send('POST', '/users', { id: 'a', ...row })).status).toBe(201)
  expect(await send('POST', '/users', row)).toMatchObject({
    status: 422,
    body: { code: 'DUPLICATE' },
  })
  expect(Object.keys(users)).toEqual(['a'])
})

test('a served write goes under a pending edit', async () => {
  const users = createList({ initial: { a: { n: 0, m: 0 } }, pending: true })
  const { send } = await serve({ users })
  pending(users, () => (users.a.n = 1))
  expect((await send('PATCH', '/users/a', { m: 2 })).body).toEqual({ id: 'a', n: 0, m: 2 })
  expect(users.a).toEqual({ n: 1, m: 2 })
  cancel(users)
  expect(users.a).toEqual({ n: 0, m: 2 })
})

test('with commit off, served writes stay changes', async () => {
  const users = createList({ initial: { a: { n: 0 }, b: { n: 0 } } })
  const { send } = await serve({ users }, { commit: false })
  await send('PATCH', '/users/a', { n: 1 })
  await send('DELETE', '/users/b')
  await send('PUT', '/users/c', { n: 1 })
  expect(changes(users).map(({ state }) => state)).toEqual(['updated', 'deleted', 'added'])
})

test('tags carry what JSON lacks, and only when asked for', async () => {
  const things = createList<any>()
  const { send, get } = await serve({ things })
  const row = {
    id: 'a',
    at: { $date: '2030-01-02T00:00:00.000Z' },
    big: { $bigint: '1' },
    set: { $set: [1] },
  }
  const tagged = await send('POST', '/things', row, { 'Keeplist-Tags': '1' })
  expect([tagged.body, tagged.header('Keeplist-Tags')]).toEqual([row, '1'])
  expect(things.a.big).toBe(1n)
  expect((await get('/things/a')).body).toEqual({ id: 'a', at: row.at.$date, big: '1', set: [1] })
  await send('PUT', '/things/a', row)
  expect(things.a.big).toEqual({ $bigint: '1' })
})

test.each([
  ['empty', ''],
  ['cut short', '{"a":'],
  ['an array', '[]'],
  ['not UTF-8', Buffer.from('{"a":"é"}', 'latin1')],
  ['too deep', `{"a":${'['.repeat(250)}${']'.repeat(250)}}`],
  ['far too deep', `{"a":${'['.repeat(1e5)}${']'.repeat(1e5)}}`],
  ['an endless number', '{"a":1e999}'],
  ['a bad tag', '{"a":{"$bigint":"x"}}'],
  ['a reserved id', '{"id":"$keeplist"}'],
  ['an id that no path can name', '{"id":".."}'],
  ['an object as id', '{"id":{}}'],
])('a body that is %s gets 400', async (_, body) => {
  const users = createList()
  const { send } = await serve({ users })
  expect((await send('POST', '/users', body, { 'Keeplist-Tags': '1' })).status).toBe(400)
  expect(users).toEqual({})
})

test.each(['utf8', 'utf16le'] as const)('%s with a byte-order mark is read', async (encoding) => {
  const { send } = await serve({ users: createList() })
  expect((await send('POST', '/users', Buffer.from('\ufeff{"a":"é"}', encoding))).body.a).toBe('é')
})

test('bodies past the limit get 413, chunked or not, and other types 415', async () => {
  const { send, url } = await serve({ users: createList() }, { maxBody: 100 })
  const sized = (size: number) => `{"a":"${'x'.repeat(size - 8)}"}`
  expect((await send('POST', '/users', sized(100))).status).toBe(201)
  expect((await send('POST', '/users', sized(101))).status).toBe(413)
  const post = { method: 'POST', headers: { 'Content-Type': 'application/json' } }
  expect(await statusOf(`${url}/users`, post, [...sized(100)])).toBe(201)
  expect(await statusOf(`${url}/users`, post, [...sized(101)])).toBe(413)
  expect((await send('POST', '/users', '{}', { 'Content-Type': 'text/plain' })).status).toBe(415)
})

test('__proto__ and constructor are ordinary fields', async () => {
  const users = createList<any>(newFile())
  const { send, get } = await serve({ users })
  const fields = '"__proto__":{"admin":true},"constructor":{"prototype":{"admin":true}}'
  await send('PUT', '/users/a', `{${fields}}`)
  await send('PATCH', '/users/a', `{${fields}}`, { 'Keeplist-Tags': '1' })
  await flush(users)
  expect((await get('/users/a')).text).toBe(`{"id":"a",${fields}}`)
  expect([users.a.admin, ({} as any).admin]).toEqual([undefined, undefined])
})
