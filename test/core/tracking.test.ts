import { inspect, types } from 'node:util'
import {
  cancel,
  changes,
  close,
  commit,
  flush,
  frozen,
  pending,
  revert,
  snapshot,
  statusOf,
  subscribe,
} from 'keeplist'
import { describe, expect, test, vi } from 'vitest'
import { open, openAt, thrown } from '../support/lists'
import { newFile, readJson } from '../support/project'
import { expectWarning } from '../support/warnings'

const sample = () => ({ n: 1, in: { n: 1 }, xs: [{ n: 3 }, { n: 1 }, { n: 2 }] })
const pair = (path?: string) => openAt(path, { initial: { a: sample(), b: sample() } })
const states = (list) => changes(list).map(({ key, state }) => `${key} ${state}`)

describe('every mutator is one tracked edit, with the result of plain JavaScript', () => {
  const parts = () => ({
    xs: [3, 1, { n: 2 }, 4] as any[],
    map: new Map<any, any>([['k', { n: 1 }]]),
    set: new Set<any>([1, 2]),
    date: new Date(1e12),
    in: { n: 1 } as any,
  })
  const setters = Object.getOwnPropertyNames(Date.prototype).filter((name) => /^set/.test(name))
  const edits: ((entry: ReturnType<typeof parts>) => unknown)[] = [
    (e) => e.xs.push(1, { n: 5 }),
    (e) => e.xs.pop(),
    (e) => e.xs.shift(),
    (e) => e.xs.unshift(7, 8),
    (e) => e.xs.splice(1),
    (e) => e.xs.splice(-2, 1, 'a', 'b'),
    (e) => e.xs.splice(9, Infinity, 'a'),
    (e) => e.xs.sort(),
    (e) => e.xs.reverse(),
    (e) => e.xs.fill(0, 1, -1),
    (e) => e.xs.copyWithin(0, 2),
    (e) => (e.xs.length = 1),
    (e) => (e.xs[4] = 1),
    (e) => e.xs.find((item) => item.n).n++,
    (e) => e.map.set('new', [1]),
    (e) => e.map.delete('k'),
    (e) => e.map.clear(),
    (e) => e.map.get('k').n++,
    (e) => e.map.forEach((item) => item.n++),
    (e) => [...e.map][0][1].n++,
    (e) => e.set.add({ n: 1 }),
    (e) => e.set.delete(1),
    (e) => e.set.clear(),
    (e) => delete e.in.n,
    (e) => Object.assign(e.in, { m: 2 }),
    (e) => Object.defineProperty(e.in, 'n', { value: 2 }),
    (e) => Object.getOwnPropertyDescriptor(e, 'in')!.value.n++,
    ...setters.map((name) => Object.assign((e) => e.date[name](3), { toString: () => name })),
  ]

  test.each(edits.map((edit) => [String(edit), edit] as const))('%s', async (_, edit) => {
    const file = newFile()
    const list = open(file, { initial: { a: parts() } })
    const [plain, seen] = [parts(), [] as unknown[]]
    const result = edit(plain)
    subscribe(list, () => seen.push(snapshot(list.a)))
    expect(snapshot(pending(list, () => edit(list.a)))).toEqual(result)
    expect(seen).toEqual([plain])
    expect(frozen(list, 'a')).toEqual(parts())
    cancel(list)
    edit(list.a)
    expect(seen).toEqual([plain, parts(), plain])
    await close(list)
    expect(changes(open(file))).toMatchObject([
      { state: 'updated', value: plain, original: parts() },
    ])
  })
})

test('arrays never have holes', () => {
  const list = open({ initial: { a: [1] } })
  list.a[2] = 3
  list.a.length = 4
  list.a.push(undefined)
  delete list.a[0]
  expect(snapshot(list.a)).toStrictEqual([null, null, 3, null, null])
})

describe('held references', () => {
  test.each<[string, (list: any) => unknown]>([
    ['replaced', (list) => (list.a = { ...sample(), n: 2 })],
    ['deleted', (list) => delete list.a],
    ['copied as a snapshot and deleted', (list) => ((list.c = snapshot(list.a)), delete list.a)],
    ['deleted and added again', (list) => (delete list.a, (list.a = sample()))],
  ])('writes to an entry that was %s change nothing', (_, leave) => {
    expectWarning('NOT_STORED', 'was written to after it was replaced or deleted')
    const list = pair()
    const [entry, items, item] = [list.a, list.a.xs, list.a.xs[0]]
    leave(list)
    const [before, heard] = [snapshot(list), vi.fn()]
    subscribe(list, heard)
    entry.n = item.n = 9
    items.push(1)
    delete entry.in
    expect(snapshot({ ...list })).toEqual(before)
    expect(heard).not.toHaveBeenCalled()
  })

  test.each<[string, (entry: any) => unknown]>([
    ['shift', (e) => e.xs.shift()],
    ['unshift', (e) => e.xs.unshift({ n: 0 })],
    ['sort', (e) => e.xs.sort((p, q) => p.n - q.n)],
    ['reverse', (e) => e.xs.reverse()],
    ['splice out and in', (e) => e.xs.unshift(...e.xs.splice(1, 1))],
    ['filter', (e) => (e.xs = e.xs.filter(({ n }) => n < 3))],
    ['spread', (e) => (e.xs = [{ n: 0 }, ...e.xs])],
    ['an equal assignment, then wrapping', (e) => ((e.xs = [...e.xs]), (e.xs = [e.xs].flat()))],
  ])('an item stays live through %s', (_, move) => {
    const list = pair()
    const item = list.a.xs[1]
    move(list.a)
    commit(list)
    item.n = 9
    expect(snapshot(list.a).xs[list.a.xs.indexOf(item)]).toEqual({ n: 9 })
    expect(states(list)).toEqual(['a updated'])
  })

  test.each<[string, (items: any[]) => unknown]>([
    ['changed nothing', (items) => (items[0] = { ...items[0] })],
    ['was refused', (items) => thrown(() => (items[0] = { ...items[0], bad: () => 1 }))],
  ])('an assignment that %s does not stop an item from moving later', (_, attempt) => {
    const list = open({ initial: { a: { xs: [{ tags: [] }, 1] } } })
    const item = list.a.xs[0]
    attempt(list.a.xs)
    list.a.xs = list.a.xs.slice(0, 1)
    item.tags.push('x')
    expect(list.a.xs[0]).toBe(item)
  })

  test('a swap by two assignments moves both items', () => {
    const { xs } = pair().a
    const [first, second] = xs
    ;[xs[0], xs[1]] = [second, first]
    expect(snapshot(xs)).toEqual([{ n: 1 }, { n: 3 }, { n: 2 }])
    expect([xs.indexOf(first), xs.indexOf(second)]).toEqual([1, 0])
  })

  test('a part and its parent, assigned together, share nothing', () => {
    const list = open({ initial: { a: { box: { in: { n: 1 } } } } })
    const { box } = list.a
    list.a.box = [box.in, box]
    list.a.later = box
    list.a.box[0].n++
    expect(snapshot(list.a)).toEqual({ box: [{ n: 2 }, { in: { n: 1 } }], later: { in: { n: 1 } } })
  })

  test('an item taken out moves to the first place it is put in, and is copied to later ones', () => {
    const list = pair()
    const item = list.a.xs.pop()
    item.n = 5
    list.b.xs = [item]
    list.a.xs = [item, item]
    item.n = 6
    expect(snapshot([list.a.xs, list.b.xs])).toEqual([[{ n: 5 }, { n: 5 }], [{ n: 6 }]])
  })

  test('an entry and its parts keep their identity through cancel and revert', () => {
    const list = pair()
    const held = () => [list.a, list.a.in, list.a.xs, list.a.xs[1]]
    const before = held()
    pending(list, () => list.a.xs.shift())
    cancel(list)
    pending(list, () => delete list.a)
    cancel(list)
    list.a.xs.reverse()
    list.a.in.n++
    revert(list)
    held().forEach((part, at) => expect(part).toBe(before[at]))
    before[3].n = 9
    expect(states(list)).toEqual(['a updated'])
  })

  test('objects in a Set or used as Map keys are found and tracked', () => {
    const list = open({ initial: { a: new Set([{ n: 1 }]), b: new Map([[{ n: 1 }, 1]]) } })
    for (const collection of [list.a, list.b]) {
      const [member] = collection.keys()
      member.n++
      expect(collection.has(member)).toBe(true)
    }
    expect(states(list)).toEqual(['a updated', 'b updated'])
  })
})

test('spreading an entry leaves no proxy in the data, and later edits are saved', async () => {
  const file = newFile()
  const list = pair(file)
  list.a = { ...list.a, n: 2 }
  list.a.xs = list.a.xs.filter(({ n }) => n > 2)
  list.a.xs[0].n = 7
  const [{ value }] = changes<any>(list)
  expect([value.in, value.xs[0]].some(types.isProxy)).toBe(false)
  await flush(list)
  expect(readJson(file).a).toEqual({ n: 2, in: { n: 1 }, xs: [{ n: 7 }] })
})

test.each(['forEach', 'map', 'filter', 'some', 'find', 'reduce', 'sort'])(
  'an edit in the callback of %s belongs to the entry it is made in, and a throw there harms nothing',
  (method) => {
    const list = pair()
    list.a.xs[method](() => void list.b.in.n++)
    expect(() => list.a.xs[method](() => JSON.parse('{'))).toThrow(SyntaxError)
    expect(states(list)).toEqual(['b updated'])
    list.a.xs[0].n++
    expect(states(list)).toEqual(['a updated', 'b updated'])
  },
)

test('a frozen object or a snapshot can be assigned and then edited', () => {
  const list = open()
  list.a = Object.freeze({ in: Object.freeze({ n: 1 }), at: new Date(0), set: new Set() })
  list.b = snapshot(list.a)
  commit(list)
  list.a.in.n++
  list.b.at.setTime(5)
  list.b.set.add(1)
  expect(changes(list).map(({ fields }) => fields)).toEqual([['in'], ['at', 'set']])
})

test('assigning the value already there gives no event and no write', async () => {
  const make = () => ({
    ...sample(),
    nan: NaN,
    at: new Date(1),
    map: new Map([[1, {}]]),
    set: new Set([1]),
    none: [],
  })
  const list = open(newFile(), { initial: { a: make(), b: 1 } })
  await flush(list)
  const [entry, heard] = [list.a, vi.fn()]
  subscribe(list, heard)
  Object.assign(list, { a: make(), b: 1 })
  Object.assign(entry, make())
  entry.at.setTime(1)
  entry.map.set(1, {}).delete(2)
  entry.set.add(1)
  entry.none.pop()
  entry.xs.sort(() => 0).push()
  delete entry.absent
  delete list.absent
  expect(heard).not.toHaveBeenCalled()
  expect(statusOf(list)).toBe('saved')
  expect(list.a).toBe(entry)
})

test('a listener that throws, unsubscribes or writes stops neither the others nor the save', async () => {
  const [file, onError, heard] = [newFile(), vi.fn(), [] as string[]]
  const list = open(file, { onError })
  subscribe(list, () => JSON.parse('{'))
  const stop = subscribe(list, () => stop())
  subscribe(list, () => (list.echo = { n: list.a.in.n }))
  subscribe(list, ({ keys }) => heard.push(...keys))
  list.a = sample()
  list.a.in.n = 2
  await flush(list)
  expect(heard).toEqual(['a', 'echo', 'a', 'echo'])
  expect(onError.mock.calls.map(([error]) => error.code)).toEqual(Array(4).fill('LISTENER_FAILED'))
  expect(readJson(file).echo).toEqual({ n: 2 })
})

test('listeners that write without end are stopped and reported', () => {
  const onError = vi.fn()
  const list = open({ onError, initial: { a: { in: { n: 0 } } } })
  subscribe(list, () => list.a.in.n++)
  list.a.in.n++
  expect(onError).toHaveBeenCalledOnce()
})

test('descriptors hold values, also for a large file and after Object.keys', async () => {
  const file = newFile()
  const initial = Object.fromEntries(
    Array.from({ length: 3000 }, (_, n) => [`k${n}`, { text: 'x'.repeat(100) }]),
  )
  const first = open(file, { initial: { ...initial, nested: initial } })
  await flush(first)
  const list = open(file)
  for (const object of [list, list.nested]) {
    expect(Object.keys(object).slice(0, 3000)).toEqual(Object.keys(initial))
    expect(Object.getOwnPropertyDescriptor(object, 'k0')!.value).toBe(object.k0)
    const { k0, k2999 } = Object.getOwnPropertyDescriptors(object)
    expect(k0).toEqual({ value: initial.k0, writable: true, enumerable: true, configurable: true })
    expect(k2999.value).toBe(object.k2999)
  }
})

test('a list of thousands keeps its order, and prints its entries', () => {
  const [list, plain] = [open(), Object.create(null)]
  for (const each of [list, plain]) {
    for (let n = 0; n < 2000; n++) each[n % 500 ? `k${n}` : 2000 - n] = { n }
    delete each.k1
    each.k1 = each.k2.n++
  }
  pending(list, () => delete list.k7)
  cancel(list)
  expect(Object.keys(list)).toEqual(Object.keys(plain))
  expect(inspect(list)).toBe(inspect(plain))
})
