import type { ServerResponse } from 'node:http'
import { expect, test } from 'vitest'
import { createHandler, toListener } from '../../node/server'
import { open } from '../support/lists'
import { site } from '../support/pages'
import { host, soon } from '../sync/support'

const visit = site(`
  import { createList, flush } from 'keeplist'
  import { rest, sync } from 'keeplist/sync'
  Object.assign(window, { flush, lists: [], links: [] })
  window.follow = (url, stored) => {
    const list = createList(stored)
    const link = sync(list, rest(url, { timeout: 4000 }), { poll: 0, retry: 50 })
    lists.push(list)
    links.push(link)
    return link.pull()
  }`)

async function setUp(count: number, initial = {}, isEarly = false) {
  const profile = await visit()
  const served = Array.from({ length: count }, () => open({ initial }))
  const handler = createHandler({ ...served } as any, { cors: [new URL(profile.url).origin] })
  const feeds = new Set<ServerResponse>()
  const sent = { bytes: 0 }
  const listener = toListener(async (request) => {
    const response = await handler(request)
    if (isEarly) response.headers.delete('Keeplist-Handler')
    if (!request.url.includes('_feed')) sent.bytes += (await response.clone().text()).length
    return response
  })
  const url = await host((request, response) => {
    if (request.method === 'GET' && request.url!.includes('_feed'))
      feeds.add(response.on('close', () => feeds.delete(response)))
    listener(request, response)
  })
  return { ...profile, served, feeds, sent, urlOf: (at: number) => new URL(`${at}`, url).href }
}

test.each([
  ['one tab with twelve lists', 1, 12, ''],
  ['seven tabs with a list each', 7, 1, ''],
  ['three tabs without Web Locks', 3, 3, 'delete Navigator.prototype.locks'],
])('%s: one feed, and every list sends and hears', async (_, tabCount, each, prelude) => {
  const { tab, served, feeds, urlOf } = await setUp(tabCount * each)
  const tabs: Awaited<ReturnType<typeof tab>>[] = []
  for (let at = 0; at < served.length; at++) {
    if (at % each === 0) await tabs[tabs.push(await tab()) - 1].evaluate(prelude)
    await tabs.at(-1)!.evaluate(`follow('${urlOf(at)}')`)
  }
  const inAll = async (code: string) =>
    (await Promise.all(tabs.map((page) => page.evaluate(code)))).flat()
  await inAll('Promise.all(links.map((link, at) => ((lists[at].ours = 1), link.push())))')
  expect(served.map((list) => list.ours)).toEqual(served.map(() => 1))
  served.forEach((list, at) => (list.theirs = at))
  await soon(() => inAll('lists.map((list) => list.theirs)')).toEqual([...served.keys()])
  await soon(() => feeds.size).toBe(1)

  // The first tab holds the connection.
  await tabs.shift()!.close()
  for (const list of served) list.theirs = 'later'
  await soon(() => inAll('lists.map((list) => list.theirs)')).toEqual(
    served.slice(each).map(() => 'later'),
  )
})

test('lists that cannot share a feed leave a connection for their writes', async () => {
  const { tab, served, feeds, urlOf } = await setUp(8, {}, true)
  const page = await tab()
  for (const at of served.keys()) await page.evaluate(`follow('${urlOf(at)}')`)
  await soon(() => feeds.size).toBe(5)
  await page.evaluate('Promise.all(links.map((link, at) => ((lists[at].ours = 1), link.push())))')
  expect(served.map((list) => list.ours)).toEqual(served.map(() => 1))
})

test('a tab takes the feed over from one that is frozen', async () => {
  const { tab, context, served, feeds, urlOf } = await setUp(2)
  const [frozen, other] = [await tab(), await tab()]
  await frozen.evaluate(`follow('${urlOf(0)}')`)
  await soon(() => feeds.size).toBe(1)
  const session = await context.newCDPSession(frozen)
  await session.send('Debugger.enable')
  const paused = new Promise((resolve) => session.once('Debugger.paused', resolve))
  await frozen.evaluate('void setTimeout(() => { debugger })')
  await paused
  await other.evaluate(`follow('${urlOf(1)}')`)
  served[0].a = served[1].a = 1
  await soon(() => other.evaluate('lists[0].a')).toBe(1)
  await session.send('Debugger.disable')
  await soon(() => frozen.evaluate('lists[0].a')).toBe(1)
  await soon(() => feeds.size).toBe(1)
})

test('every tab knows when the page goes offline, and when it is back', async () => {
  const { tab, context, served, feeds, urlOf } = await setUp(1)
  const tabs = [await tab(), await tab()]
  const inAll = (code: string) => Promise.all(tabs.map((page) => page.evaluate(code)))
  await inAll(`follow('${urlOf(0)}', 'users')`)
  await soon(() => feeds.size).toBe(1)
  await context.setOffline(true)
  await soon(() => inAll('links[0].status.state')).toEqual(['offline', 'offline'])
  served[0].a = 1
  await context.setOffline(false)
  await soon(() => inAll('links[0].status.state + lists[0].a')).toEqual(['synced1', 'synced1'])
})

test('a page on another origin downloads its rows once, and none after a reload', async () => {
  const rows = Array.from({ length: 500 }, (_, at) => [`k${at}`, { text: 'x'.repeat(200) }])
  const { tab, sent, urlOf } = await setUp(1, Object.fromEntries(rows))
  const page = await tab()
  const load = `follow('${urlOf(0)}', 'users').then(() => flush(lists[0]))`
  await page.evaluate(load)
  expect(sent.bytes).toBeLessThan(500 * 250)
  await page.reload()
  sent.bytes = 0
  await page.evaluate(load)
  expect(sent.bytes).toBeLessThan(100)
  expect(await page.evaluate('Object.keys(lists[0]).length')).toBe(500)
})
