import { changes, close, errorsOf, history, revert, snapshot } from 'keeplist'
import { expect, test } from 'vitest'
import { postgrest } from '../../src/sync'
import { newFile } from '../support/project'
import { connect, losingReplies, mock, plainly, type Answer, type Asked } from './support'

const MAX_ROWS = 4

/** A stand-in for PostgREST: one table with an integer id, a row limit and a policy on `locked`. */
async function standIn(count: number, options = {}, query = '', file?: string) {
  const table = {
    shows: (_row: any, _token?: string): unknown => true,
    /** Answers before the table does. */
    refuse: (_asked: Asked): Answer | undefined => undefined,
  }
  let rows: any[] = Array.from({ length: count }, (_, at) => ({ id: at + 1, n: at, note: 'x' }))
  const url = await mock((asked): Answer => {
    const { method, url, headers, body } = asked
    const { order: _, ...filters } = asked.query
    const refusal = table.refuse(asked)
    if (refusal) return refusal
    if (url.pathname !== '/users') return [404, { code: 'PGRST125', message: 'Invalid path' }]
    const id = body?.id ?? filters.id?.slice(3)
    if (id !== undefined && !/^\d+$/.test(id))
      return [400, { code: '22P02', message: `invalid input syntax for type integer: "${id}"` }]
    const represented = (status: number, some: unknown[]): Answer =>
      headers.prefer?.includes('return=representation')
        ? [status, some]
        : [status === 201 ? 201 : 204]
    const found = rows.filter(
      (row) =>
        table.shows(row, headers.authorization) &&
        Object.entries(filters).every(([name, text]) => text === `eq.${row[name]}`),
    )
    if (method === 'GET') {
      const [from, to] = (headers.range ?? '0-99').split('-').map(Number)
      const part = found.slice(from, Math.min(to + 1, from + MAX_ROWS))
      const total = headers.prefer?.includes('count=exact') ? found.length : '*'
      const range = `${part.length ? `${from}-${from + part.length - 1}` : '*'}/${total}`
      return [part.length < Number(total) ? 206 : 200, part, { 'content-range': range }]
    }
    if (method === 'POST') {
      if (rows.some((row) => row.id === +id))
        return [409, { code: '23505', message: 'duplicate key' }]
      rows.push({ note: null, ...body, id: Number(id ?? 100 + rows.length) })
      return represented(201, rows.slice(-1))
    }
    const allowed = found.filter((row) => !row.locked)
    if (method === 'DELETE') rows = rows.filter((row) => !allowed.includes(row))
    else for (const row of allowed) Object.assign(row, body)
    return represented(200, allowed)
  })
  const start = () => connect(url + query, { remote: postgrest, rest: options, file })
  const client = start()
  await client.pull()
  return { client, table, start, list: client.list, rows: () => rows }
}

test('it reads past the server’s row limit, and writes each kind of change', async () => {
  const { client, list, rows } = await standIn(10, { ids: 'server' })
  expect(Object.keys(list)).toHaveLength(10)
  list[1].n = 50
  delete list[2].note
  delete list[3]
  list.fresh = { n: 99 }
  await client.push()
  expect(client.writes().map(({ method, url }) => `${method} ${new URL(url).search}`)).toEqual([
    'PATCH ?id=eq.1',
    'PATCH ?id=eq.2',
    'DELETE ?id=eq.3',
    'POST ',
  ])
  expect(list[109]).toEqual({ n: 99, note: null })
  rows().shift()
  await client.pull()
  expect(snapshot(list)).toEqual(Object.fromEntries(rows().map(({ id, ...row }) => [id, row])))
})

test('a filter in the URL applies to pulls alone', async () => {
  const { client, list, rows } = await standIn(3, {}, '?n=eq.1')
  expect(Object.keys(list)).toEqual(['2'])
  list[2].n = 5
  await client.push()
  expect(rows().map(({ n }) => n)).toEqual([0, 5, 2])
})

test.each(['edit', 'delete'])('a policy that lets no row change refuses the %s', async (kind) => {
  const { client, list, rows } = await standIn(1)
  rows()[0].locked = true
  await client.pull()
  if (kind === 'edit') list[1].n = 5
  else delete list[1]
  await client.push()
  expect(errorsOf(list, '1')['']).toContain('policy')
})

test('an add whose reply was lost is made once', async () => {
  const { client, list, rows } = await standIn(0)
  client.through = losingReplies
  list[7] = { n: 1 }
  await expect(client.push()).rejects.toThrow()
  client.through = plainly
  await client.push()
  expect([rows().length, client.status.state, client.status.rejected]).toEqual([1, 'synced', 0])
})

test('a key that the id column cannot hold names the option', async () => {
  const { client, list } = await standIn(0)
  list['a&id=neq.0'] = { n: 1 }
  await client.push()
  expect(errorsOf(list, 'a&id=neq.0').id).toContain("ids: 'server'")
})

const jwt = (claims: object) =>
  `Bearer e30.${Buffer.from(JSON.stringify(claims)).toString('base64url')}.signature`
const NOT_ALLOWED: Answer = [401, { code: '42501', message: 'permission denied for table users' }]

test.each([
  ['an opaque token', 'Bearer ana', 'Bearer anon', { restarts: true }],
  ['a JWT', jwt({ sub: 'ana' }), jwt({ role: 'anon' }), { restarts: true }],
  ['public rows', jwt({ sub: 'ana' }), jwt({ role: 'anon' }), { publicId: 4 }],
  ['an expired JWT', jwt({ sub: 'ana' }), jwt({ sub: 'ana', exp: 1 }), { restarts: true }],
  ['another user', jwt({ sub: 'ana' }), jwt({ sub: 'bo' }), {}],
])('changes outlast a lapsed session and apply once, with %s', async (_, own, lapsed, how: any) => {
  let authorization = own
  const options = { ids: 'server', headers: () => ({ authorization }) }
  const made = await standIn(4, options, '', newFile())
  const { table, rows, start } = made
  let { client } = made
  table.shows = (row, token) => token === own || row.id === how.publicId
  table.refuse = ({ method }) =>
    method === 'POST' && authorization !== own ? NOT_ALLOWED : undefined
  authorization = lapsed
  client.list[1].n = 50
  delete client.list[2]
  client.list.fresh = { n: 99 }
  if (how.restarts) client = await close(client.list).then(start)
  await client.pull()
  await expect(client.push()).rejects.toThrow()
  expect(client.status).toMatchObject({ state: 'error', waiting: 3 })
  authorization = own
  await client.push()
  await client.pull()
  expect(rows().map(({ id, n }) => `${id}:${n}`)).toEqual(['1:50', '3:2', '4:3', '103:99'])
  expect([Object.keys(client.list), changes(client.list)]).toEqual([['1', '3', '4', '103'], []])
})

test.each([
  ['other rows show', 3, {}],
  ['the token names the same user', 2, { authorization: jwt({ sub: 'ana' }) }],
])('a row that is missing while %s counts as deleted', async (_, count, headers) => {
  const { client, list, rows } = await standIn(count, { headers })
  rows().splice(0, 2)
  list[1].n = 50
  delete list[2]
  await client.push()
  expect([rows().at(-1), changes(list)]).toEqual([{ id: 1, n: 50, note: 'x' }, []])
})

test('a change to a row that may only be hidden can be reverted', async () => {
  const { client, list, rows } = await standIn(1)
  rows().pop()
  list[1].n = 50
  await expect(client.push()).rejects.toThrow('sign in again, or revert')
  revert(list, '1')
  await client.push()
  expect([snapshot(list), client.status.state]).toEqual([{}, 'synced'])
})

test.each(['policy', 'grant'])('a table that has no %s to read takes adds', async (lacking) => {
  const { client: first, table, rows, start } = await standIn(0, { ids: 'server' })
  await first.stop()
  table.shows = () => false
  table.refuse = ({ method, headers }) =>
    (method === 'GET' ? lacking === 'grant' : headers.prefer!.includes('representation'))
      ? NOT_ALLOWED
      : undefined
  const client = start()
  Object.assign(client.list, { a: { n: 1 }, b: { n: 2 } })
  await client.push()
  await client.pull()
  expect(rows().map(({ n }) => n)).toEqual([1, 2])
  expect(client.status).toMatchObject({ state: 'synced', waiting: 0, rejected: 0 })
})

test('a row with generated columns is added again by undo, and can be assigned whole', async () => {
  const { client, list, table, rows } = await standIn(1)
  Object.assign(rows()[0], { twice: 0, thrice: 0 })
  await client.pull()
  table.refuse = ({ body }) => {
    const column = ['twice', 'thrice'].find((name) => body && name in body)
    const message = `cannot insert a non-DEFAULT value into column "${column}"`
    return column ? [400, { code: '428C9', message }] : undefined
  }
  const steps = history(list)
  delete list[1]
  await client.push()
  steps.undo()
  await client.push()
  expect([rows(), client.status.rejected]).toEqual([[{ id: 1, n: 0, note: 'x' }], 0])
  rows()[0].twice = 0
  await client.pull()
  list[1] = { n: 5, note: 'x' }
  await client.push()
  list[1].twice = 1
  await client.push()
  expect([rows()[0].n, errorsOf(list, '1')['']]).toEqual([5, expect.stringContaining('twice')])
})
