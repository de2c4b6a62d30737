// @vitest-environment jsdom
import fs from 'node:fs'
import { close, exclusive, flush, snapshot, statusOf, type List } from 'keeplist'
import { createList, webStorage } from 'keeplist/browser'
import { h, render } from 'preact'
import { afterEach, beforeEach, expect, onTestFinished, test, vi } from 'vitest'
import { useEntry } from '../../browser/preact'

const ITEM = 'keeplist:"jsdom-seeds":basil'
const stored = (area = localStorage) => JSON.parse(area.getItem(ITEM)!).value

function closing<L extends List>(list: L) {
  onTestFinished(() => close(list))
  return list
}

const open = () => closing(createList('jsdom-seeds', { initial: { basil: { packets: 1 } } }))

/** A second window on the same storage. jsdom sends `storage` events between the two. */
function otherWindow() {
  const frame = document.body.appendChild(document.createElement('iframe'))
  onTestFinished(() => frame.remove())
  return frame.contentWindow as Window & typeof globalThis
}

beforeEach(() => {
  localStorage.clear()
  sessionStorage.clear()
})

afterEach(() => void vi.restoreAllMocks())

test("a list is kept in jsdom's localStorage, and writes no file", async () => {
  const seeds = open()
  seeds.basil.packets++
  await flush(seeds)
  expect([statusOf(seeds), stored()]).toEqual(['saved', { packets: 2 }])
  await close(seeds)
  expect(open().basil.packets).toBe(2)
  expect(fs.readdirSync('.').filter((name) => name.includes('jsdom-seeds'))).toEqual([])
})

test("webStorage takes jsdom's sessionStorage", async () => {
  const seeds = closing(createList({ storage: webStorage('jsdom-seeds', sessionStorage) }))
  await exclusive(seeds, () => (seeds.basil = 4))
  expect([stored(sessionStorage), localStorage.length]).toEqual([4, 0])
})

test('exclusive rejects for localStorage, since jsdom has no Web Locks', async () => {
  await expect(exclusive(open(), () => 1)).rejects.toMatchObject({ code: 'BAD_ARGUMENT' })
})

test('pagehide saves at once', () => {
  open().basil.packets = 7
  dispatchEvent(new Event('pagehide'))
  expect(stored()).toEqual({ packets: 7 })
})

test("a view follows another window's write", async () => {
  const seeds = open()
  await flush(seeds)
  const root = document.createElement('div')
  const Packets = () => useEntry(seeds, 'basil')!.packets
  render(h(Packets, {}), root)
  onTestFinished(() => render(null, root))
  otherWindow().localStorage.setItem(ITEM, JSON.stringify({ order: 0, value: { packets: 9 } }))
  await expect.poll(() => root.textContent).toBe('9')
})

test('values from another realm are stored with their types', async () => {
  const list = closing(createList('jsdom-seeds'))
  const source = `({ sown: new Date(0), tags: new Set(['a']), rows: new Map([[1, [{}]]]) })`
  list.basil = otherWindow().eval(source)
  await close(list)
  expect(snapshot(open().basil)).toEqual({
    sown: new Date(0),
    tags: new Set(['a']),
    rows: new Map([[1, [{}]]]),
  })
})
