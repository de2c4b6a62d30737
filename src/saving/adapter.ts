import type { KeeplistError } from '../errors'
import type { RowRules, Signal, Span, State, Unparsed } from '../types'

/** One key as a storage holds it: JSON data. A record with only `key` and `order` is a removal. */
export interface StoredRecord {
  key: string
  /**
   * Position, rising. A storage that keeps order by other means leaves it out when loading: a key
   * then stays where it is, or goes last if it is new or its `order` is `Infinity`.
   */
  order?: number
  /** The visible value. */
  value?: unknown
  /** Left out for `never`. */
  state?: Exclude<State, 'never'>
  /** The baseline, where it differs. */
  original?: unknown
  /** The confirmed value while an edit is pending, and whether that edit replaced it whole. */
  backup?: { value?: unknown; setted?: true }
  hidden?: true
  helper?: unknown
  /** A write that `sync` has sent without hearing the outcome. It may be all that a record has. */
  sent?: string
  /** Whether the values in this record use tags for what JSON lacks. */
  tagged?: true
  /** The `version` option it was saved under. Left out for 0. */
  version?: number
}

/** What a storage holds, or what has changed in it. */
export interface Stored {
  records: Iterable<StoredRecord>
  /**
   * For a synchronous `load` of the list's own `version`: entries to parse only when they are needed.
   * `records` then holds just the keys of which there is more to say. An `order` of `Infinity` puts one last.
   */
  unparsed?: Unparsed
  /** The version of records that name none. */
  version?: number
  /** For `receive`: these are all the records, so a key not among them is gone. */
  complete?: boolean
  /**
   * For `receive`: where these records overwrote a save of ours without having seen it, the
   * records as they were before that save. What it changed is merged in and saved again.
   */
  overwritten?: Iterable<StoredRecord>
}

/** The changes of one save. */
export interface Batch {
  /** The program is ending or never yields: save before returning if at all possible. */
  urgent: boolean
  /** A caller of `flush` is waiting for it. */
  awaited: boolean
  /** Every record is to be written: the storage is new, or its data was migrated. */
  whole: boolean
  /**
   * Given only to a storage that `locks`, while a call of `exclusive` waits. Take the lock, pass
   * others' saves to `receive`, call this, and only then `take`. It changes the list. If the lock
   * is lost and the save starts again, do all of that again: the list takes the first run back.
   */
  underLock?(): void
  /** The keys with unsaved changes right now. */
  keys(): string[]
  /** How many they are. */
  size(): number
  /**
   * Fixes what this save covers and gives those records, or with `all` every record, in order.
   * They are made while iterating, yet all show this moment; serialize each before yielding to
   * other code. A storage with other writers first passes their changes to `receive`.
   */
  take(all?: boolean): Iterable<StoredRecord>
  /** As `take(true)`, but with spans for what is still as it was in `Stored.unparsed`. */
  takeParts(): Iterable<StoredRecord | Span>
}

/**
 * The forms that a key's record has had since it was last known to be saved, ending with the
 * present one. The storage may hold any of them, since a save can be stored without an answer.
 */
export type Trail = StoredRecord[]

/** The list, as its storage sees it. */
export interface StorageHost {
  /** The list's `version` option. */
  version: number
  /** JSON, or the list's `serializer`. */
  stringify(data: unknown): string
  parse(text: string): unknown
  /** Whether those two are plain JSON. */
  isJson: boolean
  /** Records for an object, or an array of keyed rows, that another program stored. */
  adopt(data: unknown): StoredRecord[]
  /** The key that the list's `key` option finds in a value. It is absent without that option. */
  keyOf?(value: unknown): string | undefined
  /** Names the field that holds the stored rows' keys, for a list without the `key` option. */
  suggestKey(field: string): void
  /** Merges other writers' changes in. Throws, changing nothing, if they cannot be read. */
  receive(stored: Stored): void
  /** Passes a problem to `onError`, or with `isWarning` to `onWarning`. */
  report(error: KeeplistError, isWarning?: boolean): void
  /**
   * Reports that the storage is out of order. The status is `error` until a save goes through.
   * A `KeeplistError` with the code `DESTROYED`, here or from `save`, closes the list instead.
   */
  fail(cause: unknown): void
  /** Asks for a save now, though nothing may have changed. */
  wake(): void
  /** The keys in order, with those that are deleted or hidden. */
  keys(): string[]
  /** As `keys`, but with spans for what is still as it was in `Stored.unparsed`. */
  parts(): (string | Span)[]
  /** A key's record as it was last loaded, received or saved. */
  saved(key: string): StoredRecord
  /** No saved record has a higher `order`. */
  lastOrder(): number
  /** The present records of the keys that may be unsaved, or of `all`. They stay unsaved. */
  current(all?: boolean): StoredRecord[]
  /**
   * For a running save that fails or starts again, though what it took may be stored. Call the
   * result on learning that it is, before the next `receive`, so that no edit is merged in twice.
   */
  inDoubt(): () => void
  /** Tells that what is received next may include the list's unsaved changes to these keys. */
  expectEchoes(keys: string[]): void
  /**
   * Merges two saves of one key that both began from `base`, without changing the list. Where both
   * changed a field, the list's `onConflict` decides, or `later` wins and the list warns.
   */
  merge(base: StoredRecord, later: StoredRecord, earlier: StoredRecord): StoredRecord
  /** The trail of each key that may be unsaved, continuing those handed out `earlier`. */
  trails(earlier?: Trail[]): Trail[]
  /**
   * Makes the changes in another list's trails, as unsaved ones. If that list was still `loading`,
   * they go on top of what it never saw. Throws, changing nothing, if they cannot be read.
   */
  replay(trails: Trail[], loading?: boolean): void
}

/**
 * Where a list is kept. Each step may be synchronous or return a promise. Scheduling, retries,
 * status and merging are the list's work. One adapter serves one list.
 */
export interface StorageAdapter {
  /** Names the storage in errors. */
  name?: string
  /** The same for all adapters on the same data. A list that opens first lets the others save. */
  place?: string
  /**
   * `save` honours `batch.underLock`, and uses `host.inDoubt` whenever a failed save may be stored.
   * Without this, the list assumes that what it receives may include its own unfinished saves.
   */
  locks?: boolean
  /**
   * Records come with their values as they are, Dates and Maps too, and without tags. The values
   * never change, and parts that were not edited keep their identity from one save to the next.
   */
  takesValues?: boolean
  /** For a storage of rows. */
  rowRules?: RowRules
  /**
   * All that is stored, or `undefined` if nothing ever was. Called again if it rejects. For a
   * `readOnly` list, write and lock nothing: it calls only `load`, `opened`, `refresh`, `glance` and `close`.
   */
  load(
    host: StorageHost,
    options?: { readOnly: boolean },
  ): Stored | undefined | Promise<Stored | undefined>
  /** The list holds what was loaded, and nobody has been told yet. */
  opened?(): void
  /** Makes a batch durable, all of it or none. Never called while an earlier call is running. */
  save(batch: Batch): void | Promise<void>
  /** Takes in what other writers have saved so far, without waiting to be told. */
  refresh?(): void | Promise<void>
  /** As `refresh`, but cheap and synchronous, and it may miss a save. */
  glance?(): void
  /** Completes the running save synchronously, or throws its failure. */
  finish?(): void
  /** The program is ending, and changes may not be saved: keep them some other way. */
  rescue?(): void
  /** Runs `work` while no other user of this storage runs one. `signal` ends the wait. */
  exclusively?(work: () => Promise<void>, signal: Signal): Promise<void>
  /** The program is ending and all is saved: tidy up, synchronously. It may yet go on. */
  rest?(): void
  /**
   * Removes all that is stored, so that the next `load` finds nothing, and sees to it that other
   * lists on the data fail with `DESTROYED`. No load or save is running, and none follows. It may
   * be called after a failed load, after `close`, and again if it throws.
   */
  destroy?(): void | Promise<void>
  /** Releases everything. All is saved by then, unless the list was destroyed: then write nothing. */
  close?(): void | Promise<void>
}
