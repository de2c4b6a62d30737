// When a view has to render again, for any framework.
import { copyOf } from '../../src/list/entry'
import { storeOf, stores } from '../../src/list/registry'
import type { Store } from '../../src/list/store'
import { handleOf } from '../../src/tracking/handle'
import type { Key, List } from '../../src/types'
import { clone } from '../../src/values/copy'
import { equal } from '../../src/values/equal'
import { mapChildren } from '../../src/values/shape'
import { isData } from './local-state'

/** Calls `listener` on each change to the list or its save status, until told to stop. */
export function watch(list: List, listener: () => void): () => void {
  const { events, statusEvents } = storeOf(list)
  const both = [events.listeners, statusEvents.listeners]
  for (const listeners of both) listeners.add(listener)
  return () => both.forEach((listeners) => listeners.delete(listener))
}

/** Cheap to compute, and different whenever a certain part of the list may be. */
export type Version = (store: Store) => unknown

export const ofList: Version = (store) => `${store.clock} ${store.saver?.status ?? store.closed}`
export const ofKeys: Version = (store) => store.keysChangedAt
export const ofEntry =
  (key: Key): Version =>
  (store) =>
    store.entries.get(String(key))?.changedAt

const ids = new WeakMap<object, number>()
let lastId = 0
const idOf = (value: object): number => ids.get(value) ?? (ids.set(value, ++lastId), lastId)

/** What a selection holds just now. Entries are live, so their identity alone says nothing. */
function fingerprint(value: unknown): unknown {
  if (Object(value) !== value) return value
  const object = value as object
  const store = stores.get(object)
  const handle = handleOf(object)
  if (store) return ofList(store)
  if (!handle) return isData(object) ? mapChildren(object, fingerprint) : [idOf(object)]
  const entry = handle.entry && handle.owner()
  return [idOf(object), entry ? copyOf(entry) : clone(handle.raw)]
}

/** A view renders again when it is given another one of these. */
export interface Reading<R> {
  value: R
  print: unknown
}

/** Returns a function that gives the same reading for as long as the selection is unchanged. */
export function reader<R>(
  list: List,
  version: Version,
  select: (list: never) => R,
  byContent: boolean,
  last?: Reading<R>,
): () => Reading<R> {
  let seen: unknown
  let seenIn: Store | undefined
  return () => {
    // What React hydrates with changes its store once.
    const store = storeOf(list)
    const now = version(store)
    if (now !== seen || store !== seenIn) {
      seenIn = store
      const value = select(list as never)
      const print = byContent ? fingerprint(value) : now
      if (!last || !byContent || !equal(print, last.print, true)) last = { value, print }
      seen = now
    }
    return last!
  }
}
