// Random edits among rows that repeat. The seed is in each test's name.
import fs from 'node:fs'
import { add, changes, close, flush, revert, snapshot } from 'keeplist'
import { expect, test } from 'vitest'
import { crashCopy } from '../file/support'
import { asLines, fileOf, open, randomFrom } from '../rows/support'

const LAYOUTS: [string, (rows: unknown[]) => string, object][] = [
  ['rows.json', (rows) => JSON.stringify(rows, null, 1), {}],
  ['rows.jsonl', asLines, {}],
  ['db.json', (rows) => JSON.stringify({ a: { rows } }, null, 1), { at: ['a', 'rows'] }],
]
const SEEDS = Number(process.env.KEEPLIST_SEEDS ?? 18)

const sorted = (values: unknown[]) => values.map((value) => JSON.stringify(value)).sort()
const rowsOf = (list: any) => sorted(Object.values(snapshot(list)))
const kindsOf = (list: any) => sorted(changes(list).map(({ state }) => state))

test.each(Array.from({ length: SEEDS }, (_, seed) => seed))('seed %i', async (seed) => {
  const random = randomFrom(seed * 104729 + 7)
  const [[name, print, place], hasIds] = [LAYOUTS[seed % 3], seed % 2 === 0]
  let lastId = 0
  const newRow = () => ({
    ...(hasIds && { id: ++lastId }),
    text: `t${random(4)}`,
    tags: [random(2)],
  })
  const rows = Array.from({ length: 1 + random(6) }, newRow)
  const file = fileOf(print(rows), name)
  const heard: string[] = []
  const options = { ...place, version: 1, onWarning: ({ code }: any) => heard.push(code) }

  let list = open(file, options)
  for (let step = 0; step < 8; step++) {
    const keys = Object.keys(list)
    const [key, kind] = [keys[random(keys.length)], keys.length ? random(6) : 0]
    if (kind < 2) for (let n = kind ? 20 : 1; n--;) add(list, newRow())
    else if (kind === 2) list[key].text = `t${random(6)}`
    else if (kind === 3) list[key].tags.push(random(2))
    else delete list[key]
    if (random(3)) await flush(list)
    else {
      await close(list)
      const [before, kinds] = [rowsOf(list), kindsOf(list)]
      list = open(file, options)
      expect([rowsOf(list), kindsOf(list)]).toEqual([before, kinds])
    }
  }
  await close(list)
  expect(heard).toEqual([])

  // Whether or not the file is restored first, `revert` gives the rows that it began with.
  const restored = crashCopy(file, name)
  fs.writeFileSync(restored, print(rows))
  for (const each of [file, restored]) {
    const again = open(each, options)
    revert(again)
    expect(rowsOf(again)).toEqual(sorted(rows))
  }
})
