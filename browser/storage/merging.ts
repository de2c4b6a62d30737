// Merging that the browser's storages need from their list, and that `StorageHost` does not offer.
import type { StorageAdapter, StoredRecord } from '../../src/saving/adapter'
import { decode, encode } from '../../src/saving/codec'
import { Conflicts } from '../../src/saving/conflicts'
import { mergeRecords } from '../../src/saving/merge-records'
import type { Saver } from '../../src/saving/saver'
import { shared } from '../../src/shared'

function saverOf(storage: StorageAdapter): Saver {
  const savers = [...shared('places', () => new Map<string, Set<Saver>>()).get(storage.place!)!]
  // An adapter that wraps this one may still pass its methods on.
  return savers.find((saver) => saver.storage.close === storage.close) ?? savers[0]
}

/** Tells the list that what it receives next may include its unsaved changes to these keys. */
export function expectEchoes(storage: StorageAdapter, keys: string[]): void {
  for (const key of keys) saverOf(storage).ledger.noteEcho(key)
}

/**
 * Merges two saves of one key, without changing the list. Where both changed a field, the list's
 * `onConflict` decides, or `later` wins and the list warns.
 */
export function mergeSaved(
  storage: StorageAdapter,
  ...records: [base: StoredRecord, later: StoredRecord, earlier: StoredRecord]
): StoredRecord {
  const { store, ledger } = saverOf(storage)
  const [{ key }, conflicts] = [records[0], new Conflicts(store)]
  const [base, later, earlier] = records.map((record) =>
    decode(store, ledger.options, record, record.version ?? 0),
  )
  const merged = mergeRecords(base, later, earlier, { decide: conflicts.at(key) })
  // A handler may save, so it must not run before the caller has stored the result.
  queueMicrotask(() => conflicts.announce())
  return encode(key, merged, ledger.version)
}
