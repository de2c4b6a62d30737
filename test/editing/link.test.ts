import * as k from 'keeplist'
import * as v from 'valibot'
import { expect, test, vi } from 'vitest'
import { fileOf, fileWith, onDisk, textOf } from '../file/support'
import { newFile } from '../support/project'
import { open, thrown } from '../support/lists'

const schema = v.object({ n: v.pipe(v.number(), v.minValue(0)) })

test('each list gets what it lacks, the earliest wins, and stopping ends it', () => {
  const [a, b, c] = [{ x: 1 }, { x: 2, y: 2 }, { y: 3, z: 3 }].map((initial) => open({ initial }))
  const stop = k.link(a, b, c)
  expect([a, b, c]).toEqual(Array(3).fill({ x: 1, y: 2, z: 3 }))
  stop()
  a.x = 9
  expect(b.x).toBe(1)
})

test.each([
  ['two lists', [[0, 1]]],
  ['three lists', [[0, 1, 2]]],
  [
    'a ring of links',
    [
      [0, 1],
      [1, 2],
      [2, 0],
    ],
  ],
  [
    'overlapping links',
    [
      [0, 1, 2],
      [1, 0],
      [2, 3],
    ],
  ],
])('in %s each change is heard once by each', (_, groups) => {
  const lists = [...new Set(groups.flat())].map(() => open({ initial: { x: { n: 0 } } }))
  for (const [a, b, ...more] of groups.map((group) => group.map((at) => lists[at])))
    k.link(a, b, ...more)
  const heard = lists.map(() => 0)
  lists.forEach((list, at) => k.subscribe(list, () => heard[at]++))
  const last = lists.at(-1)!
  lists[0].x.n++
  k.transaction(last, () => (last.y = last.z = { n: 1 }))
  k.pending(lists[1], () => delete lists[1].x)
  k.cancel(lists[0])
  delete lists[0].z
  expect(heard).toEqual(lists.map(() => 5))
  expect(lists).toEqual(lists.map(() => ({ x: { n: 1 }, y: { n: 1 } })))
})

test('a push goes round a ring once, and takes the other way when a link ends', async () => {
  const [a, b, c, d] = [0, 1, 2, 3].map(() => open({ initial: { log: [] } }))
  const stop = k.link(a, b)
  for (const [one, other] of [
    [b, c],
    [c, a],
    [c, d],
    [d, a],
  ])
    k.link(one, other)
  a.log.push(1)
  stop()
  b.log.push(2)
  await k.close(c)
  d.log.push(3)
  expect([a.log, b.log, d.log]).toEqual([
    [1, 2, 3],
    [1, 2],
    [1, 2, 3],
  ])
})

test('rows without ids that linked lists of one file add are stored once', async () => {
  const file = fileOf('{"n":0}\n', 'rows.jsonl')
  const [a, b] = [open(file), open(file)]
  k.link(a, b)
  for (const list of [a, b, a]) {
    k.add(list, { n: 1 })
    await Promise.all([a, b].map(k.flush))
  }
  expect([a, textOf(file).trim().split('\n').length]).toEqual([k.snapshot(b), 4])
})

test('linked lists of one new file store the initial entries of both', async () => {
  const file = newFile()
  const [a, b] = [
    { x: 1, y: 1 },
    { y: 2, z: 2 },
  ].map((initial) => open(file, { initial }))
  k.link(a, b)
  await k.flush(b)
  expect([a, b, await onDisk(file)]).toEqual(Array(3).fill({ x: 1, y: 1, z: 2 }))
})

test('a list keeps its defaults when it is linked to another of its file', () => {
  const file = fileWith({ x: 1 })
  const [a, b] = [open(file), open(file, { defaults: { y: 2 } })]
  k.link(a, b)
  expect([a, b]).toEqual(Array(2).fill({ x: 1, y: 2 }))
})

test("a link neither passes on nor disputes the notes of a file's rows", async () => {
  const [file, onWarning] = [fileOf('{"posts":[{"id":1}]}'), vi.fn()]
  const [rows, copy] = [open(file, { at: 'posts' }), open({ onWarning })]
  rows[1].n = 1
  const whole = open(file)
  k.link(whole, copy)
  rows[2] = { id: 2 }
  await k.flush(rows)
  await k.exclusive(whole, () => {})
  expect([copy, onWarning.mock.calls]).toEqual([k.snapshot(whole), []])
})

test('two collections of one file are different data, and are both saved', async () => {
  const file = fileOf('{"a":[],"b":[]}')
  const [a, b] = ['a', 'b'].map((at) => open(file, { at }))
  k.link(a, b)
  a[1] = { id: 1 }
  await Promise.all([a, b].map(k.close))
  expect(JSON.parse(textOf(file))).toEqual({ a: [{ id: 1 }], b: [{ id: 1 }] })
})

test('linked lists of one file keep their own histories, references and transactions', async () => {
  const file = fileWith({ x: { n: 0, log: [] } })
  const [a, b] = [open(file), open(file, { track: false })]
  const [held, steps] = [b.x, k.history(b)]
  k.link(b, a)
  a.x.log.push('a')
  held.n = 1
  expect(() => k.transaction(a, () => (a.x.n++, held.log.push('b'), JSON.parse('')))).toThrow()
  await k.flush(b)
  expect([a.x, held]).toEqual(Array(2).fill({ n: 1, log: ['a', 'b'] }))
  while (steps.undo());
  await k.flush(b)
  expect(await onDisk(file)).toEqual({ x: { n: 0, log: ['a'] } })
})

test.each(['before', 'after'])('writes from a listener added %s the link reach all', (when) => {
  const [a, b] = [open(), open()]
  if (when === 'after') k.link(a, b)
  const clamp = vi.fn(() => void (b.x > 10 && (b.x = 10)))
  k.subscribe(b, clamp)
  k.subscribe(a, () => (b.twice = a.x * 2))
  if (when === 'before') k.link(a, b)
  a.x = 50
  expect([a, b]).toEqual(Array(2).fill({ x: 10, twice: 20 }))
  expect(clamp.mock.calls.length).toBeLessThanOrEqual(4)
})

test('stored lists pass on outside changes, save them and come to rest', async () => {
  const files = [fileWith({ x: { n: 1 } }), fileWith({})]
  const [a, b] = files.map((file) => open(file))
  k.link(a, b)
  const listener = vi.fn()
  k.subscribe(b, listener)
  const other = open(files[0])
  other.x.n = 2
  await k.flush(other)
  await expect.poll(() => b.x.n, { timeout: 10_000 }).toBe(2)
  await Promise.all([a, b].map(k.flush))
  expect([await onDisk(files[1]), k.statusOf(a), listener.mock.calls.length]).toEqual([
    { x: { n: 2 } },
    'saved',
    1,
  ])
})

test('a refused change is reported, and the value that stayed behind does not spread', () => {
  const onError = vi.fn()
  const [a, b] = [open({ initial: { x: { n: 1 } } }), open({ schema, onError })]
  k.link(a, b)
  a.x.n = -1
  k.commit(b)
  expect([a.x.n, b.x.n, onError.mock.calls.length]).toEqual([-1, 1, 1])
  b.x.n = 2
  expect(a.x.n).toBe(2)
})

test('a link that a schema refuses at the start changes nothing', () => {
  const [a, b, c] = [open({ initial: { x: { n: -1 } } }), open(), open({ schema })]
  expect([thrown(() => k.link(a, b, c)).code, b]).toEqual(['INVALID', {}])
})

test("a write to one list outlives the other's failed transaction", async () => {
  const [a, b] = [open(), open()]
  k.link(a, b)
  expect(() =>
    k.transaction(a, () => {
      a.x = b.y = 1
      throw new Error('Stop')
    }),
  ).toThrow('Stop')
  await Promise.resolve()
  expect([a, b]).toEqual([{ y: 1 }, { y: 1 }])
})

test('undo reaches linked lists, and leaves their own work alone', () => {
  const [a, b] = [open(), open()]
  k.link(a, b)
  const steps = k.history(a)
  a.x = a.y = 1
  b.z = 1
  expect([steps.undo(), steps.undo(), a, b]).toEqual([true, false, { z: 1 }, { z: 1 }])
})

test('changes to one entry in both lists merge, before either is passed on', async () => {
  const pair = () => [0, 1].map(() => open({ initial: { x: { n: 0, m: 0 } } }))
  const ways: ((a: any, b: any) => unknown)[] = [
    (a, b) => (k.link(a, b), k.transaction(a, () => ((a.x.n = 1), (b.x.m = 2)))),
    (a, b) => (k.subscribe(a, () => (b.x.m = 2)), k.link(a, b), (a.x.n = 1)),
    (a, b) => {
      k.link(a, b)
      expect(() => k.transaction(a, () => ((b.x.m = 2), JSON.parse('')))).toThrow()
      a.x.n = 1
    },
  ]
  for (const way of ways) {
    const [a, b] = pair()
    way(a, b)
    await Promise.resolve()
    expect([a.x, b.x]).toEqual(Array(2).fill({ n: 1, m: 2 }))
  }
})

test('an entry that portal drops from one list is not deleted from the other', () => {
  const [a, b] = [0, 1].map(() => open({ initial: { x: 1, y: 2 } }))
  k.link(a, b)
  k.portal(a, { x: 1 })
  expect([a, b, k.changes(b)]).toEqual([{ x: 1 }, { x: 1, y: 2 }, []])
})

test('an entry that comes back into view, by a rollback or in a new form, is mirrored as it is', () => {
  const [a, b] = [0, 1].map(() => open({ initial: { x: { n: 1, old: 1 }, y: 1 } }))
  k.link(a, b)
  expect(() => k.transaction(a, () => (k.portal(a, {}), JSON.parse('')))).toThrow()
  delete a.y
  k.commit(a)
  k.portal(a, {})
  k.portal(a, { x: { n: 2 } })
  expect([a, b, k.changes(a)]).toEqual([{ x: { n: 2 } }, { x: { n: 2 } }, []])
})
