// Files of rows as the second release wrote them.
import path from 'node:path'
import { add, cancel, changes, close, helperOf, revert, snapshot } from 'keeplist'
import { expect, test } from 'vitest'
import { crashCopy } from '../file/support'
import { expectWarning } from '../support/warnings'
import { open, states } from './support'

const copyOf = (name: string) =>
  crashCopy(path.join(import.meta.dirname, '../fixtures/format-2', name), name)

const strict = {
  migrate: () => expect.unreachable('nothing is outdated'),
  onWarning: (warning: Error) => expect.unreachable(warning.message),
}
const numbers = Array.from({ length: 600 }, (_, n) => n)

test.each([
  ['rows-array.json', { version: 1 }],
  ['rows-lines.jsonl', {}],
  ['rows-at.json', { at: 'rows', version: 1 }],
  ['rows-at-object.json', { at: 'rows' }],
  ['rows-at-own.json', { at: 'rows', version: 1 }],
  ['rows-logged.json', { at: 'rows' }],
])('%s opens with its states, before and after a save', async (name, options) => {
  if (name === 'rows-logged.json') expectWarning('UNSTORABLE', 'a value that JSON lacks')
  const file = copyOf(name)
  const first = open(file, { ...options, ...strict })
  const counts = (list: any) => Object.values(list).map((row: any) => row.n)
  expect(counts(first)).toEqual([10, 12, 3, 4, 5])
  Object.values<any>(first)[0].n++
  await close(first)

  const list = open(file, { ...options, ...strict })
  const keys = Object.keys(list)
  expect([helperOf(list, keys[2]), list[keys[3]].seen]).toEqual(['open', new Date(0)])
  cancel(list)
  expect(counts(list)).toEqual([11, 2, 3, 4, 5])
  const kinds = changes(list).map(({ state }) => state)
  expect(kinds.sort()).toEqual(['added', 'deleted', 'updated', 'updated'])
  revert(list)
  await close(list)
  expect(counts(open(file, { ...options, ...strict }))).toEqual([0, 1, 2, 3, 4])
})

test('a baseline that is a delta, and a stored key', () => {
  const list = open(copyOf('rows-deltas.jsonl'), strict)
  expect(states(list)).toEqual(['1 updated', 'chosen added'])
  revert(list)
  expect(snapshot(list)).toEqual({ 1: { id: 1, items: numbers } })
})

test('a collection that a list of the whole file edited', () => {
  const list = open(copyOf('rows-whole.json'), { version: 1, ...strict })
  expect(states(list)).toEqual(['rows updated', 'small updated', 'new added'])
  revert(list)
  expect(snapshot(list)).toEqual({ rows: numbers, small: { n: 1 } })
})

test.each([
  ['rows-emptied.jsonl', []],
  ['rows-one-empty.jsonl', [{}]],
])('%s is still JSON Lines, and takes nothing from initial', async (name, rows) => {
  const file = copyOf(name)
  const list = open(file, { initial: [{ n: 0 }], ...strict })
  add(list, { n: 1 })
  await close(list)
  expect(Object.values(open(file))).toEqual([...rows, { n: 1 }])
})
