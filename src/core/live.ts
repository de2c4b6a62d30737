// What features may know and do about the live values that users hold.
import { copyIn } from '../values/copy'
import { rewrite } from './edit'
import type { Handle } from './handle'
import { handleOf } from './value-proxy'
import { registry } from './registry'
import type { Entry, Store } from './store'

/** An entry that was read from a list, or a part of one. */
export interface Live {
  /** Its content as it is now, which never changes. */
  readonly value: object
  /** The entry that it is or lies in, unless it has been removed. */
  owner(): Entry | undefined
  /** The fields and positions that lead to it from its entry. */
  steps(): unknown[]
}

/** The list and the key that a live value lies in, or was removed from. */
export function homeOf(live: Live): [store: Store, key: string] {
  const top = (live as Handle).withAncestors().at(-1)!
  return [top.core, top.entry?.key ?? (top.name as string)]
}

/** What is behind a live value, or `undefined` for any other. */
export function liveAt(value: unknown): Live | undefined {
  const handle = handleOf(value)
  handle?.core.assigned.onRead(handle, 'whole')
  return handle
}

/** Gives a live container a copy of `value`, of the same kind, as one edit. Its parts stay live. */
export function editInPlace(live: object, value: object): void {
  const handle = handleOf(live)!
  rewrite(
    handle,
    copyIn(value, {
      path: () => handle.path(),
      plainJson: handle.core.options.plainJson,
    }) as object,
  )
}

/** From now on, one live container shows and edits another of the same kind. */
export function redirect(live: object, to: object): void {
  const from = handleOf(live)!
  from.invalidate()
  from.redirectTo(handleOf(to)!)
}

/** How a framework with reactivity of its own sees live values. */
export interface Reactivity {
  /** A property that reads as `true` on live values, so that the framework leaves them unwrapped. */
  skipMark: string
  /** Whether reading this property is the framework's own probing, and no read of the entry. */
  isProbe(name: unknown): boolean
  noteRead(store: Store, key: string): void
  /** What is inside the framework's wrapper, which may be a list. */
  unwrap(value: unknown): unknown
}

/** Applies to every list from now on. The first call counts. */
export function bindReactivity(reactivity: Reactivity): void {
  registry.reactivity ??= reactivity
}
