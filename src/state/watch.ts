import { findStore, isVisible, liveAt, perStore, storeOf, type Entry, type Store } from '../core'
import { KeeplistError } from '../errors'
import type { Editable, Frozen, List, ListEvent } from '../types'
import { clone, copyIn } from '../values/copy'
import { deepFreeze } from '../values/freeze'
import { setField, type Fields } from '../values/shape'

const latest = /* @__PURE__ */ perStore<{ clock: number; entries: Fields; withBytes: Entry[] }>(
  'snapshot',
)

export function snapshotOfList(store: Store): object {
  store.collect(true)
  const known = latest.get(store)
  // Bytes cannot be frozen, so the program may have edited those of the last snapshot.
  const isIntact = (entry: Entry): boolean => deepFreeze(entry.value) === known!.entries[entry.key]
  if (known?.clock === store.clock && known.withBytes.every(isIntact)) return known.entries
  const entries = {}
  const withBytes: Entry[] = []
  for (const entry of store.entries()) {
    if (!isVisible(entry)) continue
    const frozen = deepFreeze(entry.value)
    setField(entries, entry.key, frozen)
    if (!Object.is(frozen, entry.value)) withBytes.push(entry)
  }
  latest.set(store, { clock: store.clock, entries, withBytes })
  return Object.freeze(entries)
}

/**
 * A plain, deep-frozen copy of a list, an entry or a part of one, fit for `structuredClone`.
 * An entry that has not changed gives the same object each time.
 */
export function snapshot<T>(value: T): Frozen<T> {
  const store = findStore(value)
  if (store) return snapshotOfList(store) as Frozen<T>
  const copy = liveAt(value)?.value ?? copyIn(value, { path: () => 'The value' })
  return deepFreeze(copy) as Frozen<T>
}

/** A plain, mutable, deep copy of a list, an entry or a part of one. Edits of it reach no list. */
export function copyOf<T extends object>(value: T): Editable<T>
export function copyOf<T>(value: T): T
export function copyOf<T>(value: T): T {
  const store = findStore(value)
  if (!store) {
    const live = liveAt(value)
    return (live ? clone(live.value) : copyIn(value, { path: () => 'The value' })) as T
  }
  store.collect(true)
  const entries = {}
  for (const entry of store.entries())
    if (isVisible(entry)) setField(entries, entry.key, clone(entry.value))
  return entries as T
}

/**
 * Calls `listener` synchronously after each change to entries, their states, helpers or messages.
 * What it throws goes to `onError`. Returns the function that unsubscribes.
 */
export function subscribe(list: List, listener: (event: ListEvent) => void): () => void {
  const store = storeOf(list)
  if (typeof listener !== 'function') {
    throw new KeeplistError('BAD_ARGUMENT', 'subscribe() takes a function.')
  }
  // Its own function, so that two subscriptions of one listener end separately.
  return store.subscribe((event) => listener({ ...event, keys: [...event.keys] }))
}
