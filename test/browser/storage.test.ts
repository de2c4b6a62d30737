import type { Page } from 'playwright-core'
import { describe, expect, test } from 'vitest'
import fixture from '../fixtures/format-1/items.json'
import unsaved from '../fixtures/format-1/unsaved.json'
import released from '../fixtures/format-2/browser.json'
import { get, inFirefox, run, site, soon } from '../support/pages'

const visit = site(`require('./browser/pages/storage')`)
const opener =
  (kind: string) =>
  async (page: Page, options = '') => {
    await run(page, `window.list = start('${kind}', { ${options} }); await ready(list)`)
    return page
  }
const TWO = 'initial: { a: { n: 1 }, b: { n: 2 } }'
const SLOW = `${TWO}, debounce: 60000`

describe.each(['webStorage', 'indexedDbStorage'])('%s', (kind) => {
  const open = opener(kind)
  const reopen = async (page: Page, options = '') => (await page.reload(), open(page, options))

  test('data, order, states and pending edits survive an immediate reload', async () => {
    const page = await open(await (await visit()).tab(), SLOW)
    const all = '[Object.entries(snapshot(list)), changes(list), frozen(list, "a")]'
    for (const change of [
      'list.z = 1; list.c = new Date(5); delete list.b',
      'list.a.n++; pending(list, () => list.a.n++)',
      'list.y = 1; flush(list); await 0; list.y = 2; delete list.z',
      'commit(list); list.z = 3',
    ]) {
      const before = await run(page, `${change}; return ${all}`)
      expect(await get(await reopen(page, SLOW), all), change).toEqual(before)
    }
  })

  test('a change made just before closing, or in pagehide, reaches open and later tabs', async () => {
    const { tab } = await visit()
    const watcher = await open(await tab(), TWO)
    await run(watcher, 'await flush(list)')
    const page = await tab()
    await run(page, `addEventListener('pagehide', () => (list.early = 1), true)`)
    await open(page, SLOW)
    await run(page, `addEventListener('pagehide', () => (list.late = 1)); list.a.n = 5`)
    await page.close({ runBeforeUnload: true })
    const expected = { a: { n: 5 }, b: { n: 2 }, early: 1, late: 1 }
    await soon(watcher, 'snapshot(list)').toEqual(expected)
    expect(await get(await reopen(watcher), 'snapshot(list)')).toEqual(expected)
    await soon(watcher, `Object.keys(localStorage).filter((key) => /unsaved/.test(key))`).toEqual(
      [],
    )
  })

  test('an edit made while loading survives a reload', async () => {
    const page = await open(await (await visit()).tab(), TWO)
    await run(page, 'await flush(list)')
    await page.reload()
    await run(page, `addEventListener('beforeunload', () => (start('${kind}').c = 3))`)
    expect(await get(await reopen(page), 'Object.keys(list)')).toEqual(['a', 'b', 'c'])
  })

  test('a save writes only the items that changed, and similar names stay apart', async () => {
    const page = await open(await (await visit()).tab(), TWO)
    await run(page, 'await flush(list); writes.length = 0; list.b.n++; await flush(list)')
    expect(await get(page, 'writes')).toEqual(['b'])
    const names = ['app2', 'app:x', 'app":', 'ap', 'keeplist:app']
    const each = (code: string) => `for (const name of ${JSON.stringify(names)}) {
      const other = start('${kind}', {}, name); await ready(other); ${code} }`
    await run(page, each(`other['x:' + name] = 1; await flush(other)`))
    await reopen(page)
    await run(page, `window.seen = []; ${each('seen.push(Object.keys(other))')}`)
    expect(await get(page, 'seen')).toEqual(names.map((name) => [`x:${name}`]))
    expect(await get(page, 'Object.keys(list)')).toEqual(['a', 'b'])
  })

  // Only Chromium lets a test lower the quota of IndexedDB.
  if (!inFirefox || kind === 'webStorage')
    test('past the quota, memory and old data hold, and the save is retried', async () => {
      const { context, tab, url } = await visit()
      const page = await tab()
      const devtools = inFirefox ? undefined : await context.newCDPSession(page)
      const { origin } = new URL(url)
      await devtools?.send('Storage.overrideQuotaForOrigin', { origin, quotaSize: 1_000_000 })
      await open(page, TWO)
      await run(
        page,
        `await flush(list); localStorage.filler = 'x'.repeat(4e6); list.a.n = 9
      list.big = Array.from({ length: 2e5 }, () => Math.random().toString(36).slice(2)).join('')`,
      )
      await soon(page, '[statusOf(list), errors[0], list.a.n]').toEqual(['error', 'SAVE_FAILED', 9])
      expect(await get(page, 'messages[0]')).toMatch(
        /quota .* is full\. The largest unsaved entry is app\["big"\]/,
      )
      const other = await open(await tab())
      expect(await get(other, 'snapshot(list)')).toEqual({ a: { n: 1 }, b: { n: 2 } })
      await devtools?.send('Storage.overrideQuotaForOrigin', { origin })
      await run(page, 'delete localStorage.filler')
      await soon(page, 'statusOf(list)').toBe('saved')
      await soon(other, `[list.a.n, 'big' in list]`).toEqual([9, true])
    })

  test('where storage is blocked, the page works and onError says so', async () => {
    const page = await (await visit()).tab()
    await run(
      page,
      `const frame = document.createElement('iframe')
      Object.assign(frame, { sandbox: 'allow-scripts', src: '/' })
      await new Promise((resolve) => (document.body.appendChild(frame).onload = resolve))`,
    )
    const frame = page.frames()[1] as unknown as Page
    await run(
      frame,
      `window.list = start('${kind}', { ${TWO} })
      await until(() => errors.length); list.a.n++`,
    )
    expect(await get(frame, '[list.a.n, statusOf(list)]')).toEqual([2, 'error'])
    expect(await get(frame, `flush(list).then(() => 'saved', () => 'refused')`)).toBe('refused')
  })

  test.each(['{"value":{"n"', '42'])('a damaged item is reported and kept: %s', async (text) => {
    const page = await open(await (await visit()).tab(), TWO)
    await run(page, `await flush(list); await plant('${kind}', 'a', ${JSON.stringify(text)})`)
    await reopen(page)
    await soon(page, '[Object.keys(list), errors]').toEqual([['b'], ['UNREADABLE']])
    await run(page, 'list.a = { n: 3 }; await flush(list)')
    expect(await get(page, 'everythingStored()')).toContain(JSON.stringify(text))
    expect(await get(await reopen(page), '[list.a.n, errors]')).toEqual([3, []])
  })

  test('three tabs that write at once converge, lose nothing and fall silent', async () => {
    const { tab } = await visit()
    const rounds = 40
    const tabs = [await open(await tab()), await open(await tab()), await open(await tab())]
    await run(
      tabs[0],
      `for (let n = 0; n < ${rounds}; n++) {
      list['shared' + n] = {}; list['doomed' + n] = { n }; list['same' + n] = -1 }
      commit(list); await flush(list)`,
    )
    for (const page of tabs) await soon(page, 'Object.keys(list).length').toBe(3 * rounds)
    const begin = Date.now() + 200
    await Promise.all(
      tabs.map((page, me) =>
        run(
          page,
          `for (let n = 0; n < ${rounds}; n++) {
          await new Promise((go) => setTimeout(go, ${begin} + n * 25 - Date.now()))
          list['shared' + n].by${me} = true
          list['own${me}-' + n] = list['same' + n] = ${me}
          if (${me} === n % 3) delete list['doomed' + n]
          else if (list['doomed' + n]) list['doomed' + n].n++
          await flush(list) }`,
        ),
      ),
    )
    const expected: Record<string, unknown> = {}
    for (let n = 0; n < rounds; n++) {
      expected[`shared${n}`] = { by0: true, by1: true, by2: true }
      expected[`same${n}`] = expect.any(Number)
      for (const me of [0, 1, 2]) expected[`own${me}-${n}`] = me
    }
    for (const page of tabs) await soon(page, 'snapshot(list)').toEqual(expected)
    const everywhere = (code: string) => Promise.all(tabs.map((page) => get(page, code)))
    // Silence can only be shown by waiting: here, for several debounce periods.
    const quiet = 'new Promise((go) => setTimeout(() => go(writes.splice(0).length), 250))'
    await expect.poll(() => everywhere(quiet), { timeout: 5000 }).toEqual([0, 0, 0])
    const entries = 'Object.entries(snapshot(list))'
    const views = await everywhere(entries)
    const stored = await get(await reopen(tabs[0]), entries)
    expect(views).toEqual([stored, stored, stored])
  })

  // A browser may decline to keep a page, as when it is short of time, and the test then starts again.
  test(
    'a page back from the back/forward cache catches up, and goes on following',
    { retry: 2 },
    async () => {
      const { tab, url } = await visit()
      const page = await open(await tab(), TWO)
      await run(page, 'await flush(list)')
      const other = await open(await tab())
      await page.goto(`${url}elsewhere`)
      await run(other, 'list.a.n = 5; delete list.b; await flush(list)')
      await run(page, 'setTimeout(() => history.back())')
      await soon(page, 'window.restored').toBe(true)
      await soon(page, 'snapshot(list)').toEqual({ a: { n: 5 } })
      await run(other, 'list.c = 1')
      await soon(page, 'list.c').toBe(1)
      await run(page, 'list.d = 1')
      await soon(other, 'list.d').toBe(1)
    },
  )

  test('a list without an id, as format 2 has it, opens and is saved', async () => {
    const page = await (await visit()).tab()
    await run(
      page,
      `const released = ${JSON.stringify(released)}
      Object.assign(localStorage, released.localStorage)
      for (const [key, text] of Object.entries(released.items)) await plant('indexedDbStorage', key, text)
      for (const save of released.saves) await inDatabase('saves', (saves) => saves.put(save))`,
    )
    await run(await open(page), 'list.b.n++; await flush(list)')
    expect(await get(await reopen(page), '[snapshot(list), errors]')).toEqual([
      { a: { n: 3 }, b: { n: 3 }, ...(kind === 'indexedDbStorage' && { c: new Date(0) }) },
      [],
    ])
  })

  test('items of format 1 open', async () => {
    const page = await (await visit()).tab()
    await run(
      page,
      `for (const item of Object.entries(${JSON.stringify(fixture)}))
      await plant('${kind}', ...item)`,
    )
    await open(page)
    expect(await get(page, 'Object.entries(snapshot(list))')).toEqual([
      ['z', { n: 2 }],
      ['draft', { n: 4 }],
      ['day', new Date(0)],
    ])
    expect(await get(page, 'changes(list).map((one) => [one.state, one.original])')).toEqual([
      ['updated', { n: 1 }],
      ['deleted', { n: 2 }],
      ['added', undefined],
    ])
    const rest = `[frozen(list, 'draft'), helperOf(list, 'day'), errors]`
    expect(await get(page, rest)).toEqual([{ n: 3 }, 'open', []])
  })
})

test('a JSON object that another library left under the name opens, and is kept', async () => {
  const page = await (await visit()).tab()
  const text = '{"a":{"n":1},"b":2}'
  await run(page, `localStorage.app = '${text}'; createList('app').a.n++`)
  await page.reload()
  expect(await get(page, `snapshot(createList('app'))`)).toEqual({ a: { n: 2 }, b: 2 })
  expect(await get(page, 'localStorage.app')).toBe(text)
})

test('tabs agree again after one of them clears localStorage', async () => {
  const open = opener('webStorage')
  const { tab } = await visit()
  const clearing = await open(await tab(), TWO)
  await run(clearing, 'await flush(list)')
  const other = await open(await tab())
  await soon(other, 'Object.keys(list)').toEqual(['a', 'b'])
  await run(clearing, 'localStorage.clear()')
  await soon(other, 'Object.keys(list)').toEqual([])
  await run(other, 'list.z = 1')
  await soon(clearing, 'snapshot(list)').toEqual({ z: 1 })
})

test('a list whose own tab clears localStorage is written again by its next save', async () => {
  const page = await opener('webStorage')(await (await visit()).tab(), TWO)
  await run(page, 'await flush(list); localStorage.clear(); list.a.n++; await flush(list)')
  expect(await get(page, `[snapshot(start('webStorage')), errors]`)).toEqual([
    { a: { n: 2 }, b: { n: 2 } },
    [],
  ])
})

test('a connection to IndexedDB that died without notice is replaced', async () => {
  const open = opener('indexedDbStorage')
  const { tab } = await visit()
  const page = await open(await tab(), TWO)
  await run(
    page,
    `await flush(list)
    const { transaction } = IDBDatabase.prototype
    IDBDatabase.prototype.transaction = function (...args) {
      IDBDatabase.prototype.transaction = transaction
      this.close()
      return this.transaction(...args) }
    list.a.n = 5; await flush(list)`,
  )
  expect([await get(page, 'errors'), await get(await open(await tab()), 'list.a.n')]).toEqual([
    [],
    5,
  ])
})

test('an edit wins over the save before it, whose end the closing page did not see', async () => {
  const open = opener('indexedDbStorage')
  const page = await open(await (await visit()).tab(), SLOW)
  await run(
    page,
    `await flush(list)
    const stored = new Promise((resolve) =>
      Object.defineProperty(IDBTransaction.prototype, 'oncomplete', {
        set() { this.addEventListener('complete', resolve) } }))
    list.a.n = list.b.n = list.c = 3; flush(list); await stored
    list.a.n = 4; list.b.n = 2; delete list.c`,
  )
  await page.reload()
  expect(await get(await open(page), 'snapshot(list)')).toEqual({ a: { n: 4 }, b: { n: 2 } })
})

describe('a page that closes before IndexedDB has its changes', () => {
  const open = opener('indexedDbStorage')
  const entries = 'Object.entries(snapshot(list))'
  const stall = (modes: string) => `const { transaction } = IDBDatabase.prototype
    IDBDatabase.prototype.transaction = function (stores, mode) {
      if (/${modes}/.test(mode)) throw new Error('stalled')
      return transaction.call(this, stores, mode) };`
  const NO_SAVES = stall('readwrite')

  test('keeps edits and deletions of `initial`, which was never stored', async () => {
    const page = await open(await (await visit()).tab(), SLOW)
    await run(page, `${NO_SAVES} list.z = 1; delete list.b`)
    await page.reload()
    expect(await get(await open(page, SLOW), entries)).toEqual([
      ['a', { n: 1 }],
      ['z', 1],
    ])
  })

  test('keeps the later edit when it happens twice running', async () => {
    const page = await open(await (await visit()).tab(), SLOW)
    await run(page, 'await flush(list)')
    for (const n of [5, 6, 7]) {
      await run(page, `${n === 5 ? NO_SAVES : ''} list.a.n = ${n}`)
      await page.reload()
      await run(page, NO_SAVES)
      expect(await get(await open(page, SLOW), 'list.a.n')).toBe(n)
    }
  })

  test('keeps the later edit when another tab has stored the earlier one', async () => {
    const { tab } = await visit()
    const watcher = await open(await tab(), TWO)
    await run(watcher, 'await flush(list)')
    const page = await open(await tab(), SLOW)
    await run(page, `${stall('read')} dispatchEvent(new Event('pagehide')); list.a.n = 5`)
    await soon(watcher, '[list.a.n, statusOf(list)]').toEqual([5, 'saved'])
    await run(page, 'list.a.n = 6')
    await soon(watcher, '[list.a.n, statusOf(list)]').toEqual([6, 'saved'])
  })

  test('keeps a later edit whose item another tab removes in place of the earlier one', async () => {
    const watcher = await open(await (await visit()).tab(), TWO)
    await run(watcher, 'await flush(list)')
    const item = 'keeplist-unsaved:"app":w'
    const textOf = (...values: number[]) => {
      const trail = values.map((n) => ({ key: 'a', order: 1, value: { n } }))
      return JSON.stringify({ writer: 'w', batch: 0, loading: false, trails: [trail] })
    }
    const tell = (oldValue: string | null, newValue: string) =>
      `dispatchEvent(new StorageEvent('storage', ${JSON.stringify({ key: item, oldValue, newValue })}))`
    const [earlier, later] = [textOf(1, 5), textOf(1, 5, 6)]
    await run(
      watcher,
      `localStorage.setItem(...${JSON.stringify([item, earlier])}); ${tell(null, earlier)}`,
    )
    await soon(watcher, `[list.a.n, localStorage.getItem('${item}')]`).toEqual([5, null])
    // The page wrote over the earlier text, just before the watcher's removal took effect.
    await run(watcher, tell(earlier, later))
    await soon(watcher, `[list.a.n, localStorage.getItem('${item}')]`).toEqual([6, null])
  })

  test('puts an edit made while loading on top of the stored entry', async () => {
    const page = await open(await (await visit()).tab(), TWO)
    await run(page, 'await flush(list)')
    await page.reload()
    await run(page, `${stall('read')} start('indexedDbStorage').a = { n: 9 }`)
    await page.reload()
    expect(await get(await open(page), entries)).toEqual([
      ['a', { n: 9 }],
      ['b', { n: 2 }],
    ])
  })

  test("yields to the next page's edits, even those made while it loads", async () => {
    const page = await open(await (await visit()).tab(), SLOW)
    await run(page, `await flush(list); ${NO_SAVES} delete list.a; list.b.n = 5`)
    await page.reload()
    await run(
      page,
      `window.list = start('indexedDbStorage')
      list.a = { n: 9 }; list.b = { n: 2 }; await flush(list)`,
    )
    expect(await get(page, 'snapshot(list)')).toEqual({ a: { n: 9 }, b: { n: 2 } })
  })

  test('leaves an item of format 1, which yields to later saves and is kept if damaged', async () => {
    const page = await open(await (await visit()).tab(), TWO)
    await run(
      page,
      `list.b.n = 7; commit(list); await flush(list)
      localStorage['keeplist-unsaved:"app":w'] = ${JSON.stringify(JSON.stringify(unsaved))}
      localStorage['keeplist-unsaved:"app":x'] = '{"trails":[[]]}'`,
    )
    await page.reload()
    await run(await open(page), 'await flush(list)')
    expect(await get(page, '[snapshot(list), errors, Object.keys(localStorage)]')).toEqual([
      { a: { n: 3 }, b: { n: 7 } },
      ['UNREADABLE'],
      ['keeplist-unsaved:"app":x'],
    ])
  })
})

test('IndexedDB holds 100,000 entries, and a second tab follows', async () => {
  const open = opener('indexedDbStorage')
  const { tab } = await visit()
  const first = await open(await tab())
  await run(
    first,
    `const rows = {}
    for (let n = 0; n < 1e5; n++) rows['k' + n] = { n, text: 'x'.repeat(60) }
    load(list, rows); await flush(list)`,
  )
  const second = await open(await tab())
  expect(await get(second, '[Object.keys(list).length, list.k99999.n]')).toEqual([1e5, 99999])
  await run(second, 'list.k5.n = -1; await flush(list)')
  expect(await get(second, 'writes')).toEqual(['k5'])
  await soon(first, 'list.k5.n').toBe(-1)
}, 180_000)
