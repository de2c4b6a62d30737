import { close, confirm, pending, snapshot } from 'keeplist'
import { expect, onTestFinished, test } from 'vitest'
import { createHandler, listen, toListener, type HandlerOptions } from '../../node/server'
import { rest, sync } from '../../src/sync'
import { open } from '../support/lists'
import { expectWarning } from '../support/warnings'
import { connect, host, jsonServer, offline, ourServer, soon } from './support'

async function serveCounting(lists: Record<string, object>, options?: HandlerOptions) {
  const listener = toListener(createHandler(lists, options))
  const feeds = new Set<import('node:http').ServerResponse>()
  const users = await host((request, response) => {
    if (request.url!.includes('_feed'))
      feeds.add(response.on('close', () => feeds.delete(response)))
    listener(request, response)
  })
  function follow(name: string, options = {}) {
    const list = open()
    const link = sync(list, rest(new URL(name, users), options), { poll: 0, retry: 5 })
    onTestFinished(link.stop)
    return { ...link, list }
  }
  return { feeds, follow, url: users }
}

test('lists of one server share a feed, through joins, breaks and leaves', async () => {
  const names = [...'abcdefghijk', 'ö &']
  const served = Object.fromEntries(names.map((name) => [name, open()]))
  const { feeds, follow } = await serveCounting(served)
  const clients = names.map((name) => ({ name, ...follow(encodeURIComponent(name)) }))
  let round = 0
  async function change() {
    round++
    for (const name of names) served[name].row = { name, round }
    await soon(() => clients.map(({ list }) => snapshot(list))).toEqual(
      clients.map(({ name }) => ({ row: { name, round } })),
    )
    await soon(() => feeds.size).toBe(1)
  }
  await Promise.all(clients.map((client) => client.pull()))
  await change()
  clients.push({ name: 'a', ...follow('a') })
  await change()
  for (const feed of feeds) feed.destroy()
  await change()
  for (const client of clients.splice(0, 6)) await client.stop()
  await change()
  for (const client of clients) await client.stop()
  await soon(() => feeds.size).toBe(0)
})

test('users share no feed, and a list that is refused or closed ends no other', async () => {
  expectWarning('SYNC_FAILED', 'gave 503: notes is closed')
  const lists: any = { ana: open(), bo: open() }
  const [notes, secret] = [open(), open()]
  const { feeds, follow } = await serveCounting(
    { todos: (request: Request) => lists[request.headers.get('user')!], notes, secret },
    { authorize: ({ list, request }) => list !== 'secret' || !request.url.includes('_feed') },
  )
  const as = (user: string) => ({ headers: { user } })
  const [ana, bo] = [follow('todos', as('ana')), follow('todos', as('bo'))]
  const others = [follow('secret', as('ana')), follow('notes', as('ana'))]
  await Promise.all([ana, bo, ...others].map((client) => client.pull()))
  await soon(() => feeds.size).toBe(2)
  await close(notes)
  secret.s = lists.ana.a = lists.bo.b = {}
  await soon(() => [ana, bo, others[0]].map(({ list }) => Object.keys(list))).toEqual([
    ['a'],
    ['b'],
    [],
  ])
  await soon(() => others[1].status.state).toBe('error')
})

test('the feed of many lists holds no row', async () => {
  const secret = open()
  const { url } = await serveCounting({ users: open(), secret })
  const { body } = await fetch(`${url}?_feeds&list=secret&list=none`)
  secret.a = { pin: 'four' }
  await close(secret)
  const text = await new Response(body).text()
  expect(text).toMatch(/"list":"none","status":404.*"list":"secret","id":"a"/s)
  expect(text).not.toContain('four')
})

test('the state is offline at the first failed reconnect, and synced when the server is back', async () => {
  const users = open()
  const server = await listen(createHandler({ users }), { port: 0 })
  const client = connect(`${server.url}/users`, { sync: { live: true, poll: 0, retry: 20 } })
  await client.pull()
  users.a = {}
  await soon(() => Object.keys(client.list)).toEqual(['a'])
  await server.close()
  await soon(() => client.status.state).toBe('offline')
  users.b = {}
  const again = await listen(createHandler({ users }), { port: +new URL(server.url).port })
  onTestFinished(again.close)
  await soon(() => [client.status.state, Object.keys(client.list)]).toEqual(['synced', ['a', 'b']])
  expect(client.errors).toEqual([])
})

test('the state stays offline when the change that failed is taken back', async () => {
  const client = connect((await jsonServer({ a: { n: 1 } })).url)
  await client.pull()
  client.through = offline
  client.list.a.n = 2
  await expect(client.push()).rejects.toThrow()
  client.list.a.n = 1
  await client.push().catch(() => {})
  expect(client.status).toMatchObject({ state: 'offline', waiting: 0 })
})

test('held counts the entries whose edits wait behind a pending one', async () => {
  const server = await ourServer({ a: { n: 1 }, b: { n: 1 } })
  const client = connect(server.url)
  await client.pull()
  pending(client.list, () => (client.list.a.draft = true))
  client.list.a.n = client.list.b.n = 2
  await client.push()
  expect([client.status.held, client.status.waiting, server.users.a.n]).toEqual([1, 0, 1])
  confirm(client.list)
  await client.push()
  expect([client.status.held, server.users.a.n]).toEqual([0, 2])
})
