import { KeeplistError } from '../errors'
import { copyOf } from '../list/entry'
import { storeOf, stores } from '../list/registry'
import type { Store } from '../list/store'
import { handleOf } from '../tracking/handle'
import type { Frozen, List, ListEvent } from '../types'
import { copyIn } from '../values/copy'
import { deepFreeze } from '../values/freeze'
import { setField } from '../values/shape'

const latest = new WeakMap<Store, { clock: number; entries: object }>()

function snapshotOfList(store: Store): object {
  const known = latest.get(store)
  if (known?.clock === store.clock) return known.entries
  const entries = {}
  for (const key in store.view) setField(entries, key, deepFreeze(copyOf(store.entries.get(key)!)))
  latest.set(store, { clock: store.clock, entries })
  return Object.freeze(entries)
}

/**
 * A plain, deep-frozen copy of a list, an entry or a part of one, fit for `structuredClone`.
 * An entry that has not changed gives the same object each time.
 */
export function snapshot<T>(value: T): Frozen<T> {
  const store = stores.get(value as object)
  if (store) return snapshotOfList(store) as Frozen<T>
  const handle = handleOf(value)
  const entry = handle?.entry && handle.owner()
  const copy = entry ? copyOf(entry) : copyIn(handle?.raw ?? value, { path: () => 'The value' })
  return deepFreeze(copy) as Frozen<T>
}

/**
 * Calls `listener` synchronously after each change to entries, their states, helpers or messages.
 * What it throws goes to `onError`. Returns the function that unsubscribes.
 */
export function subscribe(list: List, listener: (event: ListEvent) => void): () => void {
  const { listeners } = storeOf(list).events
  if (typeof listener !== 'function') {
    throw new KeeplistError('BAD_ARGUMENT', 'subscribe() takes a function.')
  }
  // Its own function, so that two subscriptions of one listener end separately.
  const subscription = (event: ListEvent): void => listener({ ...event, keys: [...event.keys] })
  listeners.add(subscription)
  return () => void listeners.delete(subscription)
}
