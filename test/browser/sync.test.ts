import { snapshot } from 'keeplist'
import { expect, test } from 'vitest'
import { createHandler, toListener } from '../../node/server'
import { open } from '../support/lists'
import { site } from '../support/pages'
import { host, soon } from '../sync/support'

const visit = site(`
  import { add, createList } from 'keeplist'
  import { indexedDbStorage } from 'keeplist/browser'
  import { rest, sync } from 'keeplist/sync'
  Object.assign(window, { add, createList, indexedDbStorage, rest, sync })`)

test.each([
  ['localStorage', `createList('users')`],
  ['IndexedDB', `createList({ storage: indexedDbStorage('users') })`],
  ['localStorage without Web Locks', `(delete Navigator.prototype.locks, createList('users'))`],
])('tabs that share %s send each add once, to another origin', async (_, opened) => {
  const { tab, url: page } = await visit()
  const users = open({ initial: { a: { at: new Date(0) } } })
  const handler = createHandler({ users }, { cors: [new URL(page).origin] })
  let posts = 0
  const url = await host(
    toListener(async (request) => {
      const writes = request.method === 'POST' ? [await request.clone().json()].flat() : []
      posts += writes.length
      return handler(request)
    }),
  )
  const tabs = [await tab(), await tab(), await tab()]
  const inAll = (code: string) => Promise.all(tabs.map((each) => each.evaluate(code)))
  await inAll(`list = ${opened}; link = sync(list, rest('${url}', { ids: 'server' })); link.pull()`)
  await inAll(`for (let n = 0; n < 4; n++) add(list, { n }); link.push()`)
  expect([posts, Object.keys(users).length]).toEqual([12, 13])
  users.a.at = new Date(5)
  await soon(() => inAll(`[Object.keys(list).length, list.a.at.getTime()]`)).toEqual(
    tabs.map(() => [13, 5]),
  )
})

test('a server on another origin gets no header that it may not allow', async () => {
  const rows: unknown[] = []
  const url = await host((request, response) => {
    response.setHeader('access-control-allow-origin', '*')
    response.setHeader('access-control-allow-headers', 'content-type')
    request.on('data', (body) => rows.push(JSON.parse(body)))
    request.on('end', () => response.end(request.method === 'GET' ? '[]' : ''))
  })
  const page = await (await visit()).tab()
  await page.evaluate(`list = createList(); list.a = { n: 1 }; sync(list, rest('${url}')).push()`)
  expect(rows).toEqual([{ id: 'a', n: 1 }])
})

test.each([
  ['Web Locks', ''],
  ['a lease', 'delete Navigator.prototype.locks;'],
])('with %s, a tab takes over from one that is frozen in a request', async (_, prelude) => {
  const { tab, context, url: page } = await visit()
  const users = open({ initial: { a: { n: 0 } } })
  const listener = toListener(createHandler({ users }, { cors: [new URL(page).origin] }))
  const url = await host(listener)
  const [frozen, other] = [await tab(), await tab()]
  const start = (send: string) => `${prelude} list = createList('users')
    link = sync(list, rest('${url}', { timeout: 1000, fetch: ${send} })); link.pull()`
  await frozen.evaluate(start('(to, init) => { if (init.body) debugger; return fetch(to, init) }'))
  const session = await context.newCDPSession(frozen)
  await session.send('Debugger.enable')
  const paused = new Promise((resolve) => session.once('Debugger.paused', resolve))
  await frozen.evaluate('list.a.n = 1')
  await paused
  await other.evaluate(start('fetch'))
  await other.evaluate('list.a.n = 2; list.b = {}; link.push()')
  expect(snapshot(users)).toEqual({ a: { n: 2 }, b: {} })

  await session.send('Debugger.disable')
  await frozen.evaluate('list.c = {}; link.push()')
  expect(snapshot(users)).toEqual({ a: { n: 2 }, b: {}, c: {} })
  await soon(() => frozen.evaluate('[list.a.n, link.status.state]')).toEqual([2, 'synced'])
})
