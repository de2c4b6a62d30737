// The file's order and the list's, kept in step in both directions.
import type { StorageHost, StoredRecord } from '../../../src/saving/adapter'
import { isRemoval } from '../../../src/saving/codec'
import { equal } from '../../../src/values/equal'
import { toRecord, type Slot } from './slots'

/** A row that another writer inserted takes a position this far after its neighbour's. */
const GAP = 2 ** -20

/** Finds slots by key. Removals make its positions stale, so each is checked before use. */
export class Places {
  #known = new Map<string, number>()
  /** Searches since the positions were taken. */
  #misses = 0

  find(slots: Slot[], key: string): number {
    const at = this.#known.get(key)
    if (at !== undefined && slots[at]?.key === key) return at
    // Taking all positions costs about as much as this many searches.
    if (++this.#misses < 8) return slots.findIndex((slot) => slot.key === key)
    this.#misses = 0
    this.#known = new Map()
    slots.forEach((slot, place) => this.#known.set(slot.key, place))
    return this.#known.get(key) ?? -1
  }
}

/** The slots with the list's changes. A row stays where it is, unless the list has moved it. */
export function withChanges(
  slots: Slot[],
  records: StoredRecord[],
  host: StorageHost,
  places: Places,
  make: (record: StoredRecord, old: Slot | undefined) => Slot,
): Slot[] {
  // Rows of `initial` count as saved, yet have no slots, and each would be searched for in vain.
  const isNew = (saved: StoredRecord): boolean => !slots.length || isRemoval(saved)
  let next: (Slot | undefined)[] = slots.slice()
  const moved: [order: number, slot: Slot][] = []
  let hasHoles = false
  for (const record of records) {
    const { key, order } = record
    const saved = host.saved(key)
    const at = isNew(saved) ? -1 : places.find(slots, key)
    const slot = isRemoval(record) ? undefined : make(record, slots[at])
    const stays = slot && at >= 0 && saved.order === order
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
