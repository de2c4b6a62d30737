import fc from 'fast-check'
import { expect, test, vi } from 'vitest'
import { applyDelta, deltaOf } from '../../src/values/delta'

const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom(0, 1, 2, 'a', null),
    fc.array(tie('value'), { maxLength: 8 }),
    fc.dictionary(fc.constantFrom('id', 'a', 'b', '7'), tie('value'), { noNullPrototype: true }),
  ),
}))

test('a delta leads from any value to any other, order included, also after JSON', () => {
  const missed = vi.fn()
  const pairs = fc.oneof(fc.tuple(value, value), fc.tuple(fc.array(value), fc.array(value)))
  fc.assert(
    fc.property(pairs, fc.boolean(), ([before, after], strict) => {
      const { delta } = JSON.parse(JSON.stringify({ delta: deltaOf(before, after, strict) }))
      expect(JSON.stringify(applyDelta(before, delta, missed))).toBe(JSON.stringify(after))
    }),
    { seed: 1, numRuns: 2000 },
  )
  expect(missed).not.toHaveBeenCalled()
})

const rows = Array.from({ length: 1000 }, (_, id) => ({ id, title: `Post ${id}` }))

test.each<[string, unknown[]]>([
  ['an edit', rows.with(500, { id: 500, title: 'x' })],
  ['edits far apart', rows.with(5, { id: 5, title: 'x' }).with(990, { id: 990, title: 'y' })],
  ['a shift and a push', [...rows.slice(1), { id: -1 }]],
  ['a move to the front', [rows[900], ...rows.toSpliced(900, 1)]],
  ['a move to the back', [...rows.slice(1), rows[0]]],
])('the delta of %s is small', (_, after) => {
  const delta = deltaOf(rows, after)
  expect(JSON.stringify(delta).length).toBeLessThan(250)
  expect(applyDelta(rows, delta, () => {})).toEqual(after)
})

test('a change finds its item after the array was edited by hand, or says that it is gone', () => {
  const delta = deltaOf(rows, rows.with(5, { id: 5, title: 'x' }).toSpliced(9, 1))
  const missed = vi.fn()
  const result = applyDelta(rows.slice(2).toSpliced(7, 1), delta, missed) as any[]
  expect([result[3], result.length, missed.mock.calls.length]).toEqual([
    { id: 5, title: 'x' },
    997,
    1,
  ])
})

const twins = [{ n: 0 }, 'a', { n: 0 }, 'b', 'c', { n: 0 }, 'd']

test.each<[string, unknown[], unknown[], unknown[]]>([
  [
    'a removal of an item that was edited',
    rows,
    rows.slice(1),
    rows.with(0, { id: 0, title: 'x' }),
  ],
  ['an insert of an id that was added', rows, [...rows, { id: -1, a: 1 }], [...rows, { id: -1 }]],
  ['an edit of a number that was changed', [0, 0, 0], [0, 7, 0], [0, 8, 0]],
  [
    'an edit of an item whose twins remain',
    twins,
    twins.with(2, { n: 1 }),
    twins.toSpliced(1, 2, 'x', 'y'),
  ],
])('%s by hand does not apply, and says so', (_, before, after, byHand) => {
  const missed = vi.fn()
  const result = applyDelta(byHand, deltaOf(before, after, true), missed) as unknown[]
  expect(missed).toHaveBeenCalled()
  expect(result).toEqual(expect.arrayContaining(byHand))
})
