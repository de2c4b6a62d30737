import {
  cancel,
  changes,
  close,
  commit,
  confirm,
  frozen,
  isPending,
  pending,
  snapshot,
  stateOf,
  subscribe,
} from 'keeplist'
import { expect, test, vi } from 'vitest'
import { open, openAt, thrown } from '../support/lists'
import { newFile } from '../support/project'

const initial = { a: { in: { n: 1 } }, b: { n: 2 }, c: { n: 3 } }

function drafted(path?: string) {
  const list = openAt(path, { initial })
  pending(list, () => {
    list.a.in.n = 5
    delete list.b
    list.c = { n: 6 }
    list.d = { n: 7 }
  })
  return list
}

test.each([[1], [[1]], [new Set([1])]])(
  'a pending edit that ends at %o again reopens without a warning',
  async (a) => {
    const file = newFile()
    const first = open(file, { initial: { a } })
    pending(first, () => (first.a = 2))
    first.a = a
    await close(first)
    const list = open(file)
    expect([isPending(list, 'a'), frozen(list, 'a')]).toEqual([true, a])
  },
)

test('a pending replacement is still one after reopening and a commit', async () => {
  const file = newFile()
  const first = open(file)
  first.k = {}
  pending(first, () => (first.k = []))
  await close(first)
  const list = open(file)
  commit(list)
  confirm(list)
  expect(stateOf(list, 'k')).toBe('setted')
})

test('pending edits are visible and backed up, but no changes', () => {
  const list = drafted()
  expect(snapshot(list)).toEqual({ a: { in: { n: 5 } }, c: { n: 6 }, d: { n: 7 } })
  expect([changes(list), stateOf(list, 'b'), stateOf(list, 'd')]).toEqual([[], 'never', undefined])
  expect([...'abcd'].map((key) => frozen(list, key))).toEqual([
    ...Object.values(initial),
    undefined,
  ])
  expect([isPending(list), isPending(list, 'd'), isPending(list, 'z')]).toEqual([true, true, false])
  expect(() => frozen(list, 'a').in.n++).toThrow(TypeError)
})

test('they survive reopening, and confirm gives each its state', async () => {
  const file = newFile()
  await close(drafted(file))
  const list = open(file)
  expect([confirm(list, 'a'), confirm(list, 'a'), confirm(list), confirm(list)]).toEqual([
    true,
    false,
    true,
    false,
  ])
  expect(changes(list).map(({ state }) => state)).toEqual(['updated', 'deleted', 'setted', 'added'])
  expect(frozen(list, 'a')).toBeUndefined()
})

test('cancel restores value and position, also after reopening', async () => {
  const file = newFile()
  await close(drafted(file))
  for (const list of [drafted(), open(file)]) {
    expect([cancel(list), cancel(list)]).toEqual([true, false])
    expect(Object.entries(snapshot(list))).toEqual(Object.entries(initial))
  }
})

test('later writes join the pending edit, and cancel restores the earlier state', () => {
  const list = open({ initial })
  list.b.n = 4
  pending(list, () => delete list.b)
  list.b = { n: 9 }
  expect([Object.keys(list), frozen(list, 'b')]).toEqual([['a', 'b', 'c'], { n: 4 }])
  cancel(list, 'b')
  expect([list.b.n, stateOf(list, 'b')]).toEqual([4, 'updated'])
})

test('commit leaves pending edits pending', () => {
  const list = drafted()
  commit(list)
  confirm(list)
  expect(changes(list)).toHaveLength(4)
})

test('an add that is deleted while pending leaves nothing', () => {
  const list = drafted()
  delete list.d
  expect([isPending(list, 'd'), cancel(list, 'd')]).toEqual([false, false])
})

test('pending returns the result, may nest, gives one event and leaves other lists alone', () => {
  const [list, other, heard] = [open({ initial }), open(), vi.fn()]
  subscribe(list, heard)
  const result = pending(list, () => {
    pending(list, () => list.b.n++)
    other.x = 1
    return ++list.c.n
  })
  expect([result, isPending(list, 'c'), isPending(other)]).toEqual([4, true, false])
  expect(heard.mock.calls).toEqual([[{ keys: ['b', 'c'], source: 'local' }]])
})

test('after a throw, the edits made stay pending and new ones are not', () => {
  const list = open({ initial })
  expect(() => pending(list, () => (list.b.n++, JSON.parse('{')))).toThrow(SyntaxError)
  list.c.n++
  expect([isPending(list, 'b'), isPending(list, 'c')]).toEqual([true, false])
})

test('an async function is refused before it runs', () => {
  const list = open({ initial })
  expect(thrown(() => pending(list, (async () => list.b.n++) as any)).code).toBe('BAD_ARGUMENT')
  expect(list.b.n).toBe(2)
})
