import { findStore, isVisible, liveAt, perStore, storeOf, type Store } from '../core'
import { KeeplistError } from '../errors'
import type { Frozen, List, ListEvent } from '../types'
import { copyIn } from '../values/copy'
import { deepFreeze } from '../values/freeze'
import { setField } from '../values/shape'

const latest = /* @__PURE__ */ perStore<{ clock: number; entries: object }>('snapshot')

function snapshotOfList(store: Store): object {
  store.collect()
  const known = latest.get(store)
  if (known?.clock === store.clock) return known.entries
  const entries = {}
  for (const entry of store.entries())
    if (isVisible(entry)) setField(entries, entry.key, deepFreeze(entry.value))
  latest.set(store, { clock: store.clock, entries })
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
