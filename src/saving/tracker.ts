import {
  isEmpty,
  NOTHING,
  type Entry,
  type EntryRecord,
  type Journal,
  type Records,
  type Store,
} from '../core'
import type { Span } from '../types'
import type { MergeOptions } from '../values/merge'
import { isIndex } from '../values/shape'
import type { StorageAdapter, Stored, StoredRecord } from './adapter'
import {
  assertKnown,
  decode,
  encode,
  isRemoval,
  sameRecord,
  withTags,
  type SavingOptions,
} from './codec'
import { Conflicts } from './conflicts'
import type { Defaults } from './defaults'
import { hasEdits, mergeRecords } from './merge-records'

/** Received keys take positions this far apart, and so fit in before our unsaved ones. */
const NUDGE = 2 ** -20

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
  readonly #echoes: Records = new Map()
  #takenEchoes: [string, EntryRecord][] = []
  /** Unsaved removals that are no deletion: the entries only left the view, and had no edits. */
  readonly #dropped = new Set<string>()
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

  #encodeStripped(key: string, record: EntryRecord): StoredRecord {
    const stored = encode(key, record, this.version)
    return this.storage.takesValues ? stored : withTags(stored)
  }

  #begin(): void {
    this.#absorb()
    this.#takenOrder = this.store.lastOrder
    if (!this.storage.locks)
      for (const key of this.taken.keys()) this.#echoes.set(key, this.store.record(key))
    this.#takenEchoes = [...this.#echoes]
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
        if (this.#echoes.get(key) === echo) this.#echoes.delete(key)
      for (const key of this.#dropped) if (!this.unsaved.has(key)) this.#dropped.delete(key)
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
        this.#echoes.delete(key)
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
    const [earlier, after] = [this.#echoes.get(key) ?? this.saved(key), this.store.record(key)]
    this.#echoes.set(
      key,
      !before || earlier === before ? after : mergeRecords(before, after, earlier, { once: true }),
    )
  }

  noteDropped(key: string): void {
    this.#dropped.add(key)
  }

  /** Takes in all that is stored, under any edits made while it was loading. */
  open(stored: Stored): void {
    const { store } = this
    const all = [...stored.records]
    if (store.size || this.unsaved.size) {
      // Entries added meanwhile were numbered from 1, yet they belong last.
      const last = all.at(-1)?.order ?? Infinity
      if (last < Infinity) store.shiftOrder(last)
      return this.receive({ ...stored, records: all, complete: true }, true)
    }
    // A record with only a value needs no decoding, merging or copying, which makes opening fast.
    const isBare = (record: StoredRecord): boolean =>
      (!record.state || (record.state === 'added' && store.tracks)) &&
      !(record.backup || record.hidden || record.tagged || record.sent) &&
      record.helper === undefined &&
      (record.version ?? stored.version ?? 0) === this.version
    const decoded = this.#decode({ ...stored, records: all.filter((record) => !isBare(record)) })
    store.batch(() => {
      if (stored.unparsed) store.restoreUnparsed(stored.unparsed)
      for (const { key, order = 0, value, state } of all) {
        const record = (decoded.size && decoded.get(key)) || {
          value,
          baseline: state ? undefined : value,
          order,
        }
        if (order === Infinity) record.order = Math.floor(store.lastOrder) + 1
        store.restore(key, record)
      }
      this.lastOrder = store.lastOrder
      this.#apply(new Map(Array.from(this.defaults.entries, ([key]) => [key, store.record(key)])))
    }, 'outside')
  }

  /** Starts from `initial`, as if it were stored: another writer's data, once seen, replaces it. */
  seed(initial: Records): void {
    let order = 0
    if (!this.store.size) for (const record of initial.values()) record.order = ++order
    const seeded = initial.size > 0
    this.#apply(this.defaults.including(initial), false, undefined, !seeded)
    if (seeded) this.whole = this.seeded = true
  }

  /**
   * Merges what other writers saved under the unsaved changes. Reads all before changing any.
   * `isFirst` tells that those changes were made while loading, and so go on top field by field.
   */
  receive(stored: Stored, isFirst?: boolean): void {
    const records = this.#decode(stored)
    const overwritten = this.#decode({ ...stored, records: stored.overwritten ?? [] })
    if (stored.complete) {
      const known = [...this.store.keys(), ...this.unsaved.keys(), ...this.taken.keys()]
      for (const key of known) if (!records.has(key)) records.set(key, NOTHING)
      this.defaults.including(records)
    }
    this.#apply(records, stored.complete, overwritten, isFirst)
    if (stored.complete) this.seeded = false
  }

  #apply(records: Records, complete?: boolean, overwritten?: Records, overlay?: boolean): void {
    const { store } = this
    const conflicts = new Conflicts(store)
    const merged: Records = new Map()
    let previous = 0
    for (const [key, incoming] of records) {
      const saved = this.saved(key)
      const theirs = { ...this.defaults.receive(key, incoming) }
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
      // An edit made while loading is in no conflict with a default.
      const decide = overlay && isEmpty(incoming) ? undefined : conflicts.at(key)
      if (lost || !sameRecord(saved, theirs))
        merged.set(key, this.#merge(key, theirs, lost, { decide, overlay }))
    }
    store.batch(() => {
      for (const [key, record] of merged)
        if (!sameRecord(this.current(key), record)) store.put(key, record)
    }, 'outside')
    conflicts.announce()
  }

  /** The key's record with our changes on top of `theirs`, which is what the storage holds now. */
  #merge(
    key: string,
    theirs: EntryRecord,
    lost: EntryRecord | undefined,
    how: MergeOptions,
  ): EntryRecord {
    const ours = this.store.record(key)
    const edited = this.isUnsaved(key)
    let base = edited ? this.saved(key) : ours
    let merged: EntryRecord = { ...theirs, handle: base.handle }
    this.taken.delete(key)
    if (edited || lost) this.unsaved.set(key, merged)
    if (lost) {
      const before = { ...this.defaults.fill(key, lost), order: theirs.order }
      merged = mergeRecords(before, merged, base, how)
    }
    // An edited entry of `initial` was never stored, so nobody can have deleted it.
    if (edited && this.seeded && isEmpty(theirs)) return ours
    if (edited && this.#dropped.has(key) && isEmpty(ours) && !isEmpty(merged) && hasEdits(merged))
      return { ...merged, hidden: true }
    const echo = edited ? this.#echoes.get(key) : undefined
    if (echo) {
      merged = mergeRecords(base, echo, merged, { ...how, once: true })
      base = echo
    }
    // Other lists may be mending the same overwritten save.
    if (echo || lost) this.#echoes.set(key, merged)
    return edited ? mergeRecords(base, ours, merged, how) : merged
  }

  #decode(stored: Stored): Records {
    const { store, version } = this
    assertKnown(store.name, 'version', stored.version ?? 0, version)
    const records: Records = new Map()
    let outdated = false
    for (const record of stored.records) {
      const from = record.version ?? stored.version ?? 0
      records.set(record.key, decode(store, this.options, record, from))
      outdated ||= from < version && !isRemoval(record)
    }
    this.whole ||= outdated
    return records
  }
}
