import { describe, expect, test } from 'vitest'
import { connect, mock, type Answer, type Asked } from './support'

const table = () => Array.from({ length: 23 }, (_, at) => ({ id: at + 1, n: at }))
type Rows = ReturnType<typeof table>
type Lister = (rows: Rows, asked: Asked) => Answer

async function serving(list: Lister, rest = {}) {
  const rows = table()
  const url = await mock((asked) => {
    const id = asked.url.pathname.split('/')[2]
    if (!id) return list(rows, asked)
    const row = rows.find((each) => each.id === +id)
    return row ? [200, row] : [404, {}]
  })
  const client = connect(url, { rest })
  return { rows, client, keys: () => Object.keys(client.list).map(Number) }
}

const ranged =
  (status: number, unit: string, total?: string): Lister =>
  (rows, { headers }) => {
    const from = Number(/(\d+)-/.exec(headers.range ?? '')?.[1] ?? 0)
    const part = rows.slice(from, from + 10)
    if (!part.length) return [416, {}]
    const range = `${unit}${from}-${from + part.length - 1}/${total ?? rows.length}`
    return [status, part, { 'content-range': range }]
  }

const paged = (rows: Rows, page = '1') => rows.slice((+page - 1) * 10, +page * 10)
const counted = (rows: Rows) => ({ 'x-total-count': `${rows.length}` })

const servers: Record<string, Lister> = {
  'Content-Range with 200': ranged(200, ''),
  'Content-Range with 206 and a unit': ranged(206, 'items '),
  'Content-Range without a total': ranged(200, '', '*'),
  'X-Total-Count and _page': (rows, { query }) => [200, paged(rows, query._page), counted(rows)],
  'X-Total-Count and page': (rows, { query }) => [200, paged(rows, query.page), counted(rows)],
  'X-Total-Count and offset': (rows, { query: { offset = 0 } }) => [
    200,
    rows.slice(+offset, +offset + 10),
    counted(rows),
  ],
  '_limit as a filter': (rows, { query }) => [200, query._limit ? [] : rows],
  '_limit over _page': (rows, { query }) => [200, rows.slice(0, +(query._limit ?? 99))],
  'unknown parameters refused': (rows, { url }) => (url.search ? [400, {}] : [200, rows]),
  '{ count, next, results }': (rows, { url, query: { page = '1' } }) => {
    const next = +page * 10 < rows.length ? `${url.origin}/users?page=${+page + 1}` : null
    return [200, { count: rows.length, next, results: paged(rows, page) }]
  },
  '{ total, limit, skip, data }': (rows, { query: { $skip = 0 } }) => [
    200,
    { total: rows.length, limit: 10, skip: +$skip, data: rows.slice(+$skip, +$skip + 10) },
  ],
  '{ data, next, items }': (rows, { query: { _page = '1', page = _page } }) => {
    const next = +page * 10 < rows.length ? +page + 1 : null
    return [200, { data: paged(rows, page), next, items: rows.length }]
  },
}

describe.each([undefined, 5])('with pageSize %s', (pageSize) => {
  test.each(Object.keys(servers))('every row is read from a server with %s', async (name) => {
    const { rows, client, keys } = await serving(servers[name], { pageSize })
    await client.pull()
    expect(keys()).toEqual(rows.map(({ id }) => id))
    rows.splice(12, 1)
    await client.pull()
    expect(keys()).toEqual(rows.map(({ id }) => id))
    expect([client.status.state, client.errors]).toEqual(['synced', []])
  })
})

const riddles: Record<string, Lister> = {
  'a larger total and no way on': (rows) => [200, paged(rows), counted(rows)],
  'a cursor for the next page': (rows) => [200, { data: paged(rows), next: 'eyJhIjoxfQ' }],
  'a count of the page beside hasMore': (rows) => [
    200,
    { items: paged(rows), count: 10, hasMore: true },
  ],
  'a token in meta': (rows) => [200, { data: paged(rows), meta: { next_cursor: 'abc' } }],
  'X-WP-Total': (rows) => [200, paged(rows), { 'x-wp-total': '23' }],
  'pages that count from 0': (rows, { query: { page = '0' } }) => [
    200,
    paged(rows, `${+page + 1}`),
    counted(rows),
  ],
  'empty pages without end': (_, { query: { page = '0' } }) => [
    200,
    { data: [], next: `?page=${+page + 1}` },
  ],
  'rows under an unknown name': (rows) => [200, { users: paged(rows) }],
}

test.each(Object.keys(riddles))('%s keeps every entry, and names readPage', async (name) => {
  let list: Lister = (rows) => [200, rows]
  const { client, keys } = await serving((rows, asked) => list(rows, asked))
  await client.pull()
  list = riddles[name]
  await expect(client.pull()).rejects.toThrow('readPage')
  expect([keys().length, client.status.state]).toEqual([23, 'error'])
})

test('a readPage without next removes only the rows that are gone', async () => {
  let size = 99
  const { rows, client, keys } = await serving((all) => [200, { users: all.slice(0, size) }], {
    readPage: (body: any) => ({ rows: body.users }),
  })
  await client.pull()
  size = 10
  rows.pop()
  await client.pull()
  expect(keys()).toEqual(rows.map(({ id }) => id))
})

test('a failure that comes with 200 and no rows removes nothing', async () => {
  let list: Lister = (rows) => [200, rows]
  const { client, keys } = await serving((rows, asked) => list(rows, asked))
  await client.pull()
  list = () => [200, { success: false, error: 'Busy', data: [], total: 0 }]
  await expect(client.pull()).rejects.toThrow('Busy')
  expect(keys()).toHaveLength(23)
})
