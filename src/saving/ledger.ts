import { isEmpty, NOTHING, peek, restoreMarks, type Entry, type EntryRecord } from '../list/entry'
import type { Journal, Store } from '../list/store'
import { isIndex } from '../values/shape'
import type { Stored, StoredRecord } from './adapter'
import { assertKnown, decode, encode, isRemoval, sameRecord } from './codec'
import { mergeRecords } from './merge-records'

/** Received keys take positions this far apart, and so fit in before our unsaved ones. */
const NUDGE = 2 ** -20

/**
 * Knows how the list differs from its storage, without a second copy of the data: the storage
 * holds what the list does, but for the keys in the two journals.
 */
export class Ledger {
  /** Changed since the last batch was taken. */
  unsaved: Journal = new Map()
  /** Taken by the running save. */
  taken: Journal = new Map()
  /** Every record needs writing. */
  whole = false
  /** The entries come from `initial` and are in no storage yet. */
  seeded = false
  /** No saved record has a higher `order`. */
  lastOrder = 0
  #takenOrder = 0
  /** A failed save may have left its records behind, so none can be skipped as unchanged. */
  #doubtful = false
  readonly version: number

  constructor(readonly store: Store) {
    this.version = store.options.version ?? 0
    store.journals.push(this.unsaved)
  }

  current(key: string): EntryRecord {
    const entry = this.store.entries.get(key)
    return entry ? peek(entry) : NOTHING
  }

  saved(key: string): EntryRecord {
    return this.taken.get(key) ?? this.unsaved.get(key) ?? this.current(key)
  }

  take(all?: boolean): Iterable<StoredRecord> {
    this.#absorb()
    this.#takenOrder = this.store.lastOrder
    const { entries } = this.store
    if (all) return this.#all([...entries.values()])
    const keys = this.taken.keys()
    return this.#changed(this.whole ? new Set([...entries.keys(), ...keys]) : keys)
  }

  // In both, an entry edited since the batch was taken left its earlier record in the new journal.
  *#all(entries: Entry[]): Iterable<StoredRecord> {
    for (const entry of entries) {
      yield encode(entry.key, this.unsaved.get(entry.key) ?? peek(entry), this.version)
    }
  }

  *#changed(keys: Iterable<string>): Iterable<StoredRecord> {
    for (const key of keys) {
      const record = this.unsaved.get(key) ?? this.store.record(key)
      if (this.whole || this.#doubtful || !sameRecord(this.saved(key), record))
        yield encode(key, record, this.version)
    }
  }

  /** Ends a save. */
  settle(failed: boolean): void {
    this.#doubtful = failed
    if (failed) {
      this.#absorb()
      this.#startJournal(this.taken)
    } else {
      this.whole = this.seeded = false
      this.lastOrder = Math.max(this.lastOrder, this.#takenOrder)
    }
    this.taken = new Map()
  }

  /** Moves the unsaved changes to the taken ones, whose records are the older. */
  #absorb(): void {
    const { taken, unsaved } = this
    if (!taken.size) this.taken = unsaved
    else for (const [key, record] of unsaved) if (!taken.has(key)) taken.set(key, record)
    this.#startJournal(new Map())
  }

  #startJournal(journal: Journal): void {
    const { journals } = this.store
    journals[journals.indexOf(this.unsaved)] = journal
    this.unsaved = journal
  }

  /** Takes in all that is stored, under any edits made while it was loading. */
  open(stored: Stored): void {
    const { store } = this
    const all = [...stored.records]
    if (store.entries.size || this.unsaved.size) {
      // Entries added meanwhile were numbered from 1, yet they belong last.
      const last = all.at(-1)?.order ?? Infinity
      if (last < Infinity)
        for (const entry of store.entries.values()) store.lastOrder = entry.order += last
      return this.receive({ ...stored, records: all, complete: true })
    }
    // A record with only a value needs no decoding, merging or copying, which makes opening fast.
    const isBare = (record: StoredRecord): boolean =>
      !(record.state || record.backup || record.hidden || record.tagged || record.sent) &&
      record.helper === undefined &&
      (record.version ?? stored.version ?? 0) === this.version
    const decoded = this.#decode({ ...stored, records: all.filter((record) => !isBare(record)) })
    const heard = store.followers.size || store.events.listeners.size
    this.asOutside(() => {
      for (const { key, order, value } of all) {
        const entry = store.entry(key, order)
        const record = decoded.size ? decoded.get(key) : undefined
        store.setValue(entry, record ? record.value : value)
        if (record) restoreMarks(entry, record)
        store.show(entry)
        if (heard) store.changed(entry)
      }
    })
    this.lastOrder = store.lastOrder
  }

  /** Starts from `initial`, as if it were stored: another writer's data, once seen, replaces it. */
  seed(initial: Journal): void {
    let order = 0
    if (!this.store.entries.size) for (const record of initial.values()) record.order = ++order
    this.#apply(initial)
    this.whole = this.seeded = true
  }

  /** Merges what other writers saved under the unsaved changes. Reads all before changing any. */
  receive(stored: Stored): void {
    const records = this.#decode(stored)
    const overwritten = this.#decode({ ...stored, records: stored.overwritten ?? [] })
    if (stored.complete) {
      const known = [...this.store.entries.keys(), ...this.unsaved.keys(), ...this.taken.keys()]
      for (const key of known) if (!records.has(key)) records.set(key, NOTHING)
    }
    this.#apply(records, stored.complete, overwritten)
    if (stored.complete) this.seeded = false
  }

  #apply(records: Journal, complete?: boolean, overwritten?: Journal): void {
    const { store, unsaved, taken } = this
    let previous = 0
    this.asOutside(() => {
      for (const [key, incoming] of records) {
        const saved = this.saved(key)
        const theirs = { ...incoming, handle: saved.handle }
        if (!isEmpty(theirs)) {
          const stays = !isEmpty(saved) && (!complete || isIndex(key) || saved.order > previous)
          if (!theirs.order && stays) theirs.order = saved.order
          else if (!theirs.order || theirs.order === Infinity) {
            theirs.order = (complete ? previous : this.lastOrder) + NUDGE
          }
          if (!isIndex(key)) previous = theirs.order
          this.lastOrder = Math.max(this.lastOrder, theirs.order)
        }
        const lost = overwritten?.get(key)
        if (!lost && sameRecord(saved, theirs)) continue

        // A save that starts again may find its own record, on which the later edits build.
        const sent = taken.has(key) ? unsaved.get(key) : undefined
        const edited = taken.delete(key) || unsaved.has(key)
        const ours = store.record(key)
        const base = sent && sameRecord(sent, theirs) ? sent : edited ? saved : ours
        let merged = lost ? mergeRecords({ ...lost, order: theirs.order }, theirs, base) : theirs
        // An edited entry of `initial` was never stored, so nobody can have deleted it.
        if (edited)
          merged = this.seeded && isEmpty(theirs) ? ours : mergeRecords(base, ours, merged)
        if (edited || lost) unsaved.set(key, theirs)
        if (!sameRecord(ours, merged)) store.put(key, merged)
      }
    })
  }

  /** Makes another writer's changes, which enter no journal but those given. */
  asOutside(work: () => void, entered: Journal[] = []): void {
    const { store } = this
    const { journals } = store
    for (const recorder of store.recorders) recorder.endStep()
    store.journals = entered
    try {
      store.batch(work, 'outside')
    } finally {
      store.journals = journals
    }
  }

  #decode(stored: Stored): Journal {
    const { store, version } = this
    assertKnown(store.name, 'version', stored.version ?? 0, version)
    const records: Journal = new Map()
    let outdated = false
    for (const record of stored.records) {
      const from = record.version ?? stored.version ?? 0
      records.set(record.key, decode(store, record, from))
      outdated ||= from < version && !isRemoval(record)
    }
    this.whole ||= outdated
    return records
  }
}
