import { confirmedOf, deriveState, type Entry, type EntryRecord, type Store } from '../core'
import { shared } from '../shared'
import { equal } from '../values/equal'

/** Whether the record holds anything that its source does not. */
const hasEdits = (record: EntryRecord): boolean =>
  !!record.backup || deriveState(record) !== 'never'

/** Entries that left the list with their baselines, without anyone deleting them. */
export const forgotten = shared('forgotten', () => new WeakSet<Entry>())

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
  if (!next.hidden || hasEdits(next)) return store.put(key, next)
  const entry = store.entry(key)
  if (entry) forgotten.add(entry)
  store.put(key, { order: 0 })
}
