import { close, errorsOf, flush, snapshot } from 'keeplist'
import { expect, test } from 'vitest'
import { z } from 'zod'
import { rest } from '../../src/sync'
import { versionAt } from '../../src/sync/versions'
import { serve } from '../server/support'
import { open } from '../support/lists'
import { newFile } from '../support/project'
import { connect, losingReplies, ourServer, plainly, soon } from './support'

const people = (count: number) =>
  Object.fromEntries(Array.from({ length: count }, (_, at) => [`k${at}`, { age: at }]))

/** Opens the file again, and gives the rows that the first pull downloads. */
async function reload(url: string, file: string, options = {}) {
  const client = connect(url, { file, ...options })
  const downloaded: any[] = []
  client.through = async (_, pass) => {
    const response = await pass()
    const body = await response.clone().json()
    downloaded.push(...(body.rows ?? body))
    return response
  }
  await client.pull()
  const rows = snapshot(client.list)
  await close(client.list)
  return { ids: downloaded.map(({ id }) => id), rows, requests: client.requests.length }
}

test('a reload downloads only the rows that changed, even from a restarted server', async () => {
  const odd = { 7: { id: 7, at: new Date(0) }, box: [1n], tag: { $date: 'soon' }, own: { id: 'x' } }
  const server = await ourServer({ ...people(1000), ...odd })
  const file = newFile()
  expect((await reload(server.url, file)).ids).toHaveLength(1004)
  server.restart()
  expect(await reload(server.url, file)).toMatchObject({ ids: [], requests: 1 })
  expect((await reload(server.url, file, { rest: { pageSize: 10 } })).requests).toBe(1)

  server.users.k1.age = -1
  server.users.fresh = {}
  delete server.users.k2
  const changed = await reload(server.url, file)
  expect(changed.ids).toEqual(['k1', 'fresh'])

  server.users.k3.age = -1
  delete server.users.k4
  server.restart()
  const { ids, rows, requests } = await reload(server.url, file)
  expect([ids.length < 100, requests]).toEqual([true, 1])
  expect(rows).toEqual({ ...snapshot(server.users), 7: { at: new Date(0) }, own: {} })
})

test("a reload downloads none of the list's own writes, and follows a filter and authorize", async () => {
  const users = open({ initial: people(200) })
  let hidden = 'k150'
  const { url } = await serve({ users }, { authorize: ({ row }) => row?.id !== hidden })
  const [from, file] = [`${url}/users?age_gte=100`, newFile()]
  const client = connect(from, { file })
  await client.pull()
  client.list.k100.age++
  await client.push()
  await close(client.list)
  users.k0.age++
  expect((await reload(from, file)).ids).toEqual([])
  hidden = 'k151'
  users.k199.age = 0
  const { rows } = await reload(from, file)
  expect(['k150', 'k151', 'k199'].map((key) => key in rows)).toEqual([true, false, false])
})

test('a version follows the content, and not the order of fields or the id', () => {
  expect(versionAt('a', { x: 1, y: { p: 1, q: 2 } })).toBe(
    versionAt('a', { id: 'a', y: { q: 2, p: 1 }, x: 1 }),
  )
  const values = [
    {},
    [],
    1,
    '1',
    1n,
    null,
    { a: { id: 1 } },
    { a: {} },
    [1, 2],
    [2, 1],
    new Date(0),
  ]
  const versions = [...values, new Date(0).toJSON()].map((value) => versionAt('a', value))
  expect(new Set([...versions, versionAt('b', {})]).size).toBe(versions.length + 1)
})

test('one edit is one request and 100 are one too, with the feed open', async () => {
  const server = await ourServer(people(200))
  const client = connect(server.url, { file: newFile(), sync: { live: true } })
  await client.pull()
  for (const count of [1, 100]) {
    const before = client.requests.length
    for (let at = 0; at < count; at++) client.list[`k${at}`].age++
    await client.push()
    // Its event comes after those of the writes.
    server.users.k199.age++
    await soon(() => client.list.k199.age).toBe(server.users.k199.age)
    const others = client.requests.slice(before).filter(({ url }) => !/_feed|k199/.test(url))
    expect(others).toHaveLength(1)
  }
  expect(snapshot(client.list)).toEqual(snapshot(server.users))
})

test('in a batch, each entry is merged, refused or moved by itself, once', async () => {
  const schema = z.looseObject({ age: z.number().min(0, 'Too low') })
  const server = await ourServer(people(10), { schema })
  const client = connect(server.url, { rest: { ids: 'server' } })
  const { list } = client
  await client.pull()
  server.users.k0.pet = 'cat'
  await flush(server.users)
  client.through = losingReplies
  for (const key of ['k0', 'k1', 'k2']) list[key].age = 50
  list.k3.age = -1
  delete list.k4
  list.draft = { age: 77, seen: new Set([1n]) }
  await expect(client.push()).rejects.toThrow()
  client.through = plainly
  await client.push()
  expect([list.k0, errorsOf(list, 'k3')]).toEqual([{ age: 50, pet: 'cat' }, { age: 'Too low' }])
  expect({ ...snapshot(list), k3: { age: 3 } }).toEqual(snapshot(server.users))
  expect([Object.keys(list).length, client.errors]).toEqual([10, []])
})

test("a batch of adds whose ids are each other's keys is sent once, and keeps its order", async () => {
  const server = await ourServer({ 1: { id: 1 }, 2: { id: 2 } }, { generateKey: 'increment' })
  const client = connect(`${server.url}?n_gte=0`, { rest: { ids: 'server' } })
  await client.pull()
  for (let n = 1; n <= 8; n++) client.list[n] = { n }
  await client.push()
  expect([client.writes().length, client.status.waiting]).toEqual([1, 0])
  for (const list of [client.list, server.users])
    expect([3, 4, 5, 6, 7, 8, 9, 10].map((id) => list[id].n)).toEqual([1, 2, 3, 4, 5, 6, 7, 8])
  expect(Object.keys(client.list)).toHaveLength(8)
})

test.each([
  ['too large', { maxBody: 600 }, () => undefined],
  ['forbidden on the way', {}, (url: string) => url.includes('_batch') && 403],
  ['failed by one row', {}, (_: string, body: string) => body.includes('poison') && 500],
])('a batch that is %s holds up no entry', async (_, options, statusFor) => {
  const users = open()
  const { url } = await serve({ users }, options)
  const client = connect(`${url}/users`, { sync: { retry: 1 } })
  await client.pull()
  client.through = async ({ url, body }, pass) => {
    const status = statusFor(url, JSON.stringify(body ?? ''))
    return status ? new Response(null, { status }) : pass()
  }
  Object.assign(client.list, { first: { name: 'poison' }, ...people(20) })
  await soon(() => snapshot(users)).toMatchObject(people(20))
})

test('a copy of a remote that converts rows gets every row, and every write', async () => {
  const server = await ourServer({ a: { n: 1 } })
  const inward = (row: any) => row && { ...row, value: row.value && { m: row.value.n } }
  const remote = (url: any, options: any): any => {
    const inner = rest(url, options)
    return {
      ...inner,
      list: (signal: any) => inner.list(signal).then(({ rows }) => ({ rows: rows.map(inward) })),
      get: (key: string, signal: any) => inner.get(key, signal).then(inward),
      write: (write: any, signal: any) =>
        inner.write({ ...write, value: { n: write.value.m } }, signal).then(() => ({})),
      follow: (changed: any, signal: any) => inner.follow!((row) => changed(inward(row)), signal),
    }
  }
  const client = connect(server.url, { remote, sync: { live: true } })
  await client.pull()
  client.list.a.m = 2
  await client.push()
  server.users.b = { n: server.users.a.n + 1 }
  await soon(() => snapshot(client.list)).toEqual({ a: { m: 2 }, b: { m: 3 } })
})
