import { asOperation, storeOf, toKey, type Entry, type Store } from '../core'
import { KeeplistError } from '../errors'
import type { Key, List } from '../types'

export const entryAt = (list: List, key: Key): Entry | undefined => storeOf(list).entry(toKey(key))

export function existingEntry(list: List, key: Key): Entry {
  const entry = entryAt(list, key)
  if (entry) return entry
  const path = storeOf(list).pathOf(toKey(key))
  throw new KeeplistError('NO_ENTRY', `${path} does not exist. Add the entry first.`)
}

/** The key's entry, or without a key every entry. */
export function entriesAt(store: Store, key?: Key): Entry[] {
  if (key === undefined) {
    store.collect(true)
    return [...store.entries()]
  }
  const entry = store.entry(toKey(key))
  return entry ? [entry] : []
}

/** Runs one of the list's operations: refused once it is closed, and announced as one change. */
export function operate<R>(list: List, work: (store: Store) => R): R {
  const store = storeOf(list)
  return asOperation(store, () => work(store))
}
