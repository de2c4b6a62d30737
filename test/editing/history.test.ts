import * as k from 'keeplist'
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest'
import { fileWith, onDisk } from '../file/support'
import { open, thrown } from '../support/lists'
import { run } from '../support/project'

const initial = { a: { n: 1, m: 1, tags: ['x'] }, b: { n: 2 }, c: { n: 3 } }

function setUp(options?: { limit?: number; group?: number }) {
  const list = open({ initial })
  return { list, steps: k.history(list, options) }
}

/** Runs each in a synchronous run of its own. */
async function runs(...works: (() => unknown)[]) {
  for (const work of works) await work()
}

/** What `read` gives after each undo, until there is none left. */
function unwind(steps: k.History, read: () => unknown) {
  const seen: unknown[] = []
  while (steps.canUndo()) {
    expect(steps.undo()).toBe(true)
    seen.push(read())
  }
  expect(steps.undo()).toBe(false)
  return seen
}

test('a synchronous run is one step, and so is each transaction', async () => {
  const { list, steps } = setUp()
  await runs(() => (list.a.n++, list.a.n++))
  list.a.n = 4
  k.transaction(list, () => (list.a.n++, k.transaction(list, () => list.a.n++)))
  list.a.n = 7
  expect(unwind(steps, () => list.a.n)).toEqual([6, 4, 3, 1])
  expect(k.changes(list)).toEqual([])
})

test('redo repeats steps until a new edit; a failed transaction is none', async () => {
  const { list, steps } = setUp()
  await runs(
    () => list.a.n++,
    () => list.a.n++,
    steps.undo,
    steps.undo,
  )
  expect(() => k.transaction(list, () => (list.b.n++, steps.undo()))).toThrow(
    'inside a transaction',
  )
  expect([steps.redo(), list.a.n, list.b.n, steps.canRedo()]).toEqual([true, 2, 2, true])
  list.b.n++
  expect([steps.canRedo(), steps.redo()]).toEqual([false, false])
})

test.each([
  [0, []],
  [2, [4, 3]],
])('a limit of %i drops the oldest steps', async (limit, seen) => {
  const { list, steps } = setUp({ limit })
  await runs(...Array(4).fill(() => list.a.n++))
  expect(unwind(steps, () => list.a.n)).toEqual(seen)
  expect(thrown(() => k.history(list, { limit: -1 })).code).toBe('BAD_OPTION')
})

test.each(['loaded', 'added'])(
  'an undone delete of a %s entry restores place and identity',
  (how) => {
    const list = how === 'loaded' ? open({ initial }) : Object.assign(open(), initial)
    k.setHelper(list, 'b', 'note')
    const [steps, held, state] = [k.history(list), list.b, k.stateOf(list, 'b')]
    delete list.b
    steps.undo()
    expect([Object.keys(list), k.stateOf(list, 'b'), k.helperOf(list, 'b')]).toEqual([
      ['a', 'b', 'c'],
      state,
      'note',
    ])
    expect(list.b).toBe(held)
  },
)

test('an undone delete of a field restores its place', () => {
  const { list, steps } = setUp()
  delete list.a.n
  steps.undo()
  expect(JSON.stringify(list)).toBe(JSON.stringify(initial))
})

test('commit, load and portal are no steps; init, clear and stop forget', async () => {
  const { list, steps } = setUp()
  await runs(
    () => (list.a.n = 5),
    () => k.commit(list),
    () => k.load(list, { a: { n: 5, m: 9 } }),
  )
  expect(unwind(steps, () => k.snapshot(list.a))).toEqual([{ n: 1, m: 9 }])
  await runs(
    steps.clear,
    () => k.portal(list, { b: { n: 0 } }),
    () => k.commit(list),
  )
  expect(steps.canUndo()).toBe(false)
  await runs(
    () => list.b.n++,
    () => k.init(list, initial),
  )
  expect(steps.canUndo()).toBe(false)
  await runs(
    () => list.b.n++,
    steps.stop,
    () => list.b.n++,
  )
  expect(steps.undo()).toBe(false)
})

test('an undo that would break a unique index throws, and waits its turn', () => {
  const { list, steps } = setUp()
  k.index(list, 'n', { unique: true })
  list.a.n = 9
  k.load(list, { d: { n: 1 } })
  expect([thrown(steps.undo).code, list.a.n]).toEqual(['DUPLICATE', 9])
  k.load(list, { d: { n: 4 } })
  expect([steps.undo(), list.a.n]).toEqual([true, 1])
})

describe('a pending edit', () => {
  const type = (list, ...values: number[]) =>
    runs(...values.map((n) => () => k.pending(list, () => (list.a.n = n))))

  test('has steps of its own while open', async () => {
    const { list, steps } = setUp()
    await type(list, 2, 3)
    expect(unwind(steps, () => [list.a.n, k.isPending(list)])).toEqual([
      [2, true],
      [1, false],
    ])
    steps.redo()
    expect([list.a.n, k.frozen(list, 'a')]).toEqual([2, initial.a])
  })

  test.each([
    ['confirm', [[1, false]]],
    ['cancel', []],
  ])('after %s is one step or none', async (how, seen) => {
    const { list, steps } = setUp()
    await type(list, 2, 3)
    k[how](list)
    expect(unwind(steps, () => [list.a.n, k.isPending(list)])).toEqual(seen)
  })

  test.each([
    ['cancel', true, 9],
    ['confirm', false, 2],
  ])('holds the redo steps back, and after %s they are there: %s', async (how, kept, n) => {
    const { list, steps } = setUp()
    await runs(() => (list.b.n = 9), steps.undo)
    await type(list, 2, 3)
    expect([steps.canRedo(), steps.redo()]).toEqual([false, false])
    await runs(steps.undo, steps.redo)
    k[how](list)
    expect([steps.canRedo(), steps.redo(), list.b.n, steps.canRedo()]).toEqual([
      kept,
      kept,
      n,
      false,
    ])
  })

  test('that is cancelled costs no earlier step', async () => {
    const { list, steps } = setUp({ limit: 2 })
    await runs(() => (list.a.n = 2))
    list.a.n = 3
    await type(list, 4, 5, 6, 7)
    k.cancel(list)
    expect(unwind(steps, () => list.a.n)).toEqual([2, 1])
  })
})

describe('with `group`', () => {
  let now = 0
  beforeEach(() => void vi.spyOn(Date, 'now').mockImplementation(() => now))
  afterEach(() => void vi.restoreAllMocks())
  const after = (ms: number, work: () => unknown) => () => ((now += ms), work())

  test('typing is one step until it pauses, and costs no earlier step', async () => {
    const { list, steps } = setUp({ group: 500, limit: 3 })
    await runs(() => list.b.n++, ...Array(120).fill(after(500, () => list.a.n++)))
    await runs(after(501, () => list.a.n++))
    expect(unwind(steps, () => [list.a.n, list.b.n])).toEqual([
      [121, 3],
      [1, 3],
      [1, 2],
    ])
    expect([steps.redo(), steps.redo(), list.a.n]).toEqual([true, true, 121])
    expect(thrown(() => k.history(list, { group: -1 })).code).toBe('BAD_OPTION')
  })

  test.each([
    ['list.a.n++; list.a.m++; list.a.n++', 3],
    ['list.a.n++; list.b.n++', 2],
    ['list.a.n++; list.a.n--', 0],
    ['list.a.tags[0] += "y"; list.a.tags[0] += "z"', 1],
    ['list.a.tags.push("y"); list.a.tags.push("z")', 1],
    ['list.a.note = "y"; list.a = { ...list.a, note: "yz" }', 1],
    ['list.d = "y"; list.d = "yz"; delete list.d; list.d = "x"', 3],
    ['list.a.n++; steps.undo(); steps.redo(); list.a.n++', 2],
    ['list.a.n++; k.commit(list); k.transaction(list, () => list.a.n++)', 1],
    ['list.a.n++; k.pending(list, () => list.a.n++); list.a.n++', 2],
    ['list.a.n++; k.pending(list, () => list.a.n++); list.a.n++; k.cancel(list)', 1],
  ])('%s makes %i steps', async (code, count) => {
    const { list, steps } = setUp({ group: 500 })
    for (const line of code.split(';'))
      await new Function('k', 'list', 'steps', line)(k, list, steps)
    expect(unwind(steps, () => 0)).toHaveLength(count)
    expect([k.snapshot(list), k.isPending(list)]).toEqual([initial, false])
  })

  test('what arrives between two keystrokes is not undone with them', async () => {
    const { list, steps } = setUp({ group: 500 })
    await runs(
      () => list.a.n++,
      () => k.load(list, { a: { ...initial.a, m: 9 } }),
      () => list.a.n++,
    )
    expect(unwind(steps, () => [list.a.n, list.a.m])).toEqual([[1, 9]])
  })
})

test.each(['items.push({ n: -1 })', 'items.splice(70, 2)', 'items[70].n = -1', 'items.reverse()'])(
  'in a long array, %s is undone unless others have changed the array',
  async (code) => {
    const items = Array.from({ length: 200 }, (_, n) => ({ n }))
    const list = open({ initial: { a: { items } } })
    const steps = k.history(list)
    await new Function('items', code)(list.a.items)
    const edited = structuredClone(k.snapshot(list.a))
    expect([steps.undo(), k.snapshot(list.a), steps.redo()]).toEqual([true, { items }, true])
    k.commit(list)
    k.load(list, { a: edited })
    expect([steps.undo(), k.snapshot(list.a), steps.redo()]).toEqual([true, { items }, true])
    k.commit(list)
    edited.items[5].n = 0.5
    k.load(list, { a: edited })
    expect([steps.undo(), k.snapshot(list.a)]).toEqual([true, edited])
  },
)

describe.each(['list', 'process'])("another %s's work", (who) => {
  test.each([
    ['on another field', 'list.a.n = 5', 'list.a.m = 7', { a: { n: 1, m: 7, tags: ['x'] } }],
    [
      'on the same field',
      'list.a.n = list.a.m = 5',
      'list.a.n = 7',
      { a: { n: 7, m: 1, tags: ['x'] } },
    ],
    [
      'in the same array',
      'list.a.tags.push("y")',
      'list.a.tags.reverse()',
      { a: { n: 1, m: 1, tags: ['y', 'x'] } },
    ],
    ['as a delete', 'list.a.n = 5', 'delete list.a', { a: undefined }],
    ['on an entry we added', 'list.d = { n: 1, m: 1 }', 'list.d.n = 7', { d: { n: 7, m: 1 } }],
    ['at a key we deleted', 'delete list.a', 'list.a = { z: 1 }', { a: { z: 1 } }],
    [
      'confirming our edit',
      'k.pending(list, () => (list.b.n = 5))',
      'k.confirm(list)',
      { b: { n: 5 } },
    ],
  ])('%s is not undone', async (_, ours, theirs, expected) => {
    const file = fileWith(initial)
    const list = open(file)
    const steps = k.history(list)
    const play = (code: string, on) => (new Function('k', 'list', code)(k, on), k.flush(on))
    await play(ours, list)
    const heard = new Promise((resolve) => k.subscribe(list, resolve))
    if (who === 'list') await play(theirs, open(file))
    else
      await run(`const k = require('keeplist'), list = k.createList(process.argv[2]); ${theirs}`, {
        args: [file],
      })
    await heard
    steps.undo()
    expect(steps.canUndo()).toBe(false)
    await k.flush(list)
    expect(await onDisk(file)).toEqual({ ...initial, ...expected })
  })
})
