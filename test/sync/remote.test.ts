import { add, close, errorsOf, flush, index, snapshot, stateOf, subscribe } from 'keeplist'
import { expect, onTestFinished, test, vi } from 'vitest'
import { z } from 'zod'
import { rest, sync, type Remote } from '../../src/sync'
import { retryAfterOf } from '../../src/sync/http'
import { open, thrown } from '../support/lists'
import { folder, newFile, readJson, run, start } from '../support/project'
import {
  connect,
  host,
  jsonServer,
  losingReplies,
  offline,
  ourServer,
  plainly,
  soon,
} from './support'

test.each(['edit', 'delete'])(
  'an add with a server id is made once through a lost reply, a later %s and both restarts',
  async (then) => {
    const server = await ourServer()
    const options = { file: newFile(), rest: { ids: 'server' as const } }
    const client = connect(server.url, options)
    client.through = losingReplies
    const key = add(client.list, { n: 1 })
    await expect(client.push()).rejects.toThrow()
    if (then === 'edit') client.list[key].n = 2
    else delete client.list[key]
    await close(client.list)
    server.restart()
    const again = connect(server.url, options)
    await again.push()
    expect(Object.values(server.users)).toEqual(then === 'edit' ? [{ n: 2 }] : [])
    await close(again.list)
    expect(readJson(options.file)).toEqual(snapshot(server.users))
  },
)

test("a deleted add of unknown outcome is kept in a large file's log too", async () => {
  const server = await ourServer({ large: { text: 'x'.repeat(300_000) } })
  const file = newFile()
  const client = connect(server.url, { file })
  await client.pull()
  client.through = losingReplies
  client.list.a = {}
  await expect(client.push()).rejects.toThrow()
  await client.stop()
  delete client.list.a
  await flush(client.list)
  expect([Object.keys(readJson(file)), 'a' in server.users]).toEqual([['large'], true])
  await connect(server.url, { file }).push()
  expect(Object.keys(server.users)).toEqual(['large'])
})

test('a write that loses a race gets 412, merges and goes round again', async () => {
  const server = await ourServer({ a: { home: { x: 0, y: 0 } } })
  const client = connect(server.url)
  await client.pull()
  client.through = (sent, pass) => (sent.body && (server.users.a.home.y = 1), pass())
  client.list.a.home.x = 1
  await client.push()
  expect(server.users.a).toEqual({ home: { x: 1, y: 1 } })
  expect(client.writes().map(({ headers }) => headers.has('if-match'))).toEqual([true, true])
})

test("the server's schema and unique index speak through errorsOf", async () => {
  const server = await ourServer({}, { schema: z.object({ n: z.number().min(0, 'Too low') }) })
  index(server.users, 'n', { unique: true })
  const client = connect(server.url)
  Object.assign(client.list, { a: { n: -1 }, b: { n: 1 }, c: { n: 1 } })
  await client.push()
  expect(errorsOf(client.list, 'a')).toEqual({ n: 'Too low' })
  expect(Object.keys(errorsOf(client.list, 'c'))).toEqual([''])
  expect(snapshot(server.users)).toEqual({ b: { n: 1 } })
})

test('values beyond JSON reach our server whole, and are refused rather than lost elsewhere', async () => {
  const value = { at: new Date(0), seen: new Set([1n]), alike: { $date: 'soon' } }
  const server = await ourServer()
  const [first, second] = [connect(server.url), connect(server.url, { sync: { live: true } })]
  await second.pull()
  first.list.a = value
  await soon(() => snapshot(second.list)).toEqual({ a: value })

  const plain = connect((await jsonServer()).url)
  plain.list.a = value
  await plain.push()
  expect([Object.keys(errorsOf(plain.list, 'a')), snapshot(plain.list.a)]).toEqual([
    ['seen'],
    value,
  ])
})

test('the feed resumes after a break without a pull, and pulls when the server has forgotten', async () => {
  const server = await ourServer({ a: { n: 0 } })
  const client = connect(server.url, { sync: { live: true, retry: 5, poll: 0 } })
  let cut = () => {}
  client.through = async (sent, pass) => {
    const response = await pass()
    if (!sent.url.includes('_feed')) return response
    const stream = new TransformStream({ start: (end) => void (cut = () => end.terminate()) })
    return new Response(response.body!.pipeThrough(stream))
  }
  const pulls = () => client.requests.filter(({ url }) => url === server.url).length
  await client.pull()
  await server.call('PATCH', 'a', { n: 1 })
  await soon(() => client.list.a.n).toBe(1)
  cut()
  await server.call('DELETE', 'a')
  await soon(() => Object.keys(client.list)).toEqual([])
  expect(pulls()).toBe(1)
  server.restart()
  server.users.b = { n: 2 }
  cut()
  await soon(() => snapshot(client.list)).toEqual({ b: { n: 2 } })
  expect(pulls()).toBe(2)
})

test('a remote of your own works, and a stale event from it undoes nothing', async () => {
  const rows = new Map<string, unknown>([['a', { n: 1 }]])
  let tell!: Parameters<NonNullable<Remote['follow']>>[0]
  const list = open()
  const link = sync(list, {
    list: async () => ({ rows: [...rows].map(([key, value]) => ({ key, value })) }),
    get: async (key) => (rows.has(key) ? { key, value: rows.get(key) } : undefined),
    write: async ({ key, value }) => (rows.set(key, value), {}),
    follow: async (changed) => void (tell = changed),
  })
  await link.pull()
  list.a.n = 2
  await link.push()
  const seen = new Set()
  subscribe(list, () => seen.add(list.a?.n))
  rows.set('b', {})
  tell({ key: 'a', value: { n: 1 } })
  tell({ key: 'b', value: {} })
  await soon(() => 'b' in list).toBe(true)
  expect([...seen]).toEqual([2])
})

test('retries back off, and neither an edit nor push comes before Retry-After', async () => {
  vi.useFakeTimers()
  onTestFinished(() => void vi.useRealTimers())
  const times: number[] = []
  const list = open({ onError() {} })
  const fetch = async (url: string, { method }: RequestInit) => {
    if (method === 'GET') return Response.json(url.endsWith('/users') ? [] : { id: 'a' })
    const count = times.push(Date.now())
    if (count > 4) return new Response(null, { status: 201 })
    return new Response(null, { status: 503, headers: count === 4 ? { 'retry-after': '100' } : {} })
  }
  const link = sync(list, rest('http://127.0.0.1/users', { ids: 'server', fetch }), {
    retry: 1000,
    poll: 0,
  })
  list.a = {}
  await vi.advanceTimersByTimeAsync(10_000)
  list.b = {}
  const pushed = link.push()
  await vi.advanceTimersByTimeAsync(110_000)
  await pushed
  const gaps = times.slice(1).map((time, at) => time - times[at])
  for (const [at, least] of [500, 1000, 2000, 100_000].entries())
    expect(gaps[at]).toBeGreaterThanOrEqual(least)
  const date = 'Tue, 01 Jan 2030 00:00:00 GMT'
  expect(retryAfterOf(new Headers({ date, 'retry-after': date.replace(':00 ', ':09 ') }))).toBe(
    9000,
  )
})

test.each([
  ['a sign-in page', () => new Response('<html>')],
  ['a redirected POST', () => Response.json([{}])],
  ['401', () => new Response(null, { status: 401 })],
  ['500', () => new Response(null, { status: 500 })],
])('%s neither acknowledges nor prunes', async (_, reply) => {
  const server = await ourServer({ a: {} })
  const client = connect(server.url)
  await client.pull()
  client.through = async () => reply()
  client.list.b = {}
  await expect(client.push()).rejects.toMatchObject({ code: 'SYNC_FAILED' })
  await expect(client.pull()).rejects.toMatchObject({ code: 'SYNC_FAILED' })
  expect([stateOf(client.list, 'a'), stateOf(client.list, 'b')]).toEqual(['never', 'added'])
  client.through = plainly
  await client.push()
  expect(Object.keys(server.users)).toEqual(['a', 'b'])
})

test('headers, the id field and wrapped pages are options; a link elsewhere is not followed', async () => {
  const seen: unknown[] = []
  let next = '?after=1'
  const url = await host((request, response) => {
    seen.push(request.headers.authorization)
    const second = request.url!.includes('after')
    response.end(
      JSON.stringify(second ? { data: [{ _id: 2 }] } : { data: [{ _id: 1, n: 1 }], next }),
    )
  })
  const client = connect(url, {
    rest: {
      idField: '_id',
      headers: async () => ({ authorization: `token ${seen.length}` }),
      readPage: (body: any) => ({ rows: body.data, next: body.next }),
    },
  })
  await client.pull()
  expect([snapshot(client.list), seen]).toEqual([{ 1: { n: 1 }, 2: {} }, ['token 0', 'token 1']])
  next = await host(() => expect.unreachable())
  await expect(client.pull()).rejects.toThrow('is not followed')
})

test('a server that never answers counts as offline, and stop ends the wait', async () => {
  const url = await host(() => {})
  await expect(connect(url, { rest: { timeout: 20 } }).pull()).rejects.toThrow('timed out')
  const client = connect(url)
  const pulled = expect(client.pull()).rejects.toMatchObject({ code: 'CLOSED' })
  await soon(() => client.requests).toHaveLength(1)
  await client.stop()
  await pulled
})

test('nothing is sent that could not be saved first', async () => {
  const server = await ourServer()
  let broken = false
  const storage = {
    load: () => undefined,
    save(batch: any) {
      if ([...batch.take()].some((record) => record.sent) && broken) throw new Error('disk full')
    },
  }
  const client = connect(server.url, { list: { storage } })
  await client.pull()
  broken = true
  client.list.a = {}
  await expect(client.push()).rejects.toMatchObject({ code: 'SAVE_FAILED' })
  expect(client.writes()).toEqual([])
  broken = false
})

test('bad arguments are explained', () => {
  const remote = rest('http://127.0.0.1/users', { fetch: () => offline(null!, null!) })
  const synced = open()
  sync(synced, remote)
  for (const [code, work] of [
    ['BAD_ARGUMENT', () => rest('users')],
    ['BAD_ARGUMENT', () => rest('file:///users')],
    ['BAD_OPTION', () => rest('http://127.0.0.1/users', { pageSize: 0 })],
    ['BAD_ARGUMENT', () => sync({}, remote)],
    ['BAD_ARGUMENT', () => sync(open(), 'users' as any)],
    ['BAD_ARGUMENT', () => sync(open({ track: false }), remote)],
    ['BAD_ARGUMENT', () => sync(synced, remote)],
    ['BAD_OPTION', () => sync(open(), remote, { retry: 0 })],
  ] as const)
    expect(thrown(work).code).toBe(code)
})

const script = (url: string, body: string, fetch = 'fetch') => `
  const { add, createList } = require('keeplist')
  const { rest, sync } = require('keeplist/sync')
  const list = createList('list.json')
  const link = sync(list, rest('${url}', { ids: 'server', fetch: ${fetch} }), { live: false })
  ${body}`

test('a script ends by itself, online with its changes sent and offline with them kept', async () => {
  const server = await ourServer()
  const cwd = folder()
  const down = `async () => { throw new Error('down') }`
  expect(await run(script(server.url, 'add(list, { n: 1 })', down), { cwd })).toMatchObject({
    code: 0,
    stderr: '',
  })
  expect(await run(script(server.url, 'add(list, { n: 2 })'), { cwd })).toMatchObject({
    code: 0,
    stderr: '',
  })
  expect(Object.values(server.users)).toEqual([{ n: 1 }, { n: 2 }])
})

test('a killed sender blocks nobody, and processes that share its file send each add once', async () => {
  const server = await ourServer()
  const cwd = folder()
  const list = open(`${cwd}/list.json`)
  for (let n = 0; n < 20; n++) add(list, { n })
  await flush(list)
  const logged = (then: string) => `async (url, init) => {
    const response = await fetch(url, init)
    for (const write of init.body ? [JSON.parse(init.body)].flat() : []) { console.log('sent'); ${then} }
    return response
  }`
  const killed = start(script(server.url, '', logged('await new Promise(() => {})')), { cwd })
  await killed.printed('sent')
  killed.child.kill('SIGKILL')
  server.restart()
  const ends = await Promise.all(
    [1, 2, 3].map(() => run(script(server.url, 'link.push()', logged('')), { cwd })),
  )
  expect(ends.map(({ stderr }) => stderr)).toEqual(['', '', ''])
  expect(ends.map(({ stdout }) => stdout).join('')).toBe('sent\n'.repeat(20))
  expect(Object.values(server.users).map(({ n }) => n)).toEqual([...Array(20).keys()])
})
