// A list of many rows makes their entries on first use. Through `fileStorage` it makes all at once.
import { add, changes, close, createList, pending, revert, snapshot } from 'keeplist'
import { fileStorage } from 'keeplist/node'
import { expect, test } from 'vitest'
import { asLines, fileOf, open, randomFrom, textOf } from './support'

const idsOf = { rising: (n) => 2 * n, falling: (n) => 5000 - n, text: (n) => `k${n}`, no: () => {} }

test.each(Object.entries(idsOf))('both ways agree on rows with %s ids', async (name, idOf) => {
  const below = randomFrom(name.length)
  const rows = Array.from({ length: 1100 }, (_, n) => ({ id: idOf(n), n }))
  const files = [fileOf(rows), fileOf(rows)]
  const openBoth = (): any[] => [
    createList(files[0]),
    createList({ storage: fileStorage(files[1]) }),
  ]
  for (let round = 0; round < 3; round++) {
    const lists = openBoth()
    for (let step = 0; step < 25; step++) {
      const [at, kind, n] = [below(1000), below(4), 2000 + round * 100 + step]
      const key = idOf(at) ?? at
      for (const list of lists) {
        if (!list[key]) add(list, { id: idOf(n), n })
        else if (kind === 0) delete list[key]
        else if (kind === 1) pending(list, () => (list[key].n = -n))
        else if (kind === 2) list[key].n = n
        else add(list, { id: idOf(n), n })
      }
    }
    for (const list of lists) await close(list)
    expect(textOf(files[0])).toBe(textOf(files[1]))
  }
  const lists = openBoth()
  const [late, early] = lists.map((list) => ({
    states: changes(list)
      .map(({ state }) => state)
      .sort(),
    values: Object.values(snapshot(list)),
  }))
  expect(late).toEqual(early)
  for (const list of lists) {
    revert(list)
    await close(list)
  }
  expect(files.map(textOf)).toEqual(Array(2).fill(JSON.stringify(rows, null, 2)))
})

test('a first line of any length is a row if another follows, and else the whole file', () => {
  const row = { id: 7, text: 'x'.repeat(200_000) }
  const file = fileOf(asLines([row, { id: 8 }]), 'export.json')
  expect(Object.keys(open(file))).toEqual(['7', '8'])
  expect(Object.keys(open(fileOf(JSON.stringify([row]))))).toEqual(['7'])
  expect(Object.keys(open(fileOf(JSON.stringify(row))))).toEqual(['id', 'text'])
})
