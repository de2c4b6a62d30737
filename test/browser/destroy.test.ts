import type { Page } from 'playwright-core'
import { describe, expect, test } from 'vitest'
import { launchFreezableChromium } from '../support/chromium'
import { get, inFirefox, run, site, soon } from '../support/pages'

const PAGE = `require('./browser/pages/storage')`
const visit = site(PAGE)
const visitFreezable = inFirefox ? visit : site(PAGE, {}, launchFreezableChromium)
const OPTIONS = '{ initial: { first: 0 }, debounce: 60000 }'
const ENDED = ['closed', ['DESTROYED']]
const hide = `dispatchEvent(new Event('pagehide')); dispatchEvent(new Event('pageshow'))`

/** Two tabs on a list that holds a secret. */
async function setUp(kind: string, start = visit) {
  const profile = await start()
  const open = (page: Page) =>
    run(page, `window.list = start('${kind}', ${OPTIONS}); await ready(list)`)
  const [page, other] = [await profile.tab(), await profile.tab()]
  await open(page)
  await run(page, 'list.secret = { n: 1 }; await flush(list)')
  await open(other)
  await soon(other, 'list.secret?.n').toBe(1)
  const reopened = async () => {
    const later = await profile.tab()
    await open(later)
    return get(later, '[snapshot(list), errors]')
  }
  return { ...profile, page, other, open, reopened }
}

describe.each(['webStorage', 'indexedDbStorage'])('%s', (kind) => {
  test('nothing is left, other tabs and lists close, and the name starts afresh', async () => {
    const { page, other, reopened } = await setUp(kind)
    await run(other, 'list.secret.n++')
    await run(
      page,
      `window.twin = start('${kind}'); await ready(twin)
      await plant('${kind}', 'bad', '{'); list.bad = 1
      await exclusive(list, () => list.first++)
      list.unsaved = twin.unsaved = 1; errors.length = 0; window.conflicts.length = 0
      await destroy(list)`,
    )
    await soon(other, '[statusOf(list), errors.at(-1)]').toEqual(['closed', 'DESTROYED'])
    await soon(page, '[statusOf(twin), errors.filter((code) => code !== "UNREADABLE")]').toEqual(
      ENDED,
    )
    expect(await get(other, 'flush(list).catch(({ code }) => code)')).toBe('DESTROYED')
    await other.close({ runBeforeUnload: true })
    await soon(page, 'leftovers()').toEqual([])
    expect(await reopened()).toEqual([{ first: 0 }, []])
  })

  test("lists of other names, and other programs' items, stay", async () => {
    const { page } = await setUp(kind)
    const seen = await run(
      page,
      `localStorage.app = 'not a list'
      const like = start('${kind}', {}, 'app:x'); like.n = 1; await flush(like)
      await destroy(list); like.n++; await close(like)
      const again = start('${kind}', {}, 'app:x'); await ready(again)
      return [again.n, localStorage.app]`,
    )
    expect(seen).toEqual([2, 'not a list'])
  })

  test('a list that was never saved closes in other tabs too', async () => {
    const { tab } = await visit()
    const tabs = [await tab(), await tab()]
    for (const page of tabs)
      await run(page, `window.list = start('${kind}', ${OPTIONS}); await ready(list)`)
    await run(tabs[0], 'await destroy(list)')
    await soon(tabs[1], '[statusOf(list), errors]').toEqual(ENDED)
  })

  test('a closed list can be destroyed', async () => {
    const { page, other } = await setUp(kind)
    await run(page, 'await close(list); await destroy(list)')
    await soon(other, '[statusOf(list), errors]').toEqual(ENDED)
    await soon(page, 'leftovers()').toEqual([])
  })

  test('every tab can open the name again at once, and they share the new list', async () => {
    const { page, other } = await setUp(kind)
    await run(
      other,
      `await close(list)
      window.list = start('${kind}', { onError() {
        destroy(list); window.list = start('${kind}'); list.theirs = 1 } })
      await ready(list)`,
    )
    await run(
      page,
      `await destroy(list); window.list = start('${kind}'); list.ours = 1; await flush(list)`,
    )
    for (const tab of [page, other])
      await soon(tab, '[snapshot(list), errors]').toEqual([{ ours: 1, theirs: 1 }, []])
  })

  test('a tab that is busy meanwhile, and then saves, leaves nothing', async () => {
    const { page, other, reopened } = await setUp(kind)
    const busy = run(
      other,
      `localStorage.busy = 1; await new Promise((go) => setTimeout(go))
      for (const end = Date.now() + 1000; Date.now() < end; );
      list.secret.n++; ${hide}`,
    )
    await soon(page, 'localStorage.busy').toBe('1')
    await run(page, 'delete localStorage.busy; await destroy(list)')
    await busy
    await soon(other, '[statusOf(list), errors]').toEqual(ENDED)
    await soon(page, 'leftovers()').toEqual([])
    expect(await reopened()).toEqual([{ first: 0 }, []])
  })

  // Firefox does not freeze tabs.
  if (!inFirefox)
    test.each(['destroyed', 'next'])(
      'a frozen tab holds nobody up, and writes nothing to the %s list',
      async (next) => {
        const { context, page, other, open, reopened } = await setUp(kind, visitFreezable)
        await run(other, `list.secret.n++; document.onfreeze = () => (window.froze = true)`)
        // Chromium keeps the connection of a tab that freezes in a transaction, and opening waits for it.
        if (kind === 'indexedDbStorage' && next === 'next') await run(other, 'await flush(list)')
        const devtools = await context.newCDPSession(other)
        await devtools.send('Page.setWebLifecycleState', { state: 'frozen' })
        if (kind === 'webStorage') await soon(page, 'list.secret.n').toBe(2)
        await run(page, 'await destroy(list)')
        if (next === 'next')
          await open(page).then(() => run(page, 'list.next = 1; await flush(list)'))
        await devtools.send('Page.setWebLifecycleState', { state: 'active' })
        expect(await run(other, `${hide}; return window.froze`)).toBe(true)
        await soon(other, '[statusOf(list), errors]').toEqual(ENDED)
        if (next !== 'next') await soon(page, 'leftovers()').toEqual([])
        expect(await reopened()).toEqual([{ first: 0, ...(next === 'next' && { next: 1 }) }, []])
      },
    )

  test.each(['destroyed', 'next'])(
    'a page from the back/forward cache writes nothing to the %s list',
    async (next) => {
      const { url, page, other, open, reopened } = await setUp(kind)
      await run(other, 'list.secret.n++')
      await other.goto(`${url}elsewhere`)
      await run(page, 'await destroy(list)')
      if (next === 'next')
        await open(page).then(() => run(page, 'list.next = 1; await flush(list)'))
      await run(other, 'setTimeout(() => history.back())')
      // A browser may drop a cached page that stands in the way of a deletion.
      await soon(other, `location.pathname + typeof restored`).toBe('/boolean')
      if (await get(other, `'list' in window`))
        await soon(other, '[statusOf(list), errors]').toEqual(ENDED)
      else expect(kind).toBe('indexedDbStorage')
      if (next !== 'next') await soon(page, 'leftovers()').toEqual([])
      expect(await reopened()).toEqual([{ first: 0, ...(next === 'next' && { next: 1 }) }, []])
    },
  )
})

if (!inFirefox)
  test('a tab that freezes in a save to IndexedDB lets others save, and its edit counts once', async () => {
    const { context, page, other } = await setUp('indexedDbStorage', visitFreezable)
    await run(page, 'list.xs = []; await flush(list)')
    await soon(other, 'list.xs?.length').toBe(0)
    await run(other, `list.xs.push('frozen')`)
    const devtools = await context.newCDPSession(other)
    await devtools.send('Page.setWebLifecycleState', { state: 'frozen' })
    await run(page, `list.xs.push('awake'); await flush(list)`)
    await devtools.send('Page.setWebLifecycleState', { state: 'active' })
    await run(other, 'await flush(list)')
    for (const tab of [page, other])
      await soon(tab, '[[...list.xs].sort(), errors]').toEqual([['awake', 'frozen'], []])
  })

test('deleting the IndexedDB database closes its lists, and changes that a page left go too', async () => {
  const { page, other, reopened } = await setUp('indexedDbStorage')
  await run(
    other,
    `IDBDatabase.prototype.transaction = () => { throw new Error('stalled') }
    list.secret.n++; ${hide}
    window.left = Object.entries(localStorage)`,
  )
  await run(
    page,
    `await new Promise((go) => (indexedDB.deleteDatabase('keeplist:app').onsuccess = go))`,
  )
  for (const tab of [page, other])
    await soon(tab, '[statusOf(list), errors.at(-1)]').toEqual(['closed', 'DESTROYED'])
  await soon(page, 'leftovers()').toEqual([])
  // As if its page had been closed before the deletion.
  await run(page, `localStorage.setItem(...${JSON.stringify(await get(other, 'left[0]'))})`)
  await soon(other, 'localStorage.length').toBe(1)
  expect(await reopened()).toEqual([{ first: 0 }, []])
  await soon(page, 'localStorage.length').toBe(0)
})

test("another program's open connection does not keep the data, or the caller waiting", async () => {
  const { page } = await setUp('indexedDbStorage')
  const count = await run(
    page,
    `const result = (request) => new Promise((go) => (request.onsuccess = () => go(request.result)))
    const held = await result(indexedDB.open('keeplist:app'))
    await destroy(list)
    return result(held.transaction('items').objectStore('items').count())`,
  )
  expect(count).toBe(0)
})

test("sessionStorage is emptied, and localStorage's list of that name is not", async () => {
  const { page } = await setUp('webStorage')
  const seen = await run(
    page,
    `sessionStorage.app = '{"adopted":1}'
    const inSession = () => start('webStorage', { storage: storages.webStorage('app', sessionStorage) })
    const [first, second] = [inSession(), inSession()]
    first.n = 1; await flush(first); await destroy(first)
    return [sessionStorage.length, statusOf(second), statusOf(list), start('webStorage').secret.n]`,
  )
  expect(seen).toEqual([0, 'closed', 'saved', 1])
})
