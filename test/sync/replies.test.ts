import { errorsOf, snapshot, stateOf } from 'keeplist'
import { expect, onTestFinished, test } from 'vitest'
import { createHandler } from '../../node/server'
import { rest, sync } from '../../src/sync'
import { open } from '../support/lists'
import { connect, mock, ourServer, soon, type Answer, type Asked } from './support'

/** An ordinary collection, unless `quirk` answers. */
async function serving(
  quirk: (asked: Asked, usual: () => Answer) => Answer | undefined,
  rest = {},
) {
  const rows = new Map<string, any>([['a', { id: 'a', n: 1 }]])
  function usual({ method, url, body }: Asked): Answer {
    const id = url.pathname.split('/')[2] || body?.id || (body && `r${rows.size}`)
    if (!id) return [200, [...rows.values()]]
    if (method !== 'POST' && !rows.has(id)) return [404, {}]
    if (method === 'DELETE') return (rows.delete(id), [204])
    if (body) rows.set(id, { ...(method === 'PATCH' && rows.get(id)), ...body, id })
    return [method === 'POST' ? 201 : 200, rows.get(id)]
  }
  const client = connect(await mock((asked) => quirk(asked, () => usual(asked)) ?? usual(asked)), {
    rest,
  })
  await client.pull()
  return { rows, client, list: client.list }
}

test.each([301, 302, 303])(
  'an add that is answered with %i is kept, with an error',
  async (status) => {
    const { rows, client, list } = await serving(({ method }) =>
      method === 'POST' ? [status, '', { location: '/users?moved' }] : undefined,
    )
    list.b = { n: 2 }
    await expect(client.push()).rejects.toThrow('redirected')
    await client.pull()
    expect([stateOf(list, 'b'), rows.has('b'), client.status.state]).toEqual([
      'added',
      false,
      'error',
    ])
  },
)

test.each(['PATCH', 'DELETE'])(
  'a %s that a redirect turns into a read stays unsent',
  async (verb) => {
    const { client, list } = await serving(({ method }) =>
      method === verb ? [303, '', { location: '/users/a' }] : undefined,
    )
    if (verb === 'PATCH') list.a.n = 2
    else delete list.a
    await expect(client.push()).rejects.toThrow('redirected')
    expect(stateOf(list, 'a')).toBe(verb === 'PATCH' ? 'updated' : 'deleted')
  },
)

test.each([301, 308])(
  'a server that adds a slash with %i gets writes at its own URLs',
  async (status) => {
    const { rows, client, list } = await serving(({ url }) =>
      url.pathname.endsWith('/') ? undefined : [status, '', { location: `${url.pathname}/` }],
    )
    list.a.n++
    list.b = { n: 5 }
    await client.push()
    expect(client.writes().map(({ url }) => new URL(url).pathname)).toEqual([
      '/users/a/',
      '/users/',
    ])
    expect([...rows.values()].map(({ n }) => n)).toEqual([2, 5])
  },
)

test('a 404 for every row removes and doubles nothing that the collection lists', async () => {
  const { client, list } = await serving(({ url }) =>
    url.pathname === '/users' ? undefined : [404, {}],
  )
  list.a.n++
  await client.push()
  expect([list.a.n, client.status.rejected]).toEqual([2, 1])
  expect(client.writes().map(({ method }) => method)).not.toContain('POST')
})

test('ids past 2^53 are exact keys', async () => {
  const [low, high] = ['9007199254740992', '9007199254740993']
  const row = (id: string, n = 0) => `{"id":${id},"n":${n}}`
  const client = connect(
    await mock(({ url, body }) => {
      const id = url.pathname.split('/')[2]
      return [200, id ? row(id, body?.n) : `[${row(low)},${row(high)}]`]
    }),
  )
  await client.pull()
  client.list[high].n = 7
  await client.push()
  expect(snapshot(client.list)).toEqual({ [low]: { n: 0 }, [high]: { n: 7 } })
  expect(client.writes().map(({ url }) => url.split('/').pop())).toEqual([high])
})

test('a row in { data } is understood', async () => {
  const { rows, client, list } = await serving((_, usual) => {
    const [status, data] = usual()
    return [status, data && { data }]
  })
  list.a.n++
  list.b = { data: { id: 'inner' } }
  await client.push()
  expect(snapshot(list)).toEqual({ a: { n: 2 }, b: { data: { id: 'inner' } } })
  expect(rows.size).toBe(2)
})

test.each([
  [{ title: ['Too long', 'Rude'] }, { title: 'Too long' }],
  [
    { non_field_errors: ['Taken'], home: { city: ['Unknown'] } },
    { '': 'Taken', 'home.city': 'Unknown' },
  ],
  [{ errors: [{ field: 'title', message: 'Too long' }] }, { title: 'Too long' }],
  [{ detail: 'No' }, { '': 'No' }],
  [
    { message: ['Too long'], home: { message: ['Rude'] } },
    { message: 'Too long', 'home.message': 'Rude' },
  ],
  [{ errors: { message: 'Too long' }, message: 'Invalid' }, { message: 'Too long' }],
  [{ statusCode: 400, message: ['title is too long'] }, { '': 'title is too long' }],
])('the refusal %j gives errors by field', async (body, errors) => {
  const { client, list } = await serving(({ method }) =>
    method === 'POST' ? [400, body] : undefined,
  )
  list.b = { title: 'x' }
  await client.push()
  expect(errorsOf(list, 'b')).toEqual(errors)
})

test('writes go on while pulls fail with 500', async () => {
  const taken: unknown[] = []
  const url = await mock(({ method, body }) =>
    method === 'GET' ? [500, {}] : (taken.push(body), [201, body]),
  )
  const client = connect(url)
  client.list.a = { n: 1 }
  await client.push()
  client.list.b = { n: 2 }
  await soon(() => taken.length).toBe(2)
  await soon(() => stateOf(client.list, 'b')).toBe('never')
  expect(client.status.state).toBe('error')
})

test('polling goes on while a proxy holds the feed back', async () => {
  const server = await ourServer()
  const client = connect(server.url, { sync: { live: true, poll: 20 } })
  client.through = async ({ url }, pass) =>
    url.includes('_feed') ? new Response(new ReadableStream()) : pass()
  await soon(() => client.requests.some(({ url }) => url.includes('_feed'))).toBe(true)
  server.users.ana = { age: 1 }
  await soon(() => client.list.ana).toEqual({ age: 1 })
})

test('stop resolves when the handler itself is the fetch', async () => {
  const users = open()
  const handler = createHandler({ users })
  const list = open()
  const remote = rest('http://localhost/users', {
    fetch: (url, init) => handler(new Request(url, init)),
  })
  const syncing = sync(list, remote)
  onTestFinished(syncing.stop)
  await syncing.pull()
  users.ana = { age: 1 }
  await soon(() => list.ana).toEqual({ age: 1 })
  await syncing.stop()
  expect(syncing.status.state).toBe('stopped')
})

test.each<Answer>([
  [200, { error: 'No' }],
  [200, { status: 'error' }],
  [200, { success: false, data: { id: 'a', n: 1 } }],
  [202, { id: 'job7', status: 'queued' }, { location: '/jobs/a' }],
])('%i with %j acknowledges no write', async (...answer) => {
  for (const ids of ['client', 'server']) {
    const { client, list } = await serving(
      ({ method }) => (method === 'GET' ? undefined : answer),
      { ids },
    )
    list.a.n++
    list.b = { n: 9 }
    await expect(client.push()).rejects.toThrow()
    expect([stateOf(list, 'a'), stateOf(list, 'b')]).toEqual(['updated', 'added'])
    expect(snapshot(list)).toEqual({ a: { n: 2 }, b: { n: 9 } })
  }
})

test.each<[string, (row: any) => Answer]>([
  ['an array of the row', (row) => [201, [row]]],
  ['the row under a name', (row) => [201, { user: row }]],
  ['text', () => [201, 'Saved']],
  ['text with 200', () => [200, 'Saved']],
  ['nothing', () => [200]],
  ['a Location with a query', (row) => [201, '', { location: `/users?id=${row.id}` }]],
  ['a redirect to the row', (row) => [303, '', { location: `/users/${row.id}` }]],
  ['a redirect to the collection', () => [303, '', { location: '/users' }]],
])('an add that is answered with %s is made once, and gets its id', async (_, answer) => {
  const { rows, client, list } = await serving(
    ({ method }, usual) => (method === 'POST' ? answer(usual()[1]) : undefined),
    { ids: 'server' },
  )
  list.b = { n: 9 }
  await client.push().catch(client.push)
  expect([rows.size, snapshot(list)]).toEqual([2, { a: { n: 1 }, r1: { n: 9 } }])
})

test('an add whose row cannot be found is kept, and not repeated', async () => {
  const { client, list } = await serving(({ method }) => (method === 'POST' ? [200] : undefined), {
    ids: 'server',
  })
  list.b = { n: 9 }
  await expect(client.push()).rejects.toThrow('idField')
  await expect(client.push()).rejects.toThrow('idField')
  expect([client.writes().length, stateOf(list, 'b')]).toEqual([1, 'added'])
})
