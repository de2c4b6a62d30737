import { close, snapshot } from 'keeplist'
import { expect, test } from 'vitest'
import { createHandler, listCache } from '../../node/server'
import { usageOf } from '../../node/server/in-use'
import { open } from '../support/lists'
import { soon } from '../sync/support'
import { serve } from './support'

const userOf = (request: Request) => request.headers.get('User')!
const [ana, bo] = [{ User: 'ana' }, { User: 'bo' }]

test.each([
  ['a function', (list: object) => list],
  ['an async function', async (list: object) => list],
])('%s gives each user a list with its own rows, feed, cursors and keys', async (_, give) => {
  const lists: any = { ana: open(), bo: open() }
  const { get, send, feed } = await serve({ todos: (r: Request) => give(lists[userOf(r)]) })
  const cursor = (await get('/todos', ana)).header('Keeplist-Cursor')
  const next = await feed('/todos?_feed', bo)
  for (const user of [ana, bo, bo])
    await send('POST', '/todos', { id: 'a', by: user.User }, { ...user, 'Idempotency-Key': 'k' })
  expect([snapshot(lists.ana), snapshot(lists.bo)]).toEqual([
    { a: { by: 'ana' } },
    { a: { by: 'bo' } },
  ])
  expect((await next())!.data.by).toBe('bo')
  expect((await get(`/todos?_since=${cursor}`, bo)).status).toBe(410)
  expect((await (await feed(`/todos?_feed=${cursor}`, bo))())!.event).toBe('reset')
  expect((await get('/todos', { User: 'cy' })).status).toBe(404)
})

test('a route may refuse with a Response, fails with 500, and is asked after authorize', async () => {
  const [asked, errors]: any[][] = [[], []]
  function todos(request: Request) {
    asked.push(userOf(request))
    if (userOf(request) === 'ana') throw new Response(null, { status: 401 })
    return {}
  }
  const authorize = ({ request }: any) => userOf(request) !== 'cy'
  const { get } = await serve({ todos }, { authorize, onError: (error) => errors.push(error) })
  const statuses = []
  for (const user of [ana, bo, { User: 'cy' }]) statuses.push((await get('/todos', user)).status)
  expect([statuses, asked]).toEqual([
    [401, 500, 403],
    ['ana', 'bo'],
  ])
  expect(errors).toMatchObject([{ message: expect.stringContaining('gave no list') }])
})

test("an include joins the same user's lists", async () => {
  const route = (initial: (user: string) => object) => {
    const lists = listCache((user) => open({ initial: initial(user) }))
    return (request: Request) => lists.get(userOf(request))
  }
  const { get } = await serve(
    { tags: route((name) => ({ t: { name } })), todos: route(() => ({ a: { tagId: 't' } })) },
    { include: { todos: { tag: { belongsTo: 'tags', field: 'tagId' } } } },
  )
  for (const user of [ana, bo])
    expect((await get('/todos/a?_include=tag', user)).body.tag.name).toBe(user.User)
})

test.each(['_feed', '_feeds&list=todos'])(
  '?%s keeps its list in use until it ends',
  async (query) => {
    const todos = open()
    const handler = createHandler({ todos: () => todos })
    const follow = (init?: RequestInit) =>
      handler(new Request(`http://localhost/todos?${query}`, init))
    const leaving = new AbortController()
    const [cancelled, , ended] = [await follow(), await follow(leaving), await follow()]
    await follow({ method: 'HEAD' })
    await soon(() => usageOf(todos).users).toBe(3)
    await cancelled.body!.cancel()
    leaving.abort()
    await soon(() => usageOf(todos).users).toBe(1)
    await close(todos)
    await ended.text()
    expect(usageOf(todos).users).toBe(0)
  },
)

test('a list that was closed while its route waited is asked for again', async () => {
  const lists = [open(), open({ initial: { a: {} } })]
  await close(lists[0])
  expect(await (await serve({ todos: () => lists.shift() })).ids('/todos')).toEqual(['a'])
})
