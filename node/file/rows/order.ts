// The file's order and the list's, kept in step in both directions.
import type { StorageHost, StoredRecord } from '../../../src/saving/adapter'
import { isRemoval } from '../../../src/saving/codec'
import { equal } from '../../../src/values/equal'
import { toRecord, type Row } from './row'

/** A row that another writer inserted takes a position this far after its neighbour's. */
const GAP = 2 ** -20

/** Finds rows by key. Removals make its positions stale, so each is checked before use. */
export class RowIndex {
  #known = new Map<string, number>()
  /** Searches since the positions were taken. */
  #misses = 0

  find(rows: Row[], key: string): number {
    const at = this.#known.get(key)
    if (at !== undefined && rows[at]?.key === key) return at
    // Taking all positions costs about as much as this many searches.
    if (++this.#misses < 8) return rows.findIndex((row) => row.key === key)
    this.#misses = 0
    this.#known = new Map()
    rows.forEach((row, place) => this.#known.set(row.key, place))
    return this.#known.get(key) ?? -1
  }
}

/** The rows with the list's changes. A row stays where it is, unless the list has moved it. */
export function withChanges(
  rows: Row[],
  records: StoredRecord[],
  host: StorageHost,
  index: RowIndex,
  make: (record: StoredRecord, old: Row | undefined) => Row,
): Row[] {
  // Rows of `initial` count as saved, yet have no rows, and each would be searched for in vain.
  const isNew = (saved: StoredRecord): boolean => !rows.length || isRemoval(saved)
  let next: (Row | undefined)[] = rows.slice()
  const moved: [order: number, row: Row][] = []
  let hasHoles = false
  for (const record of records) {
    const { key, order } = record
    const saved = host.saved(key)
    const at = isNew(saved) ? -1 : index.find(rows, key)
    const row = isRemoval(record) ? undefined : make(record, rows[at])
    const stays = row && at >= 0 && saved.order === order
    if (at >= 0) next[at] = stays ? row : undefined
    if (row && !stays) moved.push([order!, row])
    hasHoles ||= at >= 0 && !stays
  }
  if (hasHoles) next = next.filter(Boolean)
  const kept = next as Row[]
  const arrivals = moved.sort((a, b) => a[0] - b[0]).map(([, row]) => row)
  if (!moved.length) return kept
  return moved[0][0] > host.lastOrder() ? kept.concat(arrivals) : among(kept, arrivals, host.keys())
}

/** Puts each arrival after the row that it follows in the list. */
function among(kept: Row[], arrivals: Row[], keys: string[]): Row[] {
  const byKey = new Map(arrivals.map((row) => [row.key, row]))
  const first: Row[] = []
  const followers = new Map<string, Row[]>()
  let group = first
  let previous: string | undefined
  const known = new Set(kept.map(({ key }) => key))
  for (const key of keys) {
    if (known.has(key)) previous = key
    if (!byKey.has(key)) continue
    if (previous !== undefined) followers.set(previous, (group = []))
    previous = undefined
    group.push(byKey.get(key)!)
  }
  return first.concat(kept.flatMap((row) => [row, ...(followers.get(row.key) ?? [])]))
}

export const isAlike = (a: Row, b: Row): boolean =>
  equal(a.value, b.value, true) && equal(a.states, b.states, true)

/** The records that take the list from one state of its rows to another. */
export function changesBetween(before: Row[], after: Row[], host: StorageHost): StoredRecord[] {
  const records: StoredRecord[] = []
  let start = 0
  for (; start < after.length && before[start]?.key === after[start].key; start++)
    if (!isAlike(before[start], after[start])) records.push(toRecord(after[start]))
  const rest = new Map(before.slice(start).map((row) => [row.key, row]))
  let previous = start ? host.saved(after[start - 1].key).order! : 0
  const end = after.findLastIndex(({ key }, at) => at < start || rest.has(key)) + 1
  // Rows at the very end need no position, unless the list may save again some that the file lacks.
  const lacking =
    before[end ? before.findLastIndex(({ key }) => key === after[end - 1].key) + 1 : 0]
  const limit = lacking && host.saved(lacking.key).order!
  for (let at = start; at < after.length; at++) {
    const row = after[at]
    const old = rest.get(row.key)
    rest.delete(row.key)
    const order = old ? host.saved(row.key).order! : 0
    if (at >= end && limit > previous) {
      previous += Math.min(GAP, (limit - previous) / (after.length - at + 1))
      records.push({ ...toRecord(row), order: previous })
    } else if (at >= end) records.push(toRecord(row))
    else if (order <= previous) records.push({ ...toRecord(row), order: (previous += GAP) })
    else {
      previous = order
      if (!isAlike(old!, row)) records.push(toRecord(row))
    }
  }
  for (const key of rest.keys()) records.push({ key })
  return records
}
