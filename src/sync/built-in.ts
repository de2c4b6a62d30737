// What `rest` and `postgrest` offer to `sync` beyond the public `Remote`.
import type { Remote, RemoteRow } from './types'

/** A symbol, so that a program's `{ ...remote }` keeps it. */
export const BUILT_IN = Symbol.for('keeplist.remote')

export interface BuiltIn {
  /** Milliseconds after which a request is given up. */
  timeout?: number
  /** For a row that `get` did not find: rejects if it may only be hidden from us for now. */
  assertGone?(key: string, signal: AbortSignal): Promise<void>
}

export type BuiltInRemote = Remote & { [BUILT_IN]?: BuiltIn }

export const builtInOf = (remote: BuiltInRemote): BuiltIn => remote[BUILT_IN] ?? {}

/** How long a tab may be frozen before another takes over its work. */
export const patienceOf = (timeout: number | undefined): number => Math.max(timeout || 30_000, 1000)

export interface FeedListener {
  /** A row with a `version` comes without its value. */
  changed(row?: RemoteRow): void
  opened(): void
  /** The connection has broken, or with `isAttempt` could not be made. It is tried again. */
  failed(cause: unknown, isAttempt: boolean): void
  /** The wait before the next attempt. */
  delay(failures: number, cause: unknown): number
}

/** Cheaper ways to talk to a keeplist server. They rely on entries being the server's rows as they are. */
export interface Shortcuts {
  /** Whether the server takes batches, and knows the versions of `versionAt`. */
  readonly areKnown: boolean
  /** As `Remote.list`, but it need not download the rows that the list has as `baselines`. */
  list(signal: AbortSignal, baselines: () => Map<string, unknown>): ReturnType<Remote['list']>
  /** As `Remote.follow`, but it shares a connection with other lists and tabs, and reconnects. */
  follow(listener: FeedListener, signal: AbortSignal): Promise<void>
}

/** A copy of a remote has none, since it may convert the rows. */
export const shortcuts = new WeakMap<Remote, Shortcuts>()
