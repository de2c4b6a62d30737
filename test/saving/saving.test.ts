import { close, flush, ready, stateOf, statusOf, type StoredRecord } from 'keeplist'
import { afterEach, expect, test, vi } from 'vitest'
import { open, thrown } from '../support/lists'
import { gate, memoryStorage } from '../support/memory-storage'
import { expectWarning } from '../support/warnings'

afterEach(() => void vi.useRealTimers())

async function opened(options = {}) {
  const storage = memoryStorage(new Map())
  const list = open({ storage, ...options })
  await ready(list)
  return { storage, list }
}

const stored = (...records: StoredRecord[]) =>
  memoryStorage(new Map(records.map((record) => [record.key, record])))

test('a burst of changes is one save, after the quiet time', async () => {
  const { storage, list } = await opened({ debounce: 50 })
  vi.useFakeTimers()
  for (const key of 'abc') {
    list[key] = 1
    await vi.advanceTimersByTimeAsync(40)
  }
  expect([storage.batches, statusOf(list)]).toEqual([[], 'dirty'])
  await vi.advanceTimersByTimeAsync(20)
  expect([storage.batches, statusOf(list)]).toEqual([[['a', 'b', 'c']], 'saved'])
})

test('changes without a pause are saved within maxWait, time after time', async () => {
  const { storage, list } = await opened({ maxWait: 200 })
  vi.useFakeTimers()
  for (let n = 0; n < 100; n++) {
    list.n = n
    await vi.advanceTimersByTimeAsync(10)
    if (n > 20) expect(storage.records!.get('n')!.value).toBeGreaterThanOrEqual(n - 20)
  }
  expect(storage.batches.length).toBeLessThanOrEqual(5)
})

test('debouncing leaves the global setTimeout as it was', async () => {
  const real = setTimeout
  const { storage, list } = await opened({ debounce: 1 })
  let during
  storage.duringSave = async () => (during = setTimeout)
  list.a = 1
  expect(setTimeout).toBe(real)
  await expect.poll(() => statusOf(list)).toBe('saved')
  expect(during).toBe(real)
})

test('saves run one at a time, and flush covers all that came before it', async () => {
  const { storage, list } = await opened()
  const slow = gate()
  storage.duringSave = slow.wait
  list.a = { n: 1 }
  const first = flush(list)
  await expect.poll(() => statusOf(list)).toBe('saving')
  list.a.n = 2
  list.b = 1
  const later = Promise.all([flush(list), flush(list)])
  await new Promise(setImmediate)
  expect(storage.batches).toEqual([['a']])
  slow.open()
  await Promise.all([first, later])
  expect(storage.batches).toEqual([['a'], ['a', 'b']])
  expect(storage.records!.get('a')!.value).toEqual({ n: 2 })
})

test('a failed save is reported once, rejects flush, and is retried', async () => {
  const onError = vi.fn()
  const { storage, list } = await opened({ onError })
  const cause = new Error('no room')
  storage.duringSave = () => Promise.reject(cause)
  list.a = 1
  await expect(flush(list)).rejects.toMatchObject({ code: 'SAVE_FAILED', cause })
  await expect.poll(() => storage.batches.length).toBeGreaterThan(1)
  expect([statusOf(list), list.a, onError.mock.calls.length]).toEqual(['error', 1, 1])
  storage.duringSave = async () => {}
  await expect.poll(() => statusOf(list), { timeout: 10_000 }).toBe('saved')
  expect(storage.records!.get('a')!.value).toBe(1)
})

test('a close that cannot save leaves the list open', async () => {
  const { storage, list } = await opened({ onError() {} })
  storage.duringSave = () => Promise.reject(new Error('no room'))
  list.a = 1
  await expect(close(list)).rejects.toMatchObject({ code: 'SAVE_FAILED' })
  list.b = 2
  storage.duringSave = async () => {}
  await close(list)
  expect([...storage.records!.keys()]).toEqual(['a', 'b'])
})

test('a closed list can be read but not written', async () => {
  const { list } = await opened()
  list.a = { items: [1] }
  const closing = close(list)
  for (const write of [() => (list.b = 1), () => delete list.a, () => list.a.items.push(2)]) {
    expect(thrown(write).code).toBe('CLOSED')
  }
  await Promise.all([closing, close(list), flush(list)])
  expect([statusOf(list), list.a]).toEqual(['closed', { items: [1] }])
})

test('nothing is saved before the load, and early edits go on top', async () => {
  expectWarning('CONFLICT', '"y" of list["a"] was changed both here and remotely')
  const storage = stored({ key: 'a', value: { x: 1, y: 1 } }, { key: 'b', value: 2 })
  const slow = gate()
  storage.beforeLoad = slow.wait
  const list = open({ storage, debounce: 0, initial: { unused: 0 } })
  list.a = { y: 2 }
  list.c = 3
  const flushed = flush(list)
  await new Promise(setImmediate)
  expect([statusOf(list), storage.batches]).toEqual(['loading', []])
  slow.open()
  await flushed
  expect(Object.entries(list)).toEqual(Object.entries({ a: { x: 1, y: 2 }, b: 2, c: 3 }))
  expect([stateOf(list, 'b'), storage.batches]).toEqual(['never', [['a', 'c']]])
})

test('entries added while loading go after those whose positions are stored', async () => {
  expectWarning('CONFLICT', 'list["a"] was changed both here and remotely')
  const storage = stored({ key: 'a', value: 1, order: 1 }, { key: 'b', value: 2, order: 2 })
  const list = Object.assign(open({ storage }), { d: 4, a: 0, c: 3 })
  await flush(list)
  expect(Object.keys(list)).toEqual(['a', 'b', 'd', 'c'])
  expect(storage.records!.get('d')!.order).toBeGreaterThan(2)
})

test('a failed load saves nothing, and can be tried again', async () => {
  const storage = stored({ key: 'a', value: 1 })
  storage.beforeLoad = () => Promise.reject(new Error('offline'))
  const list = open({ storage, initial: { seed: 0 }, onError() {} })
  list.b = 2
  await expect(ready(list)).rejects.toMatchObject({ code: 'UNREADABLE' })
  await expect(flush(list)).rejects.toThrow('offline')
  expect([statusOf(list), storage.batches]).toEqual(['error', []])
  storage.beforeLoad = async () => {}
  await flush(list)
  expect({ ...list }).toEqual({ a: 1, b: 2 })
})

test('opening saves nothing, and neither does an edit that is taken back', async () => {
  const storage = stored({ key: 'a', value: { n: 1 } })
  const list = open({ storage })
  await flush(list)
  list.a.n++
  list.a.n--
  await close(list)
  expect(storage.batches.flat()).toEqual([])
})

test('an outside change during a save is merged and saved again', async () => {
  const storage = stored({ key: 'a', value: { x: 0, y: 0 } })
  const list = open({ storage, track: false })
  await ready(list)
  storage.duringSave = async () => {
    storage.duringSave = async () => {}
    storage.host.receive({ records: [{ key: 'a', value: { x: 0, y: 2 } }] })
  }
  list.a.x = 1
  await flush(list)
  await flush(list)
  expect(storage.records!.get('a')!.value).toEqual({ x: 1, y: 2 })
})
