// What a feature may do with a list. It needs to read only this, and the functions of transactions.ts.
import type { KeeplistError } from '../errors'
import type { Key, List, ListEvent, RowRules, Span, Unparsed } from '../types'
import type { Live } from './live'
import type { EntryRecord } from './record'

/** The options of `createList` that the core acts on. */
export interface StoreOptions {
  key?: string | ((value: unknown) => Key | undefined)
  generateKey?: 'uuid' | 'increment' | (() => Key)
  pending?: boolean
  track?: boolean
  plainJson?: boolean
  readOnly?: boolean
  onError?(error: KeeplistError): void
  onWarning?(warning: KeeplistError): void
}

/** A key's present record. Its fields follow the list, but a value read from it never changes. */
export interface Entry extends Readonly<Omit<EntryRecord, 'handle'>> {
  readonly key: string
  /** The value as the list gives it to users, who edit the list through it. */
  readonly live: unknown
  /** The store's clock at its last change. */
  readonly changedAt: number
  /** True if it has not been parsed yet, and is known to equal its baseline. */
  readonly isUntouched: boolean
}

export type Records = Map<string, EntryRecord>

/** For each key changed since some moment, its record at that moment. Its owner may edit it. */
export interface Journal extends Records {
  close(): void
}

/**
 * Throws to refuse `value` in place of `before`. It must not keep either, since they can change.
 * `isOneWrite` is true for a single write, and false for the result of a whole operation.
 */
export type Check = (key: string, value: unknown, before: unknown, isOneWrite?: boolean) => void

/** An edit that is about to be made inside an entry. */
export interface Edit {
  /** The live container that changes. */
  container: object
  /** The names that lead to it from its entry. */
  path: string[]
  /** The one field that changes. Without it, the container changes as a whole. */
  field?: string
}

/** Its methods are called at once, even in a batch. They must not throw or change the list. */
export interface Observer {
  /** It passes changes on to something outside the list, and so counts in `hasSubscribers`. */
  isSubscriber?: boolean
  subscribersChanged?(): void
  statusChanged?(): void
  editing?(edit: Edit): void
  /**
   * The program has written to the key, even if it wrote what was there already. `value` is the
   * entry's, and must not be kept. Without `container`, the key itself was assigned or deleted.
   */
  written?(key: string, value: unknown, container?: Live, field?: string): void
  changed?(entry: Entry, source: ListEvent['source']): void
  /** Every entry's `order` has moved by the same amount. */
  shifted?(): void
  /** A batch of changes from outside is about to begin. */
  receiving?(): void
  /** A local change or batch is complete, and listeners are about to hear of it. */
  completed?(): void
}

export interface Store {
  /** Names the list in errors. */
  readonly name: string
  readonly list: List
  readonly options: Readonly<StoreOptions>
  /** What its storage asks of it, if that keeps rows. */
  rowRules?: RowRules
  /** Whether baselines are kept. */
  readonly tracks: boolean
  readonly closed: boolean
  /** Rises with every change. */
  readonly clock: number
  /** The clock when a visible key last came, went or moved. */
  readonly keysChangedAt: number
  /** No entry has a higher `order`. */
  readonly lastOrder: number
  /** Whether it has had an integer key. The list shows those first, but `entries` does not. */
  readonly hasIndexKeys: boolean
  /** How many entries are kept, deleted and hidden ones included. */
  readonly size: number
  /** Whether mutations are pending ones just now. */
  readonly isPending: boolean
  readonly inBatch: boolean
  /** Whether anything is subscribed. A list with a storage is then not garbage collected. */
  readonly hasSubscribers: boolean
  readonly inTransaction: boolean

  entry(key: string): Entry | undefined
  /** By rising `order`, deleted and hidden ones included. */
  entries(): IterableIterator<Entry>
  keys(): IterableIterator<string>
  /** As `entries`, but with spans in place of those that have not been parsed. */
  parts(): (Entry | Span)[]
  /** The key's record as it is now. It never changes. */
  record(key: string): EntryRecord

  /** Does what `list[key] = value` does, with all its checks. `undefined` deletes. */
  assign(key: unknown, value: unknown): void
  /** Makes the key match a record, unchecked. References that users hold stay live where they can. */
  put(key: string, record: EntryRecord): void
  /** As `put`, but quicker. It enters no journal, so use it only to open. */
  restore(key: string, record: EntryRecord): void
  /** Starts an empty list from these entries. The one at index `at` gets the order `at + 1`. */
  restoreUnparsed(stored: Unparsed): void
  /** Moves every entry this far back, to make room for others before them. */
  shiftOrder(by: number): void
  /** Announces a change to something that a feature keeps beside the entry. */
  touch(key: string): void

  /** Runs `work` with one event for all that it changes. Changes from outside enter no journal. */
  batch<R>(work: () => R, source?: ListEvent['source']): R
  /** Has `undo` called if the open transaction is taken back. Outside of one it does nothing. */
  onRollback(undo: () => void): void
  /** Takes back open transactions and ends open batches, for a program that exits inside one. */
  abandon(): void
  /**
   * Takes in edits that a program has made to objects that it assigned to missing keys. Unless
   * asked for `all`, it leaves some for later when there are very many.
   */
  collect(all?: boolean): void
  /** As `collect`, and warns of edits that could not reach the list. */
  review(all?: boolean): void

  openJournal(): Journal
  /**
   * Asks `check` before each mutation. With `always`, it is also asked about what `asOperation` and
   * `atomically` leave behind. This and the next three return the function that undoes them.
   */
  addCheck(check: Check, always?: boolean): () => void
  observe(observer: Observer): () => void
  /** Calls `listener` after each change or batch. It may write, and what it throws is reported. */
  subscribe(listener: (event: ListEvent) => void): () => void
  /** Calls `listener` when something that views show has changed, other than an entry. */
  subscribeToStatus(listener: () => void): () => void
  /** Calls those listeners. With `tick` the clock rises too, so that views read the list again. */
  statusChanged(tick?: boolean): void
  /** From now on, `convert` gives what to store for each value that is assigned or inserted. */
  convertWith(convert: (input: unknown, name: unknown) => unknown): void

  /** Sets the `key` option, unless it is set. */
  suggestKey(field: string): void

  setClosed(closed: boolean): void
  /** Throws `CLOSED` or `READ_ONLY` if the list cannot be changed. */
  assertOpen(): void
  /** Names an entry in an error. */
  pathOf(key: string): string
  /** Passes a failure to `onError`. */
  report(error: KeeplistError): void
  /** Passes a warning to `onWarning`. */
  warn(warning: KeeplistError): void
}
