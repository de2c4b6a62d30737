import { KeeplistError, quote } from '../errors'
import type { List, ListEvent, Span, Unparsed } from '../types'
import { equal } from '../values/equal'
import { Announcer } from './announcer'
import { assign } from './assign'
import { AssignedObjects } from './assigned'
import { UnreadEntries } from './unread-entries'
import { LiveEntry } from './entry'
import { Events, join, Reporter } from './events'
import type { Handle } from './handle'
import { listProxy } from './list-proxy'
import { backupWith, isEmpty, NOTHING, type EntryRecord } from './record'
import { aliasList } from './registry'
import { RemovedValues } from './removed-values'
import type { Check, Journal, Observer, Store, StoreOptions } from './store'
import { EntryMap } from './entry-map'
import type { Transactions } from './transactions'

/** Makes an empty list and its store. */
export const createStore = (name: string, options: StoreOptions): Store => new Core(name, options)

/**
 * The state behind one list. Entries change in two ways only: a user's mutation, between
 * `beforeEdit` and `afterEdit`, and `put`. Both fill the journals first and end in `#changed`.
 * What `Store` does not name is for this folder alone.
 */
export class Core implements Store {
  readonly list: List
  readonly tracks: boolean
  readonly entryMap = new EntryMap(() => this.collect(true))
  readonly assigned = new AssignedObjects(this)
  readonly removedValues = new RemovedValues(this)
  rowRules: Store['rowRules']
  convert: ((input: unknown, name: unknown) => unknown) | undefined
  readonly #reporter: Reporter
  readonly announcer = new Announcer((error) => this.report(error))
  readonly #statusEvents = new Events((error) => this.report(error))
  readonly journals = new Set<Journal>()
  readonly #observers = this.announcer.observers
  /** Each check, and whether operations must pass it too. */
  readonly checks = new Map<Check, boolean>()
  /** Made by the first transaction, so that a page without any carries none of their code. */
  transactions: Transactions | undefined
  isPending: boolean
  /** The value before the running edit, if its entry has another writer's pending edit. */
  #edited: unknown
  closed = false
  #subscribers = 0
  clock = 0
  keysChangedAt = 0

  constructor(
    readonly name: string,
    readonly options: StoreOptions,
  ) {
    this.#reporter = new Reporter(options)
    this.isPending = !!options.pending
    this.tracks = options.track !== false
    aliasList((this.list = listProxy(this)), this)
  }

  get lastOrder(): number {
    return this.entryMap.lastOrder
  }
  get hasIndexKeys(): boolean {
    return this.entryMap.hasIndexKeys
  }
  get size(): number {
    return this.entryMap.size
  }
  get inBatch(): boolean {
    return this.announcer.depth > 0
  }
  get inTransaction(): boolean {
    return !!this.transactions?.isOpen
  }
  get isReceiving(): boolean {
    return this.announcer.source === 'outside'
  }
  get hasSubscribers(): boolean {
    return this.#subscribers > 0
  }
  get hasChecks(): boolean {
    return this.checks.size > 0
  }

  entry(key: string): LiveEntry | undefined {
    return this.entryMap.get(key)
  }

  entries(): IterableIterator<LiveEntry> {
    return this.entryMap.all().values()
  }

  keys(): IterableIterator<string> {
    return this.entryMap.all().keys()
  }

  record(key: string): EntryRecord {
    return this.entry(key)?.record() ?? NOTHING
  }

  assign(key: unknown, value: unknown): void {
    assign(this, key, value)
  }

  put(key: string, record: EntryRecord, exact?: boolean): void {
    const gone = isEmpty(record)
    if (gone && !this.entry(key)) return
    const entry = this.entry(key) ?? this.addEntry(key, record.order)
    this.#note(entry)
    entry.restore(record, exact)
    if (!gone && record.order) this.entryMap.move(entry, record.order)
    this.show(entry)
    this.#changed(entry)
  }

  restore(key: string, record: EntryRecord): void {
    const entry = this.entry(key) ?? this.addEntry(key, record.order)
    entry.restore(record)
    if (record.order) this.entryMap.move(entry, record.order)
    this.show(entry)
    if (this.#observers.size || this.announcer.events.listeners.size) this.#changed(entry)
  }

  restoreUnparsed(stored: Unparsed): void {
    this.entryMap.startFrom(new UnreadEntries(this, stored))
  }

  parts(): (LiveEntry | Span)[] {
    return this.entryMap.parts()
  }

  shiftOrder(by: number): void {
    for (const entry of this.entries()) this.entryMap.lastOrder = entry.order += by
    for (const observer of this.#observers) observer.shifted?.()
  }

  touch(key: string): void {
    const entry = this.entry(key)
    if (entry) this.#changed(entry)
  }

  batch<R>(work: () => R, source = this.announcer.source): R {
    return this.announcer.batch(() => {
      try {
        return work()
      } finally {
        this.entryMap.sort()
      }
    }, source)
  }

  onRollback(undo: () => void): void {
    this.transactions?.onRollback(undo)
  }

  abandon(): void {
    this.transactions?.rollBackAll()
    this.announcer.depth = 0
  }

  collect(all?: boolean): void {
    this.assigned.collect(all)
  }

  review(all?: boolean): void {
    this.assigned.review(all)
    this.removedValues.warn()
  }

  openJournal(): Journal {
    const journal: Journal = Object.assign(new Map(), {
      close: () => void this.journals.delete(journal),
    })
    this.journals.add(journal)
    return journal
  }

  addCheck(check: Check, always = false): () => void {
    this.checks.set(check, always)
    return () => void this.checks.delete(check)
  }

  observe(observer: Observer): () => void {
    const leave = join(this.#observers, observer)
    return observer.isSubscriber ? this.#counted(leave) : leave
  }

  subscribe(listener: (event: ListEvent) => void): () => void {
    return this.#counted(join(this.announcer.events.listeners, listener))
  }

  subscribeToStatus(listener: () => void): () => void {
    return this.#counted(join(this.#statusEvents.listeners, listener))
  }

  statusChanged(tick?: boolean): void {
    if (tick) this.clock++
    for (const observer of this.#observers) observer.statusChanged?.()
    this.#statusEvents.emit({ keys: [], source: 'local' })
  }

  convertWith(convert: (input: unknown, name: unknown) => unknown): void {
    this.convert = convert
  }

  suggestKey(field: string): void {
    this.options.key ??= field
  }

  setClosed(closed: boolean): void {
    this.closed = closed
    this.assigned.poll()
  }

  assertOpen(): void {
    if (this.closed)
      throw new KeeplistError('CLOSED', `${this.name} is closed. Open it again with createList().`)
    this.assertNotReadOnly()
  }

  /** For a write that may turn out to change nothing, which a read-only list refuses too. */
  assertNotReadOnly(): void {
    if (!this.options.readOnly) return
    throw new KeeplistError(
      'READ_ONLY',
      `${this.name} is read-only. Edit a copyOf() it, or open it without "readOnly".`,
    )
  }

  pathOf(key: string): string {
    return `${this.name}[${quote(key)}]`
  }

  report(error: KeeplistError): void {
    this.#reporter.report(error)
  }

  warn(warning: KeeplistError): void {
    this.#reporter.warn(warning)
  }

  addEntry(key: string, order?: number): LiveEntry {
    return this.entryMap.add(new LiveEntry(this, key, order || this.entryMap.nextOrder))
  }

  show(entry: LiveEntry): void {
    if (this.entryMap.show(entry)) this.keysChangedAt = ++this.clock
  }

  /** Throws if a check refuses the value that a write would give the key. */
  check(key: string, valueOf: () => unknown): void {
    if (!this.checks.size || this.transactions?.unchecked?.add(key)) return
    const value = valueOf()
    const entry = this.entry(key)
    for (const check of this.checks.keys())
      check(key, value, entry?.isShown ? entry.raw : undefined, true)
  }

  /** `handle` and `field` tell where an edit inside the entry is made. */
  beforeEdit(entry: LiveEntry, handle?: Handle, field?: string): void {
    if (handle && this.#observers.size) {
      for (const observer of this.#observers)
        observer.editing?.({ container: handle.proxy, path: handle.steps().map(String), field })
    }
    this.#note(entry)
    if (entry.trackedState) entry.trackedState = undefined
    if (entry.backup?.isOthers) {
      if (this.isPending) entry.backup = { ...entry.backup, isOthers: false }
      else this.#edited = entry.value
    }
    if (!this.isPending || entry.backup) return
    entry.backup = { value: entry.value, replaced: entry.replaced, handle: entry.handle }
    entry.replaced = false
  }

  /** Tells observers of a write, which may have changed nothing. */
  written(entry: LiveEntry | undefined, handle?: Handle, field?: string): void {
    if (entry)
      for (const observer of this.#observers)
        observer.written?.(entry.key, entry.raw, handle, field)
  }

  afterEdit(entry: LiveEntry, handle?: Handle, field?: string): void {
    this.written(entry, handle, field)
    const { backup } = entry
    if (backup?.isOthers) {
      const value = backupWith(backup.value, this.#edited, entry.value)
      const replaced = (backup.replaced || !handle) && !equal(value, entry.original)
      entry.backup = { ...backup, value, replaced }
      this.#edited = undefined
      this.show(entry)
    }
    // Back at the baseline, an entry starts afresh: its next edit makes it `updated`.
    if (entry.replaced && !entry.backup && equal(entry.raw, entry.original)) entry.replaced = false
    this.#changed(entry)
  }

  /** An equal object took another's place. The data is the same, but views must read it again. */
  replacedByEqual(entry: LiveEntry): void {
    entry.changedAt = ++this.clock
    this.statusChanged()
  }

  /** Counts a subscriber until the result is called, which also calls `leave`. */
  #counted(leave: () => void): () => void {
    let counted = 0
    const count = (now: number): void => {
      this.#subscribers += now - counted
      counted = now
      for (const observer of this.#observers) observer.subscribersChanged?.()
    }
    count(1)
    return () => (leave(), count(0))
  }

  #changed(entry: LiveEntry): void {
    entry.changedAt = ++this.clock
    this.announcer.changed(entry)
  }

  #note(entry: LiveEntry): void {
    if (!this.journals.size || this.isReceiving) return
    let record: EntryRecord | undefined
    for (const journal of this.journals) {
      if (!journal.has(entry.key)) journal.set(entry.key, (record ??= entry.record()))
    }
  }
}
