// When a view has to render again, for any framework.
import { findStore, liveAt, storeOf, type Store } from '../../src/core'
import { statusIn } from '../../src/saving/operations'
import type { Key, List } from '../../src/types'
import { equal } from '../../src/values/equal'
import { mapChildren } from '../../src/values/shape'
import { isData } from './local-state'

/** Calls `listener` on each change to the list or its save status, until told to stop. */
export function watch(list: List, listener: () => void): () => void {
  const store = storeOf(list)
  const stops = [store.subscribe(listener), store.subscribeToStatus(listener)]
  return () => stops.forEach((stop) => stop())
}

/** Cheap to compute, and different whenever a certain part of the list may be. */
export type Version = (store: Store) => unknown

export const ofList: Version = (store) => `${store.clock} ${statusIn(store)}`
export const ofKeys: Version = (store) => store.keysChangedAt
export const ofEntry =
  (key: Key): Version =>
  (store) =>
    store.entry(String(key))?.changedAt

const ids = new WeakMap<object, number>()
let lastId = 0
export const idOf = (value: object): number => ids.get(value) ?? (ids.set(value, ++lastId), lastId)

/** What a selection holds just now. Entries are live, so their identity alone says nothing. */
export function fingerprint(value: unknown): unknown {
  if (Object(value) !== value) return value
  const object = value as object
  const store = findStore(object)
  const live = liveAt(object)
  if (store) return ofList(store)
  if (live) return [idOf(object), live.value]
  return isData(object) ? mapChildren(object, fingerprint) : [idOf(object)]
}

/** A view renders again when it is given another one of these. */
export interface Reading<R> {
  value: R
  print: unknown
}

/** Gives the data by which one selection is compared with the next. */
export type Print = (value: unknown) => unknown

/**
 * Returns a function that gives the same reading for as long as the selection is unchanged.
 * Without `printOf`, each new version counts as a change.
 */
export function reader<R>(
  list: List,
  version: Version,
  select: (list: never) => R,
  printOf?: Print,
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
      const print = printOf ? printOf(value) : now
      if (!last || !printOf || !equal(print, last.print, true)) last = { value, print }
      seen = now
    }
    return last!
  }
}
