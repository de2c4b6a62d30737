import { createList, pending } from 'keeplist'
import { expect, test } from 'vitest'
import { createHandler, listen } from '../../node/server'
import { gate, memoryStorage } from '../support/memory-storage'
import { serve } from './support'

const people = () =>
  createList<any>({
    initial: {
      ana: { name: 'Ana', age: 31, tags: ['admin'], zip: '0150', seen: new Date('2030-01-02') },
      bo: { name: 'Bo.*', age: 9, home: { city: 'Oslo' }, zip: '150', active: true },
      cy: { name: 'Cy', age: 18, home: { city: 'Porto' }, active: false },
    },
  })

test.each([
  ['', 'ana bo cy'],
  ['age=18', 'cy'],
  ['age_gte=18', 'ana cy'],
  ['age_gt=9&age_lt=31', 'cy'],
  ['age_ne=18', 'ana bo'],
  ['age_in=9,31', 'ana bo'],
  ['id=cy&id=ana', 'ana cy'],
  ['home.city=Oslo', 'bo'],
  ['tags=admin', 'ana'],
  ['zip=150', 'bo'],
  ['zip=0150', 'ana'],
  ['active=false', 'cy'],
  ['home=null', 'ana'],
  ['seen_gte=2030-01-01', 'ana'],
  ['name_like=AN', 'ana'],
  ['name_like=.*', 'bo'],
  ['name.$regex=A', ''],
  ['constructor.name=Object', ''],
  ['__proto___eq=1', ''],
  ['_sort=age', 'bo cy ana'],
  ['_sort=-home.city,age', 'cy bo ana'],
  ['_sort=age&_order=DESC&_limit=2', 'ana cy'],
  ['_start=1&_end=2', 'bo'],
  ['_page=9', ''],
])('?%s finds "%s"', async (query, found) => {
  const { ids } = await serve({ users: people() })
  expect((await ids(`/users?${query}`)).join(' ')).toBe(found)
})

test.each([
  '$where=1',
  'name[$regex]=A',
  '_page=0',
  '_limit=x',
  '_order=up',
  '_srot=age',
  '_include=constructor',
  '_sort=',
])('?%s is refused', async (query) => {
  const { get } = await serve({ users: people() })
  expect(await get(`/users?${query}`)).toMatchObject({ status: 400, body: { code: 'BAD_QUERY' } })
})

test('pages link to the next and to the feed, under the base path', async () => {
  const { get, ids } = await serve({ users: people() }, { base: '/api' })
  const { header } = await get('/api/users/?age_gt=0&_limit=2')
  expect(header('X-Total-Count')).toBe('3')
  expect(header('Link')).toContain('</api/users?_feed>; rel="feed"')
  const next = /<([^>]*)>; rel="next"/.exec(header('Link'))![1]
  expect(await ids(next)).toEqual(['cy'])
  expect((await get(next)).header('Link')).not.toContain('next')
})

test('rows carry their id, and other values travel under $value', async () => {
  const things = createList<any>({ initial: { a: [1], 7: { id: 7 }, b: { id: 'x' }, c: null } })
  const { get } = await serve({ things })
  expect((await get('/things')).body).toEqual([
    { id: 7 },
    { id: 'a', $value: [1] },
    { id: 'b' },
    { id: 'c', $value: null },
  ])
  const ETag = (await get('/things/7')).header('ETag')
  expect((await get('/things/7', { 'If-None-Match': ETag })).status).toBe(304)
})

test.each(['/things/none', '/things/constructor', '/things/%', '/constructor', '/', '/things/a/b'])(
  '%s is not found',
  async (path) => {
    const { get } = await serve({ things: createList() })
    const { status, header } = await get(path)
    expect([status, header('Keeplist')]).toEqual([404, '1'])
  },
)

test('declared relations can be included', async () => {
  const posts = createList({ initial: { p: { by: 'cy' }, q: { by: 'gone' } } })
  const { get } = await serve(
    { users: people(), posts },
    {
      include: {
        users: { posts: { hasMany: 'posts', field: 'by' } },
        posts: { author: { belongsTo: 'users', field: 'by' } },
      },
    },
  )
  expect((await get('/users?_include=posts')).body).toMatchObject([
    { posts: [] },
    { posts: [] },
    { posts: [{ id: 'p' }] },
  ])
  expect((await get('/posts?_expand=author')).body).toMatchObject([
    { author: { name: 'Cy' } },
    { author: null },
  ])
})

test('pending edits are not served', async () => {
  const users = people()
  const { ids } = await serve({ users })
  pending(users, () => {
    users.ana.age = 1
    users.dee = { age: 50 }
    delete users.cy
  })
  expect(await ids('/users?age_gte=18')).toEqual(['ana', 'cy'])
})

test('a request waits for a storage that is still loading', async () => {
  const storage = memoryStorage(new Map([['a', { key: 'a', value: { n: 1 } }]]))
  const loading = gate()
  storage.beforeLoad = loading.wait
  const authorize = () => (setImmediate(loading.open), true)
  const { ids } = await serve({ notes: createList({ storage }) }, { authorize })
  expect(await ids('/notes')).toEqual(['a'])
})

test('only the named origins get CORS headers', async () => {
  const { get, send } = await serve({ users: people() }, { cors: ['http://app.test'] })
  const { header } = await get('/users', { Origin: 'http://app.test' })
  expect(header('Access-Control-Allow-Origin')).toBe('http://app.test')
  expect(header('Access-Control-Expose-Headers')).toContain('Keeplist-Cursor')
  const ask = (Origin: string) =>
    send('OPTIONS', '/users/ana', undefined, {
      Origin,
      'Access-Control-Request-Headers': 'if-match',
    })
  expect((await ask('http://app.test')).header('Access-Control-Allow-Headers')).toBe('if-match')
  expect((await ask('http://other.test')).header('Access-Control-Allow-Origin')).toBe(null)
})

test('listening leaves the global Request and Response alone', async () => {
  const before = [Request, Response]
  await (await listen(createHandler({}), { port: 0 })).close()
  expect([Request, Response]).toEqual(before)
})

test('bad arguments are refused at once', () => {
  const users = people()
  expect(() => createHandler(users)).toThrow('createHandler({ users })')
  expect(() => createHandler({ users: {} })).toThrow('not a list')
  expect(() => createHandler({ users }, { authorise: 1 } as any)).toThrow('Unknown option')
  // @ts-expect-error posts is not served
  expect(() =>
    createHandler({ users }, { include: { users: { p: { hasMany: 'posts', field: 'by' } } } }),
  ).toThrow('not a served list')
})

test('a read is answered from memory when the storage falls silent', async () => {
  const records = [{ key: 'a', value: { n: 1 } }]
  const storage = {
    load: () => ({ records }),
    save() {},
    refresh: () => new Promise<void>(() => {}),
  }
  expect(await (await serve({ users: createList({ storage }) })).ids('/users')).toEqual(['a'])
})
