// An item that a search has only read has no handle yet, and has to behave like one that has.
import { createList, history, snapshot, transaction } from 'keeplist'
import { expect, test } from 'vitest'
import { randomFrom } from '../file/texts'

const rowsOf = (length: number) => Array.from({ length }, (_, id) => ({ id, n: 0 }))

test('items that were read before the array changed stay the same items', () => {
  for (let seed = 0; seed < 200; seed++) {
    const { below, pick } = randomFrom(seed)
    const list = createList({ initial: { rows: rowsOf(12) } })
    const plain = { rows: rowsOf(12) }
    const sides = [list, plain].map((data) => ({ data, held: [] as any[] }))
    for (let step = 0; step < 12; step++) {
      const [at, count, id] = [below(plain.rows.length), below(3), 100 + step]
      const change = pick<(data: typeof plain, held: any[]) => unknown>(
        ({ rows }, held) => held.push(...rows.filter((row) => row.id % 3 === count)),
        ({ rows }, held) => rows.find((row, index) => held.push(row) && index === at),
        ({ rows }) => rows.splice(at, count),
        ({ rows }) => rows.splice(at, count, { id, n: 0 }),
        ({ rows }) => rows.unshift({ id, n: 0 }),
        ({ rows }) => rows.shift(),
        ({ rows }) => (rows[rows.length] = { id, n: 0 }),
        ({ rows }) => (rows[at] = { id, n: 0 }),
        ({ rows }) => (rows.length = Math.max(0, rows.length - count)),
        ({ rows }) => rows.reverse(),
        (data) => (data.rows = data.rows.filter((_, index) => index !== at)),
        ({ rows }, held) => rows.some((row) => row === held[at]) && held[at].n++,
      )
      for (const { data, held } of sides) change(data, held)
    }
    const [found, expected] = sides.map(({ data, held }) =>
      held.map((row) => [data.rows.findIndex((other) => other === row), row.id, row.n]),
    )
    expect([found, snapshot(list)], `seed ${seed}`).toEqual([expected, plain])
  }
})

test('an item that was only read follows a rollback and an undo', () => {
  const list = createList({ initial: { rows: rowsOf(4) } })
  const steps = history(list)
  const [, second, third] = list.rows.filter(({ id }) => id >= 0)
  const fail = () => {
    list.rows.splice(0, 2)
    throw new Error('no')
  }
  expect(() => transaction(list, fail)).toThrow('no')
  list.rows.shift()
  const last = list.rows[2]
  steps.undo()
  for (const row of [second, third, last]) row.n = row.id
  expect(list.rows.map(({ n }) => n)).toEqual([0, 1, 2, 3])
})

test('many items that were read can be edited in any order, while others leave', () => {
  const list = createList({ initial: { rows: rowsOf(600) } })
  const held = list.rows.filter(({ id }) => id >= 100).reverse()
  for (const [at, row] of held.entries()) {
    if (at % 200 === 0) list.rows.splice(0, 10)
    row.n = row.id
  }
  const expected = rowsOf(600).map(({ id }) => ({ id, n: id < 100 ? 0 : id }))
  expect(snapshot(list.rows)).toEqual(expected.slice(30))
})
