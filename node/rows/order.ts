// The file's order and the list's, kept in step in both directions.
import type { StorageHost, StoredRecord } from '../../src/saving/adapter'
import { isRemoval } from '../../src/saving/codec'
import { equal } from '../../src/values/equal'
import { toRecord, type Slot } from './slots'

/** A row that another writer inserted takes a position this far after its neighbour's. */
const GAP = 2 ** -20

/** Up to this many, changed rows are searched for one by one, which is quicker than a lookup per row. */
const FEW = 4

/** The slots with the list's changes. A row stays where it is, unless the list has moved it. */
export function withChanges(
  slots: Slot[],
  records: StoredRecord[],
  host: StorageHost,
  make: (record: StoredRecord, old: Slot | undefined) => Slot,
): Slot[] {
  const places = records.length > FEW ? new Map(slots.map(({ key }, at) => [key, at])) : undefined
  let next: (Slot | undefined)[] = slots.slice()
  const moved: [order: number, slot: Slot][] = []
  let hasHoles = false
  for (const record of records) {
    const { key, order } = record
    const at = places ? (places.get(key) ?? -1) : slots.findIndex((slot) => slot.key === key)
    const slot = isRemoval(record) ? undefined : make(record, slots[at])
    const stays = slot && at >= 0 && host.saved(key).order === order
    if (at >= 0) next[at] = stays ? slot : undefined
    if (slot && !stays) moved.push([order!, slot])
    hasHoles ||= at >= 0 && !stays
  }
  if (hasHoles) next = next.filter(Boolean)
  const kept = next as Slot[]
  const arrivals = moved.sort((a, b) => a[0] - b[0]).map(([, slot]) => slot)
  if (!moved.length) return kept
  return moved[0][0] > host.lastOrder() ? kept.concat(arrivals) : among(kept, arrivals, host.keys())
}

/** Puts each arrival after the row that it follows in the list. */
function among(kept: Slot[], arrivals: Slot[], keys: string[]): Slot[] {
  const byKey = new Map(arrivals.map((slot) => [slot.key, slot]))
  const first: Slot[] = []
  const followers = new Map<string, Slot[]>()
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
  return first.concat(kept.flatMap((slot) => [slot, ...(followers.get(slot.key) ?? [])]))
}

const isAlike = (a: Slot, b: Slot): boolean =>
  equal(a.row, b.row, true) && equal(a.states, b.states, true)

/** The records that take the list from one row of slots to another. */
export function changesBetween(before: Slot[], after: Slot[], host: StorageHost): StoredRecord[] {
  const records: StoredRecord[] = []
  let start = 0
  for (; start < after.length && before[start]?.key === after[start].key; start++)
    if (!isAlike(before[start], after[start])) records.push(toRecord(after[start]))
  const rest = new Map(before.slice(start).map((slot) => [slot.key, slot]))
  let previous = start ? host.saved(after[start - 1].key).order! : 0
  // Rows at the very end need no position: the list puts them before its own unsaved ones.
  const end = after.findLastIndex(({ key }, at) => at < start || rest.has(key)) + 1
  for (let at = start; at < after.length; at++) {
    const slot = after[at]
    const old = rest.get(slot.key)
    rest.delete(slot.key)
    const order = old ? host.saved(slot.key).order! : 0
    if (at >= end) records.push(toRecord(slot))
    else if (order <= previous) records.push({ ...toRecord(slot), order: (previous += GAP) })
    else {
      previous = order
      if (!isAlike(old!, slot)) records.push(toRecord(slot))
    }
  }
  for (const key of rest.keys()) records.push({ key })
  return records
}
