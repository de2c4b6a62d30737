import type { Callback, Conflict, Messages } from '../types'

export type { Conflict }

/** An entry as the back end has it. */
export interface RemoteRow {
  key: string
  value: unknown
  /** Changes whenever the row does. It comes back in the next `Write`. */
  version?: string
}

/** An add has no `original`, and a delete no `value`. */
export interface Write {
  key: string
  value?: unknown
  /** The row that this write is meant to change. */
  original?: unknown
  /** That row's version. If it has another by now, the outcome is a conflict. */
  version?: string
  /** The entry was assigned whole. */
  replaced?: boolean
  /** Unique, and the same each time this write is repeated, across restarts too. */
  token: string
}

export type Outcome =
  /** Applied. `row` is the result, if that is not simply what was sent. */
  | { row?: RemoteRow }
  /** Not applied: the row has changed, is gone, or exists already. The text says which. */
  | { conflict: string }
  /** Refused for good, with messages by field. */
  | { errors: Messages }

/**
 * A back end. A method that rejects is tried again later, no sooner than the error's `retryAfter`
 * milliseconds. An error with `offline: true` counts as being offline, and is not reported.
 */
export interface Remote {
  /** Every row. Unless `complete`, a key that is missing is looked up before it counts as gone. */
  list(signal: AbortSignal): Promise<{ rows: RemoteRow[]; complete?: boolean }>
  /** One row, or `undefined` if there is none. */
  get(key: string, signal: AbortSignal): Promise<RemoteRow | undefined>
  write(write: Write, signal: AbortSignal): Promise<Outcome>
  /**
   * Tells of changes since the first `list`: one row (without a value if it was deleted), or with
   * no argument that anything may have changed. Rejects when the connection breaks, and is then
   * called again. Resolves if there is nothing to follow.
   */
  follow?(changed: (row?: RemoteRow) => void, signal: AbortSignal): Promise<void>
  /** `false` while `follow` may miss a change, so that polling goes on. */
  readonly followsAll?: boolean
  /** The back end chooses the key of an added entry. */
  readonly assignsKeys?: boolean
  /** The back end knows a repeated write by its `token`. */
  readonly idempotent?: boolean
  /** A field in which rows repeat their key. Only entries that use it keep it. */
  readonly idField?: string
}

export interface SyncOptions {
  /**
   * Returns the value to keep, synchronously. It is asked about each field, array, Map and Set that
   * both sides changed. Without it the list's `onConflict` is asked. Without either, the local value
   * wins, an edit wins over a delete, and `onError` gets a `CONFLICT` whose `cause` holds both values.
   */
  onConflict?: Callback<[conflict: Conflict], unknown> | undefined
  /** Called when an added entry has moved to another key. */
  onRekey?: Callback<[from: string, to: string]> | undefined
  /**
   * Fields that hold keys of a synced list, as in `{ parentId: parents }`. An entry waits until the
   * back end has its new parent, and then gets the id that the parent was given.
   */
  references?: Record<string, object> | undefined
  /** `false`: do not follow the change feed, which would keep a Node program running. */
  live?: boolean | undefined
  /** Milliseconds between pulls while no feed tells of every change. Default 30000; 0 for never. */
  poll?: number | undefined
  /** Milliseconds before the first retry. It doubles, up to 60 times this. Default 500. */
  retry?: number | undefined
}

/** A list in memory, so `subscribe` and `useList` work on it. */
export type SyncStatus = Readonly<{
  state: 'syncing' | 'synced' | 'offline' | 'error' | 'stopped'
  /** How many entries are still to be sent. */
  waiting: number
  /** How many the back end has refused. */
  rejected: number
  /** How many have a pending edit. No later edit of such an entry is sent until that is settled. */
  held: number
  /** Why the last attempt failed. */
  error: string | null
}>

export interface Sync {
  /**
   * Sends now, refused entries too, and resolves once each earlier change is acknowledged or
   * refused. Rejects with `SYNC_FAILED` if some could not be sent; retries go on.
   */
  push(): Promise<void>
  /** Fetches every row now. Resolves once they are in the list, and rejects if that fails. */
  pull(): Promise<void>
  /** Ends all requests and timers, and resolves once they have ended. Changes stay in the list. */
  stop(): Promise<void>
  readonly status: SyncStatus
}
