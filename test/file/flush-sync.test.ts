// Saving for code that cannot await.
import fs from 'node:fs'
import * as k from 'keeplist'
import { afterEach, expect, test, vi } from 'vitest'
import { open } from '../support/lists'
import { fileOf, fileWith, fsError, rows, SIZES, textOf } from './support'

afterEach(() => void vi.restoreAllMocks())

const parsed = (file: string) => JSON.parse(textOf(file))

test.each(SIZES)('another program can read each edit of %s at once', async (_, size) => {
  const file = fileWith(rows(size))
  const list = open(file)
  list.k1.n = -1
  await k.flush(list)
  for (const n of [-2, -3]) {
    list.k0.n = n
    k.flushSync(list)
    expect(parsed(file)).toMatchObject({ k1: { n: -1 }, k0: { n } })
    expect(k.statusOf(list)).toBe('saved')
  }
})

test.each(SIZES)('a save of %s that is under way is completed, once', async (_, size) => {
  const file = fileWith({ ...rows(size), seen: [] })
  const list = open(file)
  for (let n = 0; n < 150; n++) list[`new${n}`] = n
  list.seen.push('a')
  const flushed = k.flush(list)
  await null
  expect(k.statusOf(list)).toBe('saving')
  list.seen.push('b')
  k.flushSync(list)
  expect(parsed(file).seen).toEqual(['a', 'b'])
  await flushed
  await k.close(list)
  expect(parsed(file).seen).toEqual(['a', 'b'])
})

test('it writes a new file, a collection, and edits of a get-or-create object', async () => {
  const file = `${fileOf('{}')}.new`
  const users = open(file, { at: 'users', initial: { bo: { n: 5 } }, plainJson: true })
  k.flushSync(users)
  expect(parsed(file)).toEqual({ users: { bo: { n: 5 } } })
  const ana = (users.ana ??= { n: 0 })
  await null
  ana.n++
  k.flushSync(users)
  expect(parsed(file).users.ana).toEqual({ n: 1 })
})

test('a subscriber can save each edit', () => {
  const file = fileOf('{ "a": 1 }')
  const list = open(file, { track: false })
  k.subscribe(list, () => k.flushSync(list))
  k.transaction(list, () => (list.b = ++list.a))
  expect(parsed(file)).toEqual({ a: 2, b: 2 })
})

test('it never stores half of a transaction', () => {
  const file = fileOf('{ "a": 1 }')
  const list = open(file)
  const half = () => {
    list.a = 2
    k.flushSync(list)
  }
  expect(() => k.transaction(list, half)).toThrow(/Call it afterwards/)
  expect([list.a, parsed(file).a]).toEqual([1, 1])
})

test('a failed save throws, and the edit is kept for the next', () => {
  const file = fileOf('{ "a": 1 }')
  const onError = vi.fn()
  const list = open(file, { track: false, onError })
  list.a = 2
  vi.spyOn(fs, 'fsyncSync').mockImplementation(() => {
    throw fsError('ENOSPC')
  })
  expect(() => k.flushSync(list)).toThrow(/ENOSPC/)
  expect(onError.mock.calls[0][0].code).toBe('SAVE_FAILED')
  vi.restoreAllMocks()
  k.flushSync(list)
  expect(parsed(file)).toEqual({ a: 2 })
})

test('an asynchronous storage is refused, and still gets the edit', async () => {
  const saved: unknown[] = []
  const storage: k.StorageAdapter = {
    name: 'slow',
    load: () => undefined,
    save: async (batch) => void saved.push(...batch.take()),
  }
  const list = k.createList({ storage })
  list.a = 1
  expect(() => k.flushSync(list)).toThrow(/await flush/)
  await k.close(list)
  expect(saved).toHaveLength(1)
})

test('a list in memory, a read-only list and a closed list write nothing', async () => {
  const file = fileOf('{ "a": 1 }')
  const closed = open(file)
  await k.close(closed)
  const reader = open(`${file}.new`, { readOnly: true, initial: { a: 1 } })
  for (const list of [k.createList(), reader, closed]) k.flushSync(list)
  expect([textOf(file), fs.existsSync(`${file}.new`)]).toEqual(['{ "a": 1 }', false])
})
