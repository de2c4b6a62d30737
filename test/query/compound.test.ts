import { count, find, index, keyOf } from 'keeplist'
import { expect, test } from 'vitest'
import { open, thrown } from '../support/lists'

function garden() {
  const list = open({ initial: { kale: { bed: 'a', row: 1 }, leek: { bed: 'a', row: 2 } } })
  return [list, index(list, ['bed', 'row'], { unique: true })]
}

test('only the combination of the fields has to be unique', () => {
  const [list, drop] = garden()
  list.pea = { bed: 'b', row: 1 }
  list.bean = { bed: 'a', row: '1' }
  expect(thrown(() => (list.leek.row = 1)).message).toMatch(/bed a and row 1: .*"kale"/)
  expect(thrown(() => (list.chard = { bed: ['c', 'a'], row: 2n })).code).toBe('DUPLICATE')
  drop()
  list.leek.row = 1
  expect(thrown(() => index(list, ['row', 'bed'], { unique: true })).code).toBe('DUPLICATE')
})

test('an entry that lacks one of the fields is exempt, and values never run together', () => {
  const [list] = garden()
  Object.assign(list, { a: { bed: 'a' }, b: { bed: 'a' }, c: { bed: 'a', row: null } })
  Object.assign(list, { d: { bed: 'x,y', row: 'z' }, e: { bed: 'x', row: 'y,z' } })
  expect(count(list)).toBe(7)
})

test('queries give the same answers through it', () => {
  const [list] = garden()
  list.pea = { bed: 'a', tall: true }
  expect(find(list, { row: { $eq: 2 }, bed: 'a' }).map(keyOf)).toEqual(['leek'])
  const filters = [
    { bed: 'a' },
    { bed: 'a', row: 1 },
    { bed: 'a', row: null },
    { bed: 'a', row: 1, tall: true },
  ]
  expect(filters.map((filter) => count(list, filter))).toEqual([3, 1, 1, 0])
})

test.each([[[]], [['a', 'a']], [['a', 1]], [[['a']]]])('%j is refused as the fields', (fields) => {
  expect(thrown(() => index(open(), fields)).code).toBe('BAD_OPTION')
})

test('count through an index equals count without one, for any share of the list', () => {
  const initial = Array.from({ length: 600 }, (_, n) => ({ n, third: n % 3, tags: [n % 2, n % 4] }))
  const [indexed, plain] = [open({ initial }), open({ initial })]
  for (const field of ['n', 'third', 'tags']) index(indexed, field)
  for (const filter of [
    { third: 1 },
    { third: { $in: [1, 1, 2] } },
    { third: 1, n: { $lt: 30 } },
    { n: { $gte: 10, $lte: 20 } },
    { n: { $gt: 20, $lt: 10 } },
    { n: { $gt: 10 } },
    { tags: 1 },
    { tags: { $in: [1, 3] } },
    { $or: [{ n: 1 }, { n: { $lte: 1 } }] },
  ])
    expect(count(indexed, filter)).toBe(count(plain, filter))
})
