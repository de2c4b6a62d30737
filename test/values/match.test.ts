import * as k from 'keeplist'
import { describe, expect, test } from 'vitest'
import { matchItems } from '../../src/values/match'
import { fileWith } from '../file/support'
import { open } from '../support/lists'

const todo = (text: string, more = {}) => ({ text, done: false, ...more })
const [a, b, c] = ['a', 'b', 'c'].map((text, rank) => todo(text, { rank }))

// prettier-ignore
test.each<[string, unknown[], unknown[], number[]]>([
  ['another id is another item', [{ id: 1, n: 0 }, { id: 2, n: 0 }], [{ id: 3, n: 0 }, { id: 2, n: 0 }], [-1, 1]],
  ['an _id follows its item', [{ _id: 'A', rank: 1 }, { _id: 'B', rank: 2 }], [{ _id: 'B', rank: 1 }, { _id: 'A', rank: 2 }], [1, 0]],
  ['an id may be an object', [{ _id: { $oid: 'a' } }, 'x'], ['x', { _id: { $oid: 'a' }, n: 1 }], [1, 0]],
  ['items that share an id go by content', [{ id: 1, n: 1 }, { id: 1, n: 2 }, 'x'], ['x', { id: 1, n: 2 }, { id: 1, n: 1 }], [2, 1, 0]],
  ['an item may be given an id', [a, b], [a, { ...b, id: 7 }], [0, 1]],
  ['an item with an id does not replace one without', [a, b, c], [a, todo('x', { rank: 1, id: 7 }), c], [0, -1, 2]],
  ['a pop and a push are two items', [a, b, c], [a, b, todo('d', { rank: 2 })], [0, 1, -1]],
  ['so they are with one number each', [{ n: 1 }, { n: 2 }], [{ n: 1 }, { n: 3 }], [0, -1]],
  ['and where the old item had an equal', [todo('a'), todo('a')], [todo('a'), todo('b')], [0, -1]],
  ['and where they share a category', ['x', 'x', 'y'].map((tag, n) => todo(`${n}`, { tag })), ['x', 'x', 'y'].map((tag, n) => todo(`${n * n}`, { tag })), [0, 1, -1]],
  ['a removal and a push of a similar item are two items', [{ by: 'ana', says: 'hi' }, a], [a, { by: 'ana', says: 'bye' }], [1, -1]],
  ['the last item is known by what it keeps', [a, b], [a, { ...b, rank: 9, done: true }], [0, 1]],
  ['also deep inside it', [{ of: a }, { of: b }], [{ of: a }, { of: { ...b, rank: 9 } }], [0, 1]],
  ['a name counts more than a rank', [a, b], [{ ...b, rank: 0 }, { ...a, rank: 1 }], [1, 0]],
  ['an item between two others is known by its place', [todo('a'), todo('b'), c], [todo('a'), todo('B'), c], [0, 1, 2]],
  ['but not if nothing of it is left', [a, { x: 'p', y: 'q' }, c], [a, { x: 'r', y: 's' }, c], [0, -1, 2]],
  ['or nothing but common values', [a, b, c], [a, todo('x', { rank: 7 }), c], [0, -1, 2]],
  ['or if it could be either of two', [todo('a'), todo('b'), c], [todo('x'), c], [-1, 2]],
])('%s', (_, before, after, origins) => {
  expect([...matchItems(before, structuredClone(after))]).toEqual(origins)
})

test('a function can give the ids', () => {
  const rows = (...skus: string[]) => skus.map((sku, id) => ({ id, sku }))
  expect([...matchItems(rows('a', 'b'), rows('b', 'c'), (row: any) => row.sku)]).toEqual([1, -1])
})

describe.each([
  ['an id', (n: number) => ({ id: n, done: false })],
  ['an _id', (n: number) => ({ _id: `${n}`, done: false })],
  ['no id', (n: number) => todo(`job ${n}`)],
])('a held item with %s', (_, job) => {
  const data = () => ({ jobs: [job(1), job(2)] })
  const replaceLast = (list: any) => void (list.jobs.pop(), list.jobs.push(job(3)))
  const ways: Record<string, (list: any, file: string) => Promise<any>> = {
    async 'another writer'(list, file) {
      const [held, other] = [list.jobs[1], open(file)]
      replaceLast(other)
      await k.flush(other)
      await k.exclusive(list, () => {})
      return held
    },
    async load(list) {
      const held = list.jobs[1]
      k.load(list, { jobs: [job(1), job(3)] })
      return held
    },
    async redo(list) {
      const steps = k.history(list)
      replaceLast(list)
      steps.undo()
      const held = list.jobs[1]
      steps.redo()
      return held
    },
  }

  test.each(Object.keys(ways))('does not become the one that %s puts in its place', async (way) => {
    const [file, warnings] = [fileWith(data()), [] as string[]]
    const list = open(file, { onWarning: ({ code }) => warnings.push(code) })
    const held = await ways[way](list, file)
    held.done = true
    await k.flush(list)
    expect([list.jobs, warnings]).toEqual([[job(1), job(3)], ['NOT_STORED']])
  })
})

test('an edit that leaves nothing of an item is still an edit, for undo and for a merge', async () => {
  const file = fileWith({ todos: [todo('a'), todo('b')] })
  const [one, two] = [open(file, { debounce: 60_000 }), open(file)]
  const [held, steps] = [one.todos[1], k.history(one)]
  held.text = 'x'
  steps.undo()
  held.text += '!'
  two.todos[1].done = true
  await k.flush(two)
  await k.flush(one)
  expect([one.todos.length, held]).toEqual([2, { text: 'b!', done: true }])
})

test('an edit of an object does not reach the one that another writer put in its field', async () => {
  const [file, warnings] = [fileWith({ desk: { job: { id: 2 } } }), [] as string[]]
  const one = open(file, { debounce: 60_000, onWarning: ({ code }) => warnings.push(code) })
  const [held, two] = [one.desk.job, open(file)]
  held.started = true
  two.desk.job = { id: 3 }
  await k.flush(two)
  await k.flush(one)
  held.done = true
  await k.flush(one)
  expect([one.desk, warnings]).toEqual([{ job: { id: 3 } }, ['CONFLICT', 'NOT_STORED']])
})

test('an object whose id this program edited stays live through undo', () => {
  const list = open({ initial: { desk: { job: { id: 1 }, next: [{ id: 1 }] } } })
  const [held, steps] = [[list.desk.job, list.desk.next[0]], k.history(list)]
  for (const job of held) job.id = 2
  steps.undo()
  for (const job of held) job.done = true
  expect(list.desk).toEqual({ job: { id: 1, done: true }, next: [{ id: 1, done: true }] })
})
