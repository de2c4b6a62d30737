import { KeeplistError, quote } from '../errors'
import type { FieldIndex } from '../query/field-index'
import type { Saver } from '../saving/saver'
import { Handle } from '../tracking/handle'
import { patch } from '../tracking/patch'
import type { List, ListEvent, Messages, Options } from '../types'
import { clone } from '../values/copy'
import { equal } from '../values/equal'
import { isContainer, isIndex, kindOf } from '../values/shape'
import {
  byOrder,
  copyOf,
  Entry,
  isEmpty,
  isVisible,
  NOTHING,
  recordOf,
  restoreMarks,
  type EntryRecord,
} from './entry'
import { Events } from './events'

/** For each key changed since some moment, its record at that moment. */
export type Journal = Map<string, EntryRecord>

/** Sees the value a key is to have in place of `before`, and throws to refuse it. */
export type Check = (key: string, value: unknown, before: unknown) => void

/** A history, as the operations that bound its steps see it. */
export interface Recorder {
  endStep(): void
  /** Leaves what has changed since the last step out of the history. */
  skip(): void
  clear(): void
  /** An entry has moved to another key. */
  rekey?(from: string, to: string): void
}

/**
 * The state behind one list. Entries change in two ways only: a user's mutation, between
 * `beforeEdit` and `afterEdit`, and `put`. Both fill the journals first and end in `changed`.
 */
export class Store {
  /** In list order, with deleted and hidden entries. */
  readonly entries = new Map<string, Entry>()
  /** What the list's proxy shows: a handle or a primitive for each visible entry. */
  readonly view: List = Object.create(null)
  journals: Journal[] = []
  /** Asked before each mutation. */
  readonly checks: Check[] = []
  /** The checks that operations such as `load` and `revert` must pass too, once they are done. */
  readonly invariants = new Set<Check>()
  schema: Check | undefined
  indexes: Map<string, FieldIndex> | undefined
  readonly recorders = new Set<Recorder>()
  /** Called at once for each changed entry, even in a batch. They must not throw or write. */
  readonly followers = new Set<(entry: Entry) => void>()
  readonly events = new Events((error) => this.report(error))
  /** Told when the save status changes. */
  readonly statusEvents = new Events((error) => this.report(error))
  /** Messages set by hand. */
  readonly errors = new Map<string, Messages>()
  saver: Saver | undefined
  /** Gives what to store for a value assigned or inserted, at any depth, under `name`. */
  declare convert?: (input: unknown, name: unknown) => unknown
  /** Told just before a container inside an entry changes: in one field, or else as a whole. */
  declare onEdit?: (container: Handle, field?: string) => void
  /** Takes back the open transactions, if there are any. */
  abort: (() => void) | undefined
  /** Whether mutations are pending ones just now. */
  pending: boolean
  readonly tracks: boolean
  closed = false
  /** Counts changes; `keysChangedAt` is its reading when the visible keys last changed. */
  clock = 0
  keysChangedAt = 0
  lastOrder = 0
  /** Whether it has had an integer key, which is listed out of the order of `entries`. */
  hasIndexKeys = false
  /** The keys that listeners have yet to hear of. */
  unannounced = new Set<string>()
  /** How many batches are open. */
  depth = 0
  #unsortedFrom = Infinity

  constructor(
    readonly name: string,
    readonly options: Options,
  ) {
    this.pending = !!options.pending
    this.tracks = options.track !== false
  }

  pathOf(key: string): string {
    return `${this.name}[${quote(key)}]`
  }

  report(error: KeeplistError): void {
    try {
      ;(this.options.onError ?? console.error)(error)
    } catch (failure) {
      console.error(error, failure)
    }
  }

  assertOpen(): void {
    if (!this.closed) return
    throw new KeeplistError('CLOSED', `${this.name} is closed. Open it again with createList().`)
  }

  /** Whether a write needs no leave and no conversion. */
  unwatched(): boolean {
    return !(this.closed || this.checks.length || this.convert || this.onEdit)
  }

  check(key: string, value: unknown): void {
    for (const check of this.checks)
      check(key, value, key in this.view ? this.entries.get(key)!.value : undefined)
  }

  /** The key's entry; a new, empty one at the end if there is none. */
  entry(key: string, order = Math.floor(this.lastOrder) + 1): Entry {
    let entry = this.entries.get(key)
    if (!entry) this.#append((entry = new Entry(this, key, order)))
    return entry
  }

  record(key: string): EntryRecord {
    const entry = this.entries.get(key)
    return entry ? recordOf(entry) : NOTHING
  }

  beforeEdit(entry: Entry): void {
    this.#note(entry)
    const { replaced, handle } = entry
    if (this.pending && !entry.backup) {
      entry.backup = { value: copyOf(entry), replaced, handle }
      entry.replaced = false
    }
    if (entry.clean && this.tracks && !entry.backup) {
      entry.baseline = copyOf(entry)
      entry.clean = false
    }
  }

  afterEdit(entry: Entry): void {
    entry.copy = undefined
    // Back at the baseline, an entry starts afresh: its next edit makes it `updated`.
    if (entry.replaced && !entry.backup && equal(entry.value, entry.baseline))
      entry.replaced = false
    this.changed(entry)
  }

  /** Makes the key match a record, in place where it can, so that held references stay live. */
  put(key: string, record: EntryRecord): void {
    const gone = isEmpty(record)
    if (gone && !this.entries.has(key)) return
    const entry = this.entry(key, record.order || undefined)
    this.#note(entry)
    const { value } = record
    const handle = record.handle ?? entry.handle
    if (handle && kindOf(handle.raw) === kindOf(value)) {
      patch(handle.raw, value as object)
      handle.entry = entry
      entry.handle = handle
      entry.value = handle.raw
    } else this.setValue(entry, clone(value))
    entry.copy = value
    restoreMarks(entry, record)
    if (!gone && record.order) this.move(entry, record.order)
    this.show(entry)
    this.changed(entry)
  }

  /** Gives the entry a value that nothing else refers to. A deleted entry keeps its handle. */
  setValue(entry: Entry, value: unknown): void {
    entry.value = value
    if (value !== undefined)
      entry.handle = isContainer(value) ? new Handle(value, entry) : undefined
  }

  move(entry: Entry, order: number): void {
    if (entry.order === order) return
    entry.order = order
    this.entries.delete(entry.key)
    delete this.view[entry.key]
    this.#append(entry)
  }

  /** Brings the view in line with the entry, and forgets an entry of which nothing is left. */
  show(entry: Entry): void {
    const { key, value } = entry
    const visible = isVisible(entry)
    if (visible !== key in this.view) {
      this.keysChangedAt = ++this.clock
      if (visible && entry.order < this.lastOrder) this.#unsort(entry)
    }
    if (visible) this.view[key] = entry.handle?.proxy ?? value
    else delete this.view[key]
    if (value === undefined && entry.backup?.value === undefined) {
      entry.backup = undefined
      if (entry.baseline !== undefined || entry.sent) return
      this.entries.delete(key)
      this.errors.delete(key)
    }
  }

  changed(entry: Entry): void {
    entry.changedAt = ++this.clock
    if (this.followers.size) for (const follower of this.followers) follower(entry)
    if (this.depth) this.unannounced.add(entry.key)
    else this.#announce([entry.key], 'local')
  }

  /** Runs `work` with one event and one save for all that it changes. */
  batch<R>(work: () => R, source: ListEvent['source'] = 'local'): R {
    const outer = this.depth++
    try {
      return work()
    } finally {
      this.sort()
      this.depth = outer
      if (!outer && this.unannounced.size) {
        const keys = [...this.unannounced]
        this.unannounced.clear()
        this.#announce(keys, source)
      }
    }
  }

  /** Objects and Maps only grow at the end, so all from the first misplaced entry on is re-added. */
  sort(): void {
    const from = this.#unsortedFrom
    if (from === Infinity) return
    this.#unsortedFrom = Infinity
    const tail = [...this.entries.values()].filter((entry) => entry.order >= from).sort(byOrder)
    for (const entry of tail) {
      const shown = this.view[entry.key]
      this.entries.delete(entry.key)
      this.entries.set(entry.key, entry)
      delete this.view[entry.key]
      if (shown !== undefined) this.view[entry.key] = shown
    }
  }

  #announce(keys: string[], source: ListEvent['source']): void {
    const event = { keys, source }
    if (source === 'local') this.saver?.schedule()
    if (!this.events.listeners.size) return
    // Outside changes arrive in the middle of a storage's work, where no user code may run.
    if (source === 'outside') queueMicrotask(() => this.events.emit(event))
    else this.events.emit(event)
  }

  #note(entry: Entry): void {
    let record: EntryRecord | undefined
    for (const journal of this.journals) {
      if (!journal.has(entry.key)) journal.set(entry.key, (record ??= recordOf(entry)))
    }
  }

  #append(entry: Entry): void {
    this.entries.set(entry.key, entry)
    this.hasIndexKeys ||= isIndex(entry.key)
    if (entry.order > this.lastOrder) this.lastOrder = entry.order
    else this.#unsort(entry)
  }

  #unsort(entry: Entry): void {
    this.#unsortedFrom = Math.min(this.#unsortedFrom, entry.order)
  }
}
