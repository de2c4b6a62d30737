import fs from 'node:fs'
import { close, flush, revert, snapshot } from 'keeplist'
import { describe, expect, test } from 'vitest'
import { crashCopy } from '../file/support'
import { expectWarning } from '../support/warnings'
import { asLines, fileOf, open, padded, textOf } from './support'

describe.each([
  ['an array', 'rows.json', (rows: unknown[]) => JSON.stringify(rows, null, 2), {}],
  ['JSON Lines', 'rows.jsonl', asLines, {}],
  [
    'a collection',
    'db.json',
    (rows: unknown[]) => JSON.stringify({ rows }, null, 2),
    { at: 'rows' },
  ],
])('in %s', (_, name, print, options) => {
  test('logged changes find their rows after a crash and an insert by hand', async () => {
    expectWarning('CONFLICT', 'while its log held saves')
    const rows = padded(1500)
    const file = fileOf(print(rows), name)
    const list = open(file, options)
    list[5].admin = true
    delete list[9]
    await flush(list)
    const copy = crashCopy(file, name)
    fs.writeFileSync(copy, print([{ id: 'new' }, ...rows]))
    expect(snapshot(open(copy, options))).toEqual({ ...snapshot(list), new: { id: 'new' } })
  })

  test('an edit by hand wins over a logged save of the same place, and is reported', async () => {
    const rows = padded(1500).map((row) => ({ ...row, id: `r${row.id}` }))
    const file = fileOf(print(rows), name)
    const causes: any[] = []
    const list = open(file, { ...options, onWarning: ({ cause }: any) => causes.push(cause) })
    for (const key of ['r5', 'r7', 'r9']) list[key].n = -1
    await flush(list)
    rows[7].n = 70
    fs.writeFileSync(file, print(rows.filter(({ id }) => id !== 'r5')))
    await expect
      .poll(() => causes.map(({ key, field }) => `${key} ${field}`).sort(), { timeout: 15_000 })
      .toEqual(['r5 ', 'r7 n'])
    await close(list)
    const { r5, r7, r9 } = open(file, options)
    expect([r5, r7.n, r9.n]).toEqual([undefined, 70, -1])
  })

  test('a baseline does not go to another row that took its place', async () => {
    expectWarning('STALE_STATE', 'the states of 1 entry')
    const [ana, bo, cy] = ['ana', 'bo', 'cy'].map((name) => ({ name, n: 0 }))
    const file = fileOf(print([ana, bo, cy]), name)
    const list = open(file, options)
    list[1].n++
    await close(list)
    fs.writeFileSync(file, print([ana, cy, { ...bo, n: 5 }]))
    const again = open(file, options)
    revert(again)
    expect(Object.values(again).map((row: any) => row.name)).toEqual(['ana', 'cy', 'bo'])
  })

  test('a Date leaves rows that look like tags as they are', async () => {
    expectWarning('UNSTORABLE', 'a value that JSON lacks')
    const rows = [1, 2].map((id) => ({ id, at: { $date: '2020-01-01' }, set: { $set: 3 } }))
    const file = fileOf(print(rows), name)
    const list = open(file, options)
    list[2].seen = new Map([[new Date(0), { $date: 5 }]])
    await close(list)
    expect(textOf(file)).not.toContain('$object')
    expect(snapshot(open(file, options))).toEqual(snapshot(list))
  })
})
