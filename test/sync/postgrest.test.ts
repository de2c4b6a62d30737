import { errorsOf, snapshot } from 'keeplist'
import { expect, test } from 'vitest'
import { postgrest } from '../../src/sync'
import { connect, losingReplies, mock, plainly, type Answer } from './support'

const MAX_ROWS = 4

/** A stand-in for PostgREST: one table with an integer id, a row limit and a policy on `locked`. */
async function standIn(count: number, options = {}, query = '') {
  let rows: any[] = Array.from({ length: count }, (_, at) => ({ id: at + 1, n: at, note: 'x' }))
  const url = await mock(
    ({ method, url, query: { order: _, ...filters }, headers, body }): Answer => {
      if (url.pathname !== '/users') return [404, { code: 'PGRST125', message: 'Invalid path' }]
      const id = body?.id ?? filters.id?.slice(3)
      if (id !== undefined && !/^\d+$/.test(id))
        return [400, { code: '22P02', message: `invalid input syntax for type integer: "${id}"` }]
      const represented = (status: number, some: unknown[]): Answer =>
        headers.prefer?.includes('return=representation') ? [status, some] : [204]
      const found = rows.filter((row) =>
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
    },
  )
  const client = connect(url + query, { remote: postgrest, rest: options })
  await client.pull()
  return { client, list: client.list, rows: () => rows }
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
