// Only its content tells a row without an id, so a note can find an equal row in place of its own.
// Counting shows that: the notes say how many copies of such rows there would be after `revert`.
import { contentHash, mayEqualOneOf } from '../../../src/values/content-hash'
import type { Copies } from './notes'
import { ADDED, earliestOf, hashOfRow, type Row } from './row'

const LOW_BITS = 4095

/**
 * A row's hash is slow to make, but the quickest test once it is made. So a count makes only this
 * many that it does not need, and a list that saves often ends up with all.
 */
const SPARE_HASHES = 2000

/** The hash of what the row would be without its changes; `undefined` if it would be gone. */
function baseHashOf(row: Row): number | undefined {
  const { states } = row
  if (!states) return hashOfRow(row)
  const isNew = states.state === 'added' || (states.backup && states.backup.value === undefined)
  if (states === ADDED || (isNew && states.original === undefined)) return undefined
  return (row.baseHash ??= contentHash(earliestOf(row)))
}

/** Which rows may have one of the hashes. A hash that none of the `changed` rows has may be any row's. */
function suspectsFor(wanted: number[], changed: Row[]): (value: unknown) => boolean {
  const known = new Set(changed.flatMap((row) => [baseHashOf(row), hashOfRow(row)]))
  if (!wanted.every((hash) => known.has(hash))) return () => true
  return mayEqualOneOf(changed.flatMap((row) => [earliestOf(row), row.value]))
}

/** How many of the rows would have each of the wanted hashes after `revert`. */
function count(rows: Row[], wanted: number[], changed: Row[]): Map<number | undefined, number> {
  const isSuspect = suspectsFor(wanted, changed)
  const counts = new Map<number | undefined, number>(wanted.map((hash) => [hash, 0]))
  // Each save comes here, and the low bits rule out most rows more quickly than the Map does.
  const mayBeWanted = new Uint8Array(LOW_BITS + 1)
  for (const hash of wanted) mayBeWanted[hash & LOW_BITS] = 1
  for (let at = 0, spare = SPARE_HASHES; at < rows.length; at++) {
    const row = rows[at]
    let hash = row.states ? baseHashOf(row) : row.hash
    if (hash === undefined && !row.states && (spare-- > 0 || isSuspect(row.value)))
      hash = hashOfRow(row)
    if (hash === undefined) continue
    if (mayBeWanted[hash & LOW_BITS] && counts.has(hash)) counts.set(hash, counts.get(hash)! + 1)
  }
  return counts
}

/** The counts to store for the `changed` ones among the rows. */
export function copiesFor(changed: Row[], rows: Row[]): Copies | undefined {
  if (!changed.length) return undefined
  const hashes = changed.flatMap((row) => [baseHashOf(row), hashOfRow(row), row.lastHash])
  const counts = count(
    rows,
    hashes.filter((hash) => hash !== undefined),
    changed,
  )
  const last = new Set(changed.map(({ lastHash }) => lastHash))
  // No file can have fewer than none.
  return Object.fromEntries([...counts].filter(([hash, copies]) => copies || last.has(hash)))
}

/** The rows whose states would make `revert` leave more copies of a row than were counted, or fewer. */
export function miscounted(rows: Row[], copies: Copies): Set<Row> {
  const hashes = Object.keys(copies).map(Number)
  const wrong = new Set<Row>()
  if (!hashes.length) return wrong
  const changed = rows.filter(({ states }) => states).reverse()
  const surplus = count(rows, hashes, changed)
  for (const [hash, found] of surplus) surplus.set(hash, found - copies[hash!])
  const add = (hash: number | undefined, step: number): unknown =>
    surplus.has(hash) && surplus.set(hash, surplus.get(hash)! + step)
  if (![...surplus.values()].some(Boolean)) return wrong
  // Dropping one row's states changes the counts that speak for another's.
  for (let size = -1; size < wrong.size;) {
    size = wrong.size
    for (const row of changed) {
      const [base, shown] = [baseHashOf(row), row.value === undefined ? undefined : hashOfRow(row)]
      const isBack = surplus.get(row.lastHash)! > 0
      const fits = !isBack && !(surplus.get(base)! > 0 || surplus.get(shown)! < 0)
      if (fits || base === shown || wrong.has(row)) continue
      wrong.add(row)
      add(base, -1)
      add(shown, 1)
      if (isBack && row.lastHash !== base) add(row.lastHash, -1)
    }
  }
  return wrong
}
