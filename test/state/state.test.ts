import {
  changes,
  close,
  commit,
  errorsOf,
  helperOf,
  revert,
  setErrors,
  setHelper,
  snapshot,
  stateOf,
  subscribe,
} from 'keeplist'
import { expect, test } from 'vitest'
import { open, openAt, thrown } from '../support/lists'
import { newFile } from '../support/project'

const initial = { a: { n: 1 }, b: { n: 2 }, c: { n: 3 }, d: { n: 4 } }

function edited(path?: string) {
  const list = openAt(path, { initial })
  list.a.n = 5
  list.b = { m: 1 }
  delete list.c
  list.e = { n: 0 }
  list.e.n++
  return list
}

test('each kind of edit has its state, and changes lists them, also after reopening', async () => {
  const file = newFile()
  const first = edited(file)
  await close(first)
  for (const list of [first, open(file)]) {
    expect(changes(list)).toEqual([
      { key: 'a', state: 'updated', value: { n: 5 }, original: { n: 1 }, fields: ['n'] },
      { key: 'b', state: 'setted', value: { m: 1 }, original: { n: 2 }, fields: ['m', 'n'] },
      { key: 'c', state: 'deleted', value: undefined, original: { n: 3 }, fields: ['n'] },
      { key: 'e', state: 'added', value: { n: 1 }, original: undefined, fields: ['n'] },
    ])
    expect([stateOf(list, 'd'), stateOf(list, 'z')]).toEqual(['never', undefined])
  }
})

test('editing everything back leaves no change, and a key assigned again goes last', () => {
  const list = edited()
  Object.assign(list, initial)
  delete list.e
  expect([changes(list), stateOf(list, 'e')]).toEqual([[], undefined])
  expect(Object.keys(list)).toEqual(['a', 'b', 'd', 'c'])
})

test('changes gives copies', () => {
  const list = edited()
  const [change] = changes<any>(list)
  change.value.n = change.original.n = 0
  expect(changes(list)[0]).toMatchObject({ value: { n: 5 }, original: { n: 1 } })
})

test('commit takes one key, the empty one too, or all', () => {
  const list = edited()
  list[''] = 1
  commit(list, '')
  commit(list, 'c')
  expect(changes(list).map(({ key }) => key)).toEqual(['a', 'b', 'e'])
  commit(list)
  expect([changes(list), stateOf(list, 'c'), list.a.n]).toEqual([[], undefined, 5])
})

test('edits made since an earlier result of changes stay changes when it is committed', () => {
  const list = edited()
  const sent = changes(list)
  list.a.n = 1
  list.b.m = 2
  list.c = { n: 9 }
  delete list.e
  commit(list, sent)
  expect(changes(list).map(({ key, state, original }) => [key, state, original])).toEqual([
    ['a', 'updated', { n: 5 }],
    ['b', 'updated', { m: 1 }],
    ['c', 'added', undefined],
    ['e', 'deleted', { n: 1 }],
  ])
})

test('commit refuses what is no change, and commits none of the rest', () => {
  const list = edited()
  expect(thrown(() => commit(list, [changes(list)[0], { key: 'b' } as any])).code).toBe(
    'BAD_ARGUMENT',
  )
  expect(changes(list)).toHaveLength(4)
})

test('revert restores values and positions, of one key or all', () => {
  const list = edited()
  revert(list, 'c')
  expect(Object.keys(list)).toEqual(['a', 'b', 'c', 'd', 'e'])
  revert(list)
  expect(Object.entries(snapshot(list))).toEqual(Object.entries(initial))
})

test('a helper is a frozen copy, never a change, and goes with its entry', () => {
  const [list, helper] = [open({ initial }), { open: true }]
  setHelper(list, 'a', helper)
  helper.open = false
  expect([helperOf(list, 'a'), changes(list)]).toEqual([{ open: true }, []])
  expect(() => (helperOf<any>(list, 'a').open = false)).toThrow(TypeError)
  delete list.a
  commit(list)
  expect(helperOf(list, 'a')).toBeUndefined()
  expect(thrown(() => setHelper(list, 'a', 1)).code).toBe('NO_ENTRY')
})

test('messages are set, replaced and cleared by hand', () => {
  const list = open({ initial })
  setErrors(list, 'a', { n: 'Too low' })
  setErrors(list, 'a', { m: 'Missing' })
  expect(thrown(() => setErrors(list, 'a', { n: 1 } as any)).code).toBe('BAD_ARGUMENT')
  expect([errorsOf(list, 'a'), errorsOf(list, 'z'), changes(list)]).toEqual([
    { m: 'Missing' },
    {},
    [],
  ])
  setErrors(list, 'a', {})
  expect(errorsOf(list, 'a')).toEqual({})
})

test('a snapshot is frozen and cloneable, and unchanged entries keep their identity', () => {
  const list = open({ initial: { ...initial, e: { at: new Date(1), set: new Set([1]) } } })
  const before = snapshot(list)
  list.a.n++
  const after = snapshot(list)
  expect([before.a.n, after.a.n]).toEqual([1, 2])
  expect(after.b).toBe(before.b)
  expect(snapshot(list.b)).toBe(before.b)
  expect(structuredClone(after)).toEqual(after)
  for (const write of [() => after.b.n++, () => after.e.at.setTime(2), () => after.e.set.clear()]) {
    expect(write).toThrow(TypeError)
  }
})

test('subscribers hear at once, once for each operation, until they leave', () => {
  const [list, events] = [edited(), [] as unknown[]]
  const stop = subscribe(list, (event) => events.push(event))
  list.d.n++
  commit(list)
  commit(list)
  stop()
  list.d.n++
  expect(events).toEqual([
    { keys: ['d'], source: 'local' },
    { keys: ['a', 'b', 'c', 'd', 'e'], source: 'local' },
  ])
})

test('a closed list refuses every write and keeps its contents', async () => {
  const list = open({ initial })
  await close(list)
  for (const write of [
    () => list.a.n++,
    () => (list.z = 1),
    () => delete list.a,
    () => revert(list),
  ]) {
    expect(thrown(write).code).toBe('CLOSED')
  }
  expect(Object.entries(list)).toEqual(Object.entries(initial))
})

test('what is not a list is refused', () => {
  expect(thrown(() => changes({ ...open() })).code).toBe('BAD_ARGUMENT')
})
