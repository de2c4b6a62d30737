import {
  add,
  cancel,
  changes,
  close,
  commit,
  errorsOf,
  helperOf,
  init,
  isPending,
  load,
  pending,
  portal,
  setErrors,
  setHelper,
  snapshot,
  stateOf,
  subscribe,
} from 'keeplist'
import { expect, test, vi } from 'vitest'
import { open, thrown } from '../support/lists'
import { newFile } from '../support/project'
import { expectWarning } from '../support/warnings'

const row = (n: number, m = 0) => ({ n, in: { m } })
const initial = { a: row(1), b: row(2), c: row(3) }

test('add generates distinct keys that keep the order of adding', () => {
  const list = open()
  const keys = Array.from({ length: 500 }, (_, n) => add(list, n))
  expect(Object.keys(list)).toEqual(keys)
  expect([list[keys[7]], stateOf(list, keys[7])]).toEqual([7, 'added'])
})

test('add uses the key option and refuses a key that exists', () => {
  const list = open({ key: 'id' })
  expect(add(list, { id: 0, n: 1 })).toBe('0')
  expect(thrown(() => add(list, { id: '0', n: 2 })).code).toBe('DUPLICATE')
  expect(list[0].n).toBe(1)
})

test('load puts fresh rows under local edits, field by field, in the same objects', () => {
  expectWarning('CONFLICT', '"n" of list["a"] was changed both here and remotely')
  const list = open({ initial })
  const held = list.a
  held.n = 10
  delete list.b
  load(list, { a: row(5, 5), b: row(6), d: row(7) })
  expect(list.a).toBe(held)
  expect(snapshot(list)).toEqual({ a: row(10, 5), c: row(3), d: row(7) })
  expect(changes(list).map(({ state, original }) => [state, original])).toEqual([
    ['updated', row(5, 5)],
    ['deleted', row(6)],
  ])
})

test('load goes under a pending edit too', () => {
  expectWarning('CONFLICT', '"n" of list["a"] was changed both here and remotely')
  const list = open({ initial })
  pending(list, () => (list.a.n = 10))
  load(list, { a: row(5, 5) })
  expect(snapshot(list.a)).toEqual(row(10, 5))
  cancel(list)
  expect([snapshot(list.a), changes(list)]).toEqual([row(5, 5), []])
})

test('prune drops unchanged entries and keeps edited ones as added', () => {
  const list = open({ initial })
  list.b.n++
  load(list, { a: row(1) }, { prune: true })
  expect([Object.keys(list), stateOf(list, 'b')]).toEqual([['a', 'b'], 'added'])
})

test('loading the same rows again is silent, and rows with one key twice load nothing', () => {
  const [list, heard] = [open({ key: 'n', initial: [row(1)] }), vi.fn()]
  subscribe(list, heard)
  load(list, [row(1)])
  portal(list, [row(1)])
  expect(thrown(() => load(list, [row(2), row(2)])).code).toBe('DUPLICATE')
  expect(thrown(() => load(list, null as any)).code).toBe('BAD_ARGUMENT')
  expect(heard).not.toHaveBeenCalled()
})

test('portal shows only its rows; edited entries leave and return, also after reopening', async () => {
  const file = newFile()
  const first = open(file, { initial })
  first.a.n = 10
  portal(first, { d: row(4), b: row(2) })
  await close(first)
  const list = open(file)
  expect([Object.keys(list), list.a, stateOf(list, 'c')]).toEqual([
    ['d', 'b'],
    undefined,
    undefined,
  ])
  expect(changes(list)).toMatchObject([{ key: 'a', value: row(10) }])
  portal(list, { a: row(1, 5) })
  expect(snapshot(list)).toEqual({ a: row(10, 5) })
})

test('an entry out of view is forgotten once committed', () => {
  const list = open({ initial })
  list.a.n++
  portal(list, {})
  commit(list)
  expect([Object.keys(list), stateOf(list, 'a')]).toEqual([[], undefined])
})

test('init forgets everything, in the file too', async () => {
  const file = newFile()
  const list = open(file, { initial })
  delete list.c
  pending(list, () => list.a.n++)
  setHelper(list, 'a', 1)
  setErrors(list, 'a', { n: 'Wrong' })
  init(list, { b: list.b, a: row(9) })
  await close(list)
  for (const each of [list, open(file)]) {
    expect(Object.entries(snapshot(each))).toEqual(Object.entries({ b: row(2), a: row(9) }))
    expect([changes(each), isPending(each), helperOf(each, 'a'), errorsOf(each, 'a')]).toEqual([
      [],
      false,
      undefined,
      {},
    ])
  }
})

test.each([{}, { a: { n: 1 } }])('commit invents no deletion of what portal dropped', (initial) => {
  const list = open({ initial })
  list.a = { n: 2 }
  const sent = changes(list)
  portal(list, { a: { n: 2 } })
  portal(list, {})
  commit(list, sent)
  expect(changes(list)).toEqual([])
})

test('init is refused until the list has loaded', () => {
  const list = open({ storage: { load: async () => undefined, save() {} } })
  expect(thrown(() => init(list)).message).toContain('ready(list)')
})

test('add refuses a key before the value', () => {
  const list = open()
  expect([thrown(() => (add as any)(list, 'ana', { n: 1 })).code, list]).toEqual([
    'BAD_ARGUMENT',
    {},
  ])
})
