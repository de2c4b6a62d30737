// What `rest` and `postgrest` tell `sync` beyond the public `Remote`.
import type { Remote } from './types'

/** A symbol, so that a program's `{ ...remote }` keeps it. */
export const BUILT_IN = Symbol.for('keeplist.remote')

export interface BuiltIn {
  /** Milliseconds after which a request is given up. */
  timeout?: number
}

export type BuiltInRemote = Remote & { [BUILT_IN]?: BuiltIn }

export const builtInOf = (remote: BuiltInRemote): BuiltIn => remote[BUILT_IN] ?? {}

/** How long a tab may be frozen before another takes over its work. */
export const patienceOf = (remote: Remote): number =>
  Math.max(builtInOf(remote).timeout || 30_000, 1000)
