/** Hears of one change: its dotted path, the new value and the one before. */
export type Listener = (path: string, value: unknown, previous: unknown) => void

/** Adds a listener, and returns the function that removes it. */
export type OnChange = (listener: Listener) => () => void

/** A database's tuple, or the initial state of a new one. */
export type Linkable = readonly [object, OnChange, ...unknown[]] | object

/** From now on a change to one state is made to the others too. Returns the arguments' states. */
export type Link = <A extends Linkable[]>(
  ...states: A
) => { [K in keyof A]: A[K] extends readonly [infer S, OnChange, ...unknown[]] ? S : A[K] }

export type Database<T> = [db: T, onChange: OnChange, link: Link]

/** on-change's options. They choose what listeners hear; every change is saved. */
export interface ChangeOptions {
  isShallow?: boolean
  pathAsArray?: boolean
  ignoreKeys?: readonly (string | symbol)[]
  ignoreUnderscores?: boolean
  ignoreSymbols?: boolean
  ignoreDetached?: boolean
  equals?(a: unknown, b: unknown): boolean
}

export interface Options<T = Record<string, unknown>> {
  /** A file in Node, a localStorage key in a page. Without it: memory only. */
  path?: string
  /** Fills in the top-level keys that are not stored. */
  initial?: T
  /** In a page, removes every other localStorage item on opening. */
  clear?: boolean
  /** Milliseconds of quiet before listeners hear of the last change. `true` means 1. */
  debounce?: number | boolean
  /** The least milliseconds between calls of the listeners. `true` means 1. */
  throttle?: number | boolean
  /** Calls the listeners, and then saves, during the change. */
  before?: boolean
  /** Gives the data, with the help of the default reader. `false`: start from `initial`. */
  read?: boolean | ((read: (overrides?: Options<T>) => T) => T)
  /** Decides whether, what and where to write after a change. `false`: never. */
  write?: boolean | ((write: (data?: unknown, overrides?: Options<T>) => void) => unknown)
  onChange?: Listener | ChangeOptions
  /** Has no effect: there is no warning to silence. */
  silent?: boolean
}
