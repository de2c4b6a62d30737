import { confirmedOf, ROW_NOTES, type Entry, type EntryRecord, type Store } from '../core'
import { hasEdits } from '../saving/merge-records'
import { savers } from '../saving/saver'
import { shared } from '../shared'
import { equal } from '../values/equal'

/** Entries that left the list with their baselines, without anyone deleting them. */
export const forgotten = /* @__PURE__ */ shared('forgotten', () => new WeakSet<Entry>())

/**
 * Puts a record whose baseline or pending edit has changed, without what that made pointless: a
 * second copy of an unchanged value, or an entry that was only kept out of view for its edits.
 */
export function settle(store: Store, key: string, record: EntryRecord): void {
  const next = { ...record, trackedState: undefined, backup: record.backup && { ...record.backup } }
  const confirmed = confirmedOf(next)
  if (!store.tracks || equal(confirmed.value, next.baseline)) {
    next.baseline = confirmed.value
    confirmed.replaced = false
  }
  if (!next.hidden || hasEdits(next) || key.startsWith(ROW_NOTES)) return store.put(key, next)
  const entry = store.entry(key)
  if (entry) {
    forgotten.add(entry)
    savers.get(store)?.tracker.dropped.add(key)
  }
  store.put(key, { order: 0 })
}
