import { expect, test } from 'vitest'
import { open } from '../support/lists'
import { serve } from './support'

const MERGE = { 'Content-Type': 'application/merge-patch+json' }

test.each([
  [{ home: { city: 'Oslo', zip: 1 } }, { home: { zip: 2 } }, { home: { city: 'Oslo', zip: 2 } }],
  [{ a: 1, home: { zip: 1 } }, { a: null, b: null, home: { zip: null } }, { home: {} }],
  [{ tags: [1, { a: 1 }] }, { tags: [{ b: null }] }, { tags: [{ b: null }] }],
  [{ a: 'text', keep: null }, { a: { b: { c: null } } }, { a: { b: {} }, keep: null }],
  [[1], { a: 0, b: null }, { a: 0 }],
])('a merge patch turns %j by %j into %j', async (before, patch, after) => {
  const users = open({ initial: { a: before } })
  const { send } = await serve({ users })
  expect((await send('PATCH', '/users/a', patch, MERGE)).body).toEqual({ id: 'a', ...after })
  expect(users.a).toEqual(after)
})

const blog = () =>
  serve(
    {
      posts: open({
        initial: {
          2: { title: 'Spring', views: 50, by: 'ana', 'og:type': 'essay' },
          10: { title: 'Summer', views: 500, by: 'bo' },
          '-3': { title: 'Winter', views: 100, by: 'cy' },
          '9007199254740993': { title: 'Long', views: 0 },
          x: { title: 'Autumn', views: 0, by: 'ana' },
        },
      }),
      users: open({ initial: { ana: { age: 31 }, bo: { age: 17 }, cy: { age: 40, hidden: 1 } } }),
    },
    {
      include: {
        posts: { author: { belongsTo: 'users', field: 'by' } },
        users: { posts: { hasMany: 'posts', field: 'by' } },
      },
      authorize: ({ row }) => !row?.hidden,
    },
  )

test.each([
  ['posts?views:gt=100', '10'],
  ['posts?views:gte=50&views:lt=500', '2 -3'],
  ['posts?views:in=50,100&views:ne=50', '-3'],
  ['posts?title:contains=UM', '10 x'],
  ['posts?title_startsWith=s&title:endsWith=er', '10'],
  ['posts?og:type=essay', '2'],
  ['posts?og:type:eq=essay', '2'],
  ['posts?_include=author&author.age_gte=18', '2 x'],
  ['posts?author.age:lt=18', '10'],
  ['posts?author.age_gt=0&_sort=author.age&_limit=2', '10 2'],
  ['users?posts.views_gt=100', 'bo'],
  ['posts?_sort=id', '-3 2 10 9007199254740993 x'],
  ['posts?id_gt=2&id_lte=9007199254740992', '10'],
  ['posts?id_gte=a', 'x'],
])('/%s finds "%s"', async (query, found) => {
  expect((await (await blog()).ids(`/${query}`)).join(' ')).toBe(found)
})

test('a relation that only a filter names is not sent, and an unknown operator is refused', async () => {
  const { get } = await blog()
  expect((await get('/posts?author.age=17')).body[0]).not.toHaveProperty('author')
  expect((await get('/posts?views:above=1')).body.code).toBe('BAD_QUERY')
})

test.each(['W/"$"', '"$-gzip"', 'W/"$-br"'])(
  'If-Match knows an ETag that became %s',
  async (form) => {
    const { get, send } = await blog()
    const etag = (await get('/users/ana')).header('ETag').slice(1, -1)
    const headers = { 'If-Match': form.replace('$', etag) }
    expect((await send('PATCH', '/users/ana', { age: 1 }, headers)).status).toBe(200)
    expect((await send('PATCH', '/users/ana', { age: 2 }, headers)).status).toBe(412)
  },
)
