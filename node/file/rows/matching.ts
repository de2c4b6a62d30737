// Asks the matcher which row is which, and adds what the rows' states tell.
import { contentHash } from '../../../src/values/content-hash'
import { equal } from '../../../src/values/equal'
import { matchItems, type Origins } from '../../../src/values/match'
import { isContainer } from '../../../src/values/shape'
import { earliestOf, type Row } from './row'

// The matcher takes a number or a text for the one that was in its place. A row needs more evidence.
const asItems = (values: unknown[]): unknown[] =>
  values.map((value) => (isContainer(value) ? value : [value]))

/** For each value of `after`, its index in `before`, or -1. */
export const matchValues = (before: unknown[], after: unknown[]): Origins =>
  matchItems(asItems(before), asItems(after))

const latestOf = (row: Row): unknown => (row.value === undefined ? earliestOf(row) : row.value)

/** For each row of `after`, its index in `before`, or -1. */
export function matchRows(before: Row[], after: Row[]): Origins {
  const origins = matchValues(before.map(latestOf), after.map(latestOf))
  const isTaken = new Uint8Array(before.length)
  const unmatched: number[] = []
  after.forEach(({ states }, at) => {
    const old = before[origins[at]]
    // A row that has just been added is not one that was there, however much they are alike.
    const isNew = states?.state === 'added' && old?.states?.state !== 'added'
    if (old && isNew && !equal(old.value, after[at].value)) origins[at] = -1
    if (origins[at] >= 0) isTaken[origins[at]] = 1
    else if (states && states.state !== 'added') unmatched.push(at)
  })
  if (!unmatched.length) return origins

  // A row that was changed beyond recognition still has its baseline.
  const byBaseline = new Map<number, number>()
  before.forEach((row, at) => isTaken[at] || byBaseline.set(contentHash(earliestOf(row)), at))
  for (const at of unmatched) {
    const hash = contentHash(earliestOf(after[at]))
    origins[at] = byBaseline.get(hash) ?? -1
    byBaseline.delete(hash)
  }
  return origins
}
