import type { Page } from 'playwright-core'
import { describe, expect, test } from 'vitest'
import { get, inFirefox, run, site, soon } from '../support/pages'

const visit = site(`require('./browser/pages/storage')`)
const everywhere = (tabs: Page[], code: string) =>
  Promise.all(tabs.map((page, me) => run(page, `const me = ${me}; ${code}`)))

/** Tabs on one stored list. Each is opened apart, and so has a process of its own. */
async function openTabs(kind: string, count: number) {
  const { tab } = await visit()
  const tabs: Page[] = []
  while (tabs.length < count) {
    const page = await tab()
    await run(page, `window.list = start('${kind}', { debounce: 60000 }); await ready(list)`)
    if (!tabs.length) await run(page, 'list.a = { n: 0, xs: [] }; commit(list); await flush(list)')
    await soon(page, 'list.a?.n').toBe(0)
    tabs.push(page)
  }
  return tabs
}

/** Runs `code` 50 times in each tab, at the same moments so that saves cross. */
function inStep(tabs: Page[], code: string) {
  const begin = Date.now() + 200
  return everywhere(
    tabs,
    `for (let n = 0; n < 50; n++) {
      await new Promise((go) => setTimeout(go, ${begin} + n * 10 - Date.now()))
      ${code}; await flush(list) }`,
  )
}

const converge = (tabs: Page[]) =>
  expect
    .poll(async () => new Set(await everywhere(tabs, 'return JSON.stringify(list)')).size, {
      timeout: 20_000,
    })
    .toBe(1)

describe.each(['webStorage', 'indexedDbStorage'])('%s', (kind) => {
  test('exclusive counts exactly across four tabs', async () => {
    const tabs = await openTabs(kind, 4)
    const taken = await everywhere(
      tabs,
      `const taken = []
      while (taken.length < 75) taken.push(await exclusive(list, () => ++list.a.n))
      return taken`,
    )
    expect(taken.flat().sort((a, b) => a - b)).toEqual(Array.from({ length: 300 }, (_, n) => n + 1))
    for (const page of tabs)
      await soon(page, '[list.a.n, conflicts, errors]').toEqual([300, [], []])
  }, 120_000)

  test('exclusive gives a name to one tab only, and counts across lists in one tab', async () => {
    const tabs = await openTabs(kind, 2)
    await everywhere(
      tabs,
      `await Promise.all([list, start('${kind}')].map(async (one, at) => {
        for (let n = 0; n < 15; n++) await exclusive(one, () => {
          one.a.n++
          if (!Object.values(one).some((user) => user.name === n)) one[[me, at, n]] = { name: n }
        }) }))`,
    )
    for (const page of tabs)
      await soon(page, '[list.a.n, Object.keys(list).length, conflicts]').toEqual([60, 16, []])
  })

  test("three tabs' pushes each stay once, equal ones too", async () => {
    const tabs = await openTabs(kind, 3)
    await inStep(tabs, `list.a.xs.push(n % 2 ? 'same' : me + '-' + n)`)
    const expected = [0, 1, 2]
      .flatMap((me) => Array.from({ length: 50 }, (_, n) => (n % 2 ? 'same' : `${me}-${n}`)))
      .sort()
    for (const page of tabs) await soon(page, '[...list.a.xs].sort()').toEqual(expected)
    await converge(tabs)
    for (const page of tabs)
      expect(await get(page, '[list.a.xs.length, conflicts, errors]')).toEqual([150, [], []])
  })

  test('each lost increment is a conflict', async () => {
    const tabs = await openTabs(kind, 3)
    await inStep(tabs, 'list.a.n++; list.a.xs.push(0)')
    for (const page of tabs) await soon(page, 'list.a.xs.length').toBe(150)
    await converge(tabs)
    const [count, warnings] = [
      await get(tabs[0], 'list.a.n'),
      await everywhere(tabs, 'return conflicts'),
    ]
    expect(count).toBeLessThanOrEqual(150)
    expect(warnings.flat().length).toBeGreaterThanOrEqual(150 - count)
  })

  test('a push left by a closing tab is merged once, though two tabs take it in', async () => {
    const [closing, ...tabs] = await openTabs(kind, 3)
    await run(tabs[0], `list.a.xs.push('open')`)
    await run(closing, `list.a.xs.push('closed', 'closed')`)
    await closing.close({ runBeforeUnload: true })
    for (const page of tabs) await soon(page, `list.a.xs.includes('closed')`).toBe(true)
    await everywhere(tabs, 'await flush(list)')
    for (const page of tabs)
      await soon(page, '[[...list.a.xs].sort(), conflicts]').toEqual([
        ['closed', 'closed', 'open'],
        [],
      ])
  })
})

test('a hidden page does not repeat a push that another tab has saved to IndexedDB for it', async () => {
  const [watcher, page] = await openTabs('indexedDbStorage', 2)
  await run(
    page,
    `const { transaction } = IDBDatabase.prototype
    window.resume = () => (IDBDatabase.prototype.transaction = transaction)
    IDBDatabase.prototype.transaction = () => { throw new Error('stalled') }
    list.a.xs.push('x'); list.a.n++; dispatchEvent(new Event('pagehide'))`,
  )
  await soon(watcher, '[list.a.xs.length, statusOf(list)]').toEqual([1, 'saved'])
  await run(page, `resume(); list.a.xs.push('y'); await flush(list)`)
  for (const tab of [page, watcher])
    await soon(tab, '[snapshot(list).a, conflicts]').toEqual([{ n: 1, xs: ['x', 'y'] }, []])
})

// Firefox shows a script other tabs' writes during a synchronous request, so `cross` cannot work there.
if (!inFirefox)
  describe('crossed saves to localStorage', () => {
    /** Saves `code` in `late` while its view of localStorage lacks all that `meanwhile` does. */
    async function cross(late: Page, code: string, meanwhile: () => Promise<unknown>) {
      // A synchronous request holds the script, which meanwhile sees no other tab's writes.
      visit.hold(meanwhile)
      await run(
        late,
        `const stored = () => localStorage['keeplist:"app":a'], before = stored()
      const request = new XMLHttpRequest()
      request.open('GET', '/held', false); request.send()
      window.fresh = stored() !== before; ${code}; await flush(list)`,
      )
      expect(await get(late, 'fresh')).toBe(false)
    }

    test('a write that is replaced after its tab has closed is mended or reported', async () => {
      const [closing, survivor] = await openTabs('webStorage', 2)
      await cross(survivor, `list.a.xs.push('x'); list.a.n++`, async () => {
        await run(closing, `list.a.xs.push('x'); list.a.n++; list.a.by = 0; await flush(list)`)
        await closing.close()
      })
      const expected = { n: 1, xs: ['x', 'x'], by: 0 }
      await soon(survivor, 'snapshot(list).a').toEqual(expected)
      expect(await get(survivor, 'conflicts.map(({ field }) => field)')).toEqual(['n'])
      await survivor.reload()
      expect(await get(survivor, `snapshot(start('webStorage')).a`)).toEqual(expected)
    })

    test.each([
      ['delete list.a', 'list.a.n++'],
      ['list.a.n++', 'delete list.a'],
    ])('"%s" in a closed tab, crossed by "%s", is a conflict', async (first, second) => {
      const [closing, survivor] = await openTabs('webStorage', 2)
      await cross(survivor, `${second}; commit(list)`, async () => {
        await run(closing, `${first}; commit(list); await flush(list)`)
        await closing.close()
      })
      await soon(survivor, '[snapshot(list), conflicts.length]').toEqual([{}, 1])
    })

    test('two first saves that cross hold `initial` once', async () => {
      const { tab } = await visit()
      const tabs = [await tab(), await tab()]
      await everywhere(
        tabs,
        `window.list = start('webStorage', { initial: { a: [1] }, debounce: 60000 })`,
      )
      await cross(tabs[1], 'list.a.push(2)', () =>
        run(tabs[0], 'list.a.push(2); await flush(list)'),
      )
      for (const page of tabs)
        await soon(page, '[snapshot(list).a, conflicts]').toEqual([[1, 2, 2], []])
    })

    test("a push survives a second tab's mend of the same crossing", async () => {
      const [first, second] = await openTabs('webStorage', 2)
      // The second tab's mend is held back until the first has built on its own.
      await cross(
        second,
        `list.a.xs.push('y')
      const { setItem } = Storage.prototype
      Storage.prototype.setItem = function (...item) {
        if (!item[1].includes('mended')) return setItem.apply(this, item)
        window.deliver = () => setItem.apply(this, item)
        Storage.prototype.setItem = setItem }`,
        () => run(first, `list.a.xs.push('x'); await flush(list)`),
      )
      await soon(second, '[!!window.deliver, list.a.xs.length]').toEqual([true, 2])
      await soon(first, 'list.a.xs.length').toBe(2)
      await run(first, `list.a.xs.push('z'); await flush(list)`)
      await soon(second, 'list.a.xs.length').toBe(3)
      await run(second, `deliver(); localStorage.delivered = 1`)
      await soon(first, 'localStorage.delivered').toBe('1')
      for (const page of [first, second])
        await soon(page, '[...list.a.xs].sort()').toEqual(['x', 'y', 'z'])
    })
  })

describe('localStorage', () => {
  test('a save that the quota undid half-way is not mended, and counts once when retried', async () => {
    const [watcher, page] = await openTabs('webStorage', 2)
    await run(
      page,
      `list.a.xs.push('x'); list.big = 'x'.repeat(6e6); await flush(list).catch(() => {})
      localStorage.tried = 1`,
    )
    await soon(watcher, 'localStorage.tried').toBe('1')
    await run(watcher, `list.a.xs.push('y'); await flush(list)`)
    await soon(page, 'list.a.xs.length').toBe(2)
    await run(page, 'delete list.big; await flush(list)')
    for (const tab of [page, watcher]) await soon(tab, 'snapshot(list).a.xs').toEqual(['y', 'x'])
  })

  test('exclusive waits for a write that arrives after the lock does', async () => {
    const [slow, page] = await openTabs('webStorage', 2)
    await run(
      slow,
      `const [{ setItem }, held] = [Storage.prototype, []]
      Storage.prototype.setItem = (...item) => held.push(item)
      window.deliver = () => held.forEach((item) => setItem.apply(localStorage, item))
      await exclusive(list, () => ++list.a.n)`,
    )
    await run(
      page,
      `const listening = new Promise((resolve) => {
        const listen = addEventListener
        window.addEventListener = (...args) => resolve(listen(...args)) })
      window.counted = exclusive(list, () => ++list.a.n)
      await Promise.race([listening, counted])`,
    )
    await run(slow, 'deliver()')
    expect(await get(page, 'counted')).toBe(2)
  })

  test('a page that hides while exclusive waits saves its other edits', async () => {
    const [holder, page] = await openTabs('webStorage', 2)
    await run(
      holder,
      `await new Promise((held) => navigator.locks.request('keeplist-turn:"app"', () =>
        new Promise((release) => held((window.release = release) && 0))))`,
    )
    await run(page, 'window.counted = exclusive(list, () => ++list.a.n)')
    await run(page, `list.b = 1; dispatchEvent(new Event('pagehide')); list.c = 2`)
    await soon(holder, '[list.a.n, list.b, list.c]').toEqual([0, 1, 2])
    await run(holder, 'release()')
    expect(await get(page, 'counted')).toBe(1)
    await soon(holder, 'list.a.n').toBe(1)
  })

  test('exclusive works on sessionStorage, and is refused where there is no lock', async () => {
    const page = await (await visit()).tab()
    const outcomes = await run(
      page,
      `const count = (area) => {
        const list = createList({ storage: storages.webStorage('app', area) })
        return exclusive(list, () => (list.n = (list.n ?? 0) + 1)).catch(({ code }) => code) }
      const custom = { getItem: () => null, setItem() {}, removeItem() {} }
      const outcomes = [await count(sessionStorage), await count(sessionStorage), await count(custom)]
      delete Navigator.prototype.locks
      return [...outcomes, await count()]`,
    )
    expect(outcomes).toEqual([1, 2, 'BAD_ARGUMENT', 'BAD_ARGUMENT'])
  })
})
