import fc from 'fast-check'
import * as k from 'keeplist'
import { describe, expect, test } from 'vitest'
import { open, openAt, thrown } from '../support/lists'
import { newFile, readJson } from '../support/project'
import { expectWarning } from '../support/warnings'

const keys = (list, where) => k.find(list, where).map(k.keyOf)

test('indexed and unindexed answers are equal after any operations', async () => {
  expectWarning('CONFLICT', 'was changed both here and remotely')
  const scalars = [0, 1, 2, 2n, 2n ** 60n + 1n, NaN, 'a', 'b', true, null, new Date(1), new Date(2)]
  const scalar = fc.constantFrom(...scalars)
  const fields = (shape) => fc.record(shape, { noNullPrototype: true })
  const row = fields({
    n: scalar,
    tags: fc.array(scalar, { maxLength: 2 }),
    o: fields({ n: scalar }),
  })
  const conditions = [
    ...scalars.flatMap((value) => [value, { $gt: value }, { $lte: value }]),
    { $gte: 1, $lt: 2 },
    { $gt: 1, $lt: 1 },
    { $gt: 0, $lt: 'b' },
    { $in: [1, 'a', 1] },
    { $in: [1, null] },
  ]
  const FIELDS = ['n', 'tags', 'o.n']
  const filters = [
    ...FIELDS.flatMap((field) => conditions.map((condition) => ({ [field]: condition }))),
    { $or: [{ n: 1 }, { tags: 1 }] },
    { $or: [{ n: 1 }, { tags: { $size: 0 } }] },
    { $and: [{ n: { $gte: 0 } }, { 'o.n': { $lt: 2 } }] },
  ]
  const edit = ({ list, key, row }) => list[key] && (list[key].o.n = row.n)
  const steps = {
    set: ({ list, key, row }) => (list[key] = row),
    delete: ({ list, key }) => delete list[key],
    edit,
    push: ({ list, key, row }) => list[key]?.tags.push(row.n),
    shift: ({ list, key }) => list[key]?.tags.shift(),
    date: ({ list, key }) => list[key]?.n?.setTime?.(3 - list[key].n),
    pendingEdit: (step) => k.pending(step.list, () => edit(step)),
    pendingDelete: ({ list, key }) => k.pending(list, () => delete list[key]),
    cancel: ({ list }) => k.cancel(list),
    confirm: ({ list }) => k.confirm(list),
    commit: ({ list }) => k.commit(list),
    revert: ({ list, key }) => k.revert(list, key),
    load: ({ list, key, row }) => k.load(list, { [key]: row }, { prune: !row.n }),
    portal: ({ list, key, row }) => k.portal(list, { [key]: row, a: row }),
    init: ({ list, key, row }) => k.init(list, { [key]: row, b: row }),
    undo: ({ past }) => past.undo(),
    redo: ({ past }) => past.redo(),
    rollBack({ list, key, row }) {
      const work = () => {
        list[key] = row
        delete list.a
        compare(list)
        throw new Error('back')
      }
      expect(() => k.transaction(list, work)).toThrow(/^back$/)
    },
    async outside({ list, other, key, row }) {
      other[key] = row
      await k.flush(other)
      // A save takes in what the other writer saved.
      list.tick = { ...row, tick: ++ticks }
      await k.flush(list)
    },
  }
  let ticks = 0
  function compare(list) {
    // No index serves a negation.
    const scanned = filters.map((filter) => keys(list, { $not: { $not: filter } }).join())
    expect(filters.map((filter) => keys(list, filter).join())).toEqual(scanned)
  }
  let heard = 0
  const step = fc.record({
    name: fc.constantFrom(...Object.keys(steps)),
    key: fc.constantFrom('a', 'b', 'c', '2', '1'),
    row,
    ask: fc.boolean(),
  })
  const property = fc.asyncProperty(
    row,
    fc.array(step, { minLength: 15, maxLength: 30 }),
    async (first, run) => {
      const path = newFile()
      const [list, other] = [open(path, { initial: { a: first, b: first, c: first } }), open(path)]
      k.subscribe(list, ({ source }) => (heard += +(source === 'outside')))
      const past = k.history(list)
      for (const field of FIELDS) k.index(list, field)
      for (const step of run) {
        await steps[step.name]({ ...step, list, other, past })
        if (step.ask) compare(list)
      }
      compare(list)
      await k.close(list)
      await k.close(other)
    },
  )
  await fc.assert(property, { seed: 5, numRuns: 50, endOnFailure: true })
  expect(heard).toBeGreaterThan(10)
}, 60_000)

test('an index reads only the entries that may match, until it is dropped', () => {
  const list = open({ key: 'n', initial: Array.from({ length: 500 }, (_, n) => ({ n, seen: {} })) })
  // Each entry that is tested is compared with this operand, which lists its keys to do so.
  let reads = 0
  const seen = new Proxy({}, { ownKeys: () => (reads++, []) })
  function cost(where) {
    reads = 0
    return [k.count(list, { seen: { $eq: seen }, ...where }), reads]
  }
  expect(cost({ n: 7 })).toEqual([1, 500])
  const [drop, dropAgain] = [k.index(list, 'n'), k.index(list, 'n')]
  expect(cost({ n: 7 })).toEqual([1, 1])
  expect(cost({ n: { $gte: 10, $lte: 19 } })).toEqual([10, 10])
  expect(cost({ $or: [{ n: { $in: [1, 2] } }, { n: { $gte: 499 } }] })).toEqual([3, 3])
  for (let n = 0; n < 100; n++) list[n].n += 1000
  expect(cost({ n: { $gte: 1090 } })).toEqual([10, 10])
  drop()
  drop()
  expect(cost({ n: 1007 })).toEqual([1, 1])
  dropAgain()
  expect(cost({ n: 1007 })).toEqual([1, 500])
})

describe('a unique index', () => {
  const user = (mail) => ({ contact: { mail }, nicks: [] })
  function users(path?) {
    const list = openAt(path, { initial: { a: user('x'), b: user('y') } })
    k.index(list, 'contact.mail', { unique: true })
    k.index(list, 'nicks', { unique: true })
    return list
  }
  const handOver = (list) => {
    list.a.contact.mail = 'z'
    list.b.contact.mail = 'x'
  }

  test.each([
    ['an assignment', (list) => () => (list.c = user('x'))],
    ['add', (list) => () => k.add(list, user('x'))],
    ['a nested write', (list) => () => (list.b.contact.mail = 'x')],
    ['a push', (list) => (list.a.nicks.push(1), () => list.b.nicks.push(2, 1n))],
    ['a pending write', (list) => () => k.pending(list, () => (list.b.contact.mail = 'x'))],
    [
      'a transaction',
      (list) => () => k.transaction(list, () => (list.c = user('n')) && (list.d = user('n'))),
    ],
    ['load', (list) => () => k.load(list, { c: user('n'), d: user('x') })],
    ['portal', (list) => () => k.portal(list, { c: user('n'), d: user('n') })],
    ['init', (list) => () => k.init(list, { a: user('x'), d: user('x') })],
    ['revert', (list) => (handOver(list), () => k.revert(list, 'a'))],
    ['cancel', (list) => (k.pending(list, () => handOver(list)), () => k.cancel(list, 'a'))],
    [
      'undo',
      (list) => {
        const past = k.history(list)
        delete list.a
        k.load(list, { c: user('x') })
        return past.undo
      },
    ],
  ])('refuses %s that repeats a value, and nothing changes', (_, prepare) => {
    const list = users()
    const attempt = prepare(list)
    const state = () => [
      JSON.stringify(list),
      k.changes(list),
      k.isPending(list),
      keys(list, { 'contact.mail': { $gte: '' } }),
    ]
    const [before, held, events] = [state(), list.b, []]
    k.subscribe(list, (event) => events.push(event))
    expect(thrown(attempt).code).toBe('DUPLICATE')
    expect([state(), events]).toEqual([before, []])
    expect(list.b).toBe(held)
  })

  test('allows missing values, a value that was freed, and an operation that ends unique', () => {
    const list = users()
    Object.assign(list, { c: user(null), d: user(null), e: {}, f: {} })
    list.a.nicks.push('n', 'n')
    handOver(list)
    k.revert(list)
    k.load(list, { a: user('y'), b: user('x') })
    expect(keys(list, { 'contact.mail': 'x' })).toEqual(['b'])
  })

  test('cannot be made over duplicates, and holds no longer once dropped', () => {
    const list = open({ initial: { a: { n: 1 }, b: { n: 1 } } })
    expect(thrown(() => k.index(list, 'n', { unique: true })).message).toMatch(/"a".*"b"/)
    list.c = { n: 1 }
    k.index(list, 'm', { unique: true })()
    list.a.m = list.b.m = 1
    expect(k.count(list, { n: 1, m: 1 })).toBe(2)
  })

  test("keeps another writer's duplicate, and both entries can still be edited", async () => {
    const path = newFile()
    const list = users(path)
    list.b.n = 1
    await k.flush(list)
    const other = open(path)
    other.c = user('x')
    await k.close(other)
    await expect
      .poll(() => keys(list, { 'contact.mail': 'x' }), { timeout: 10_000 })
      .toEqual(['a', 'c'])
    list.a.n = 1
    k.transaction(list, () => (list.c.n = 1))
    k.commit(list)
    expect(thrown(() => (list.b.contact.mail = 'x')).code).toBe('DUPLICATE')
    await k.flush(list)
    expect(readJson(path)).toMatchObject({ a: { ...user('x'), n: 1 }, c: { ...user('x'), n: 1 } })
    list.c.contact.mail = 'w'
    expect(keys(list, { 'contact.mail': 'x' })).toEqual(['a'])
  })
})
