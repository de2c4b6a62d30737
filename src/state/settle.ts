import { confirmedOf, deriveState, type EntryRecord } from '../list/entry'
import type { Store } from '../list/store'
import { equal } from '../values/equal'

/** Whether the record holds anything that its source does not. */
export const hasEdits = (record: EntryRecord): boolean =>
  !!record.backup || deriveState(record) !== 'never'

/**
 * Puts a record whose baseline or pending edit has changed, without what that made pointless: a
 * second copy of an unchanged value, or an entry that was only kept out of view for its edits.
 */
export function settle(store: Store, key: string, record: EntryRecord): void {
  const next = { ...record, backup: record.backup && { ...record.backup } }
  const confirmed = confirmedOf(next)
  if (!store.tracks || equal(confirmed.value, next.baseline)) {
    next.baseline = confirmed.value
    confirmed.replaced = false
  }
  store.put(key, next.hidden && !hasEdits(next) ? { order: 0 } : next)
}
