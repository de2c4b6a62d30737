import {
  NOTHING,
  type Entry,
  type EntryRecord,
  type Journal,
  type Records,
  type Store,
} from '../core'
import type { Span } from '../types'
import type { StorageAdapter, StoredRecord } from './adapter'
import { decode, encode, isRemoval, sameRecord, withTags, type SavingOptions } from './codec'
import type { Defaults } from './defaults'
import { mergeRecords } from './merge-records'

/**
 * Knows how the list differs from its storage, without a second copy of the data: the storage
 * holds what the list does, but for the keys in the two journals.
 */
export class SaveTracker {
  /** Changed since the last batch was taken. */
  unsaved: Journal
  /** Taken by the running save. */
  taken: Records = new Map()
  /** Every record needs writing. */
  whole = false
  /** The entries come from `initial` and are in no storage yet. */
  seeded = false
  /** No saved record has a higher `order`. */
  lastOrder = 0
  #takenOrder = 0
  /** A failed save may have left its records behind, so none can be skipped as unchanged. */
  #doubtful = false
  /**
   * Records that lie between the saved ones and the present ones, and whose changes other writers'
   * records may include already: saves of unknown outcome, and rows that others may have loaded too.
   */
  readonly echoes: Records = new Map()
  #takenEchoes: [string, EntryRecord][] = []
  /** Unsaved removals that are no deletion: the entries only left the view, and had no edits. */
  readonly dropped = new Set<string>()
  /** What the last save in doubt took. */
  #sent: Records | undefined
  readonly version: number

  constructor(
    public store: Store,
    readonly options: SavingOptions,
    private readonly storage: StorageAdapter,
    readonly defaults: Defaults,
  ) {
    this.version = options.version ?? 0
    this.unsaved = store.openJournal()
  }

  /** The keys that the storage may not hold as the list does. */
  unsavedKeys(): Set<string> {
    return new Set([...this.taken.keys(), ...this.unsaved.keys()])
  }

  isUnsaved(key: string): boolean {
    return this.unsaved.has(key) || this.taken.has(key)
  }

  /** The key's record, to be read at once. */
  current(key: string): EntryRecord {
    return this.store.entry(key) ?? NOTHING
  }

  /** The key's record as the storage holds it, to be read at once. */
  saved(key: string): EntryRecord {
    return this.taken.get(key) ?? this.unsaved.get(key) ?? this.current(key)
  }

  /** The record as the storage takes it. `held` is its stored form, if not the one last read. */
  encode(key: string, record: EntryRecord, held?: EntryRecord): StoredRecord {
    const { defaults } = this
    const isPresent = record === this.store.entry(key)
    return this.#encodeStripped(
      key,
      isPresent ? defaults.toStore(key, record) : defaults.strip(key, record, held),
    )
  }

  /** Reads a record as the storage gave it, without its defaults. `version` is that of a record that names none. */
  decode(record: StoredRecord, version = 0): EntryRecord {
    return decode(this.store, this.options, record, record.version ?? version)
  }

  #encodeStripped(key: string, record: EntryRecord): StoredRecord {
    const stored = encode(key, record, this.version)
    return this.storage.takesValues ? stored : withTags(stored)
  }

  #begin(): void {
    this.#absorb()
    this.#takenOrder = this.store.lastOrder
    if (!this.storage.locks)
      for (const key of this.taken.keys()) this.echoes.set(key, this.store.record(key))
    this.#takenEchoes = [...this.echoes]
  }

  takeParts(): Iterable<StoredRecord | Span> {
    this.#begin()
    return this.#all(this.store.parts())
  }

  take(all?: boolean): Iterable<StoredRecord> {
    this.#begin()
    const { store } = this
    if (all) return this.#all<never>([...store.entries()])
    const keys = this.taken.keys()
    return this.#changed(this.whole ? new Set([...store.keys(), ...keys]) : keys)
  }

  // In both, an entry edited since the batch was taken left its earlier record in the new journal.
  *#all<S extends Span>(entries: (Entry | S)[]): Iterable<StoredRecord | S> {
    for (const entry of entries) {
      if (!('key' in entry)) {
        yield entry
        continue
      }
      const { key } = entry
      const stored = this.#encodeStripped(
        key,
        this.defaults.take(key, this.unsaved.get(key) ?? entry),
      )
      if (!this.defaults.entries.has(key) || !isRemoval(stored)) yield stored
    }
  }

  *#changed(keys: Iterable<string>): Iterable<StoredRecord> {
    for (const key of keys) {
      const record = this.defaults.take(key, this.unsaved.get(key) ?? this.store.record(key))
      if (
        this.whole ||
        this.#doubtful ||
        !sameRecord(this.defaults.strip(key, this.saved(key)), record)
      )
        yield this.#encodeStripped(key, record)
    }
  }

  /** Ends a save. */
  settle(failed: boolean): void {
    this.#doubtful = failed
    this.defaults.settle(failed)
    if (failed) {
      this.#absorb()
      for (const [key, record] of this.taken) this.unsaved.set(key, record)
    } else {
      this.whole = this.seeded = false
      for (const [key, echo] of this.#takenEchoes)
        if (this.echoes.get(key) === echo) this.echoes.delete(key)
      for (const key of this.dropped) if (!this.unsaved.has(key)) this.dropped.delete(key)
      this.lastOrder = Math.max(this.lastOrder, this.#takenOrder)
    }
    this.taken = new Map()
    this.#takenEchoes = []
  }

  /** Moves the unsaved changes to the taken ones, whose records are the older. */
  #absorb(): void {
    const { taken, unsaved } = this
    if (!taken.size) this.taken = unsaved
    else for (const [key, record] of unsaved) if (!taken.has(key)) taken.set(key, record)
    unsaved.close()
    this.unsaved = this.store.openJournal()
  }

  /** Returns the function that counts what the running save has taken as stored. */
  inDoubt(): () => void {
    const sent: Records = (this.#sent = new Map())
    const takenOrder = this.#takenOrder
    for (const key of this.taken.keys())
      sent.set(key, this.unsaved.get(key) ?? this.store.record(key))
    return () => {
      for (const [key, record] of sent) {
        this.taken.delete(key)
        this.echoes.delete(key)
        this.unsaved.set(key, record)
      }
      this.seeded = false
      this.lastOrder = Math.max(this.lastOrder, takenOrder)
    }
  }

  /** A change was taken back. If the save in doubt proves stored, it comes in as another writer's. */
  unsend(key: string, before: EntryRecord): void {
    if (this.#sent?.has(key)) this.#sent.set(key, before)
  }

  /** Other writers may be given the key's change since `before` too, or else all of its changes. */
  noteEcho(key: string, before?: EntryRecord): void {
    if (!this.unsaved.has(key)) return
    const [earlier, after] = [this.echoes.get(key) ?? this.saved(key), this.store.record(key)]
    this.echoes.set(
      key,
      !before || earlier === before ? after : mergeRecords(before, after, earlier, { once: true }),
    )
  }
}
