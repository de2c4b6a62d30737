import { KeeplistError } from '../errors'
import type { Key, List } from '../types'
import { isIndex } from '../values/shape'
import { atomically } from './atomic'
import { byOrder, type Entry, type Placed } from './entry'
import { toKey } from './keys'
import { storeOf } from './registry'
import type { Store } from './store'

export const entryAt = (list: List, key: Key): Entry | undefined =>
  storeOf(list).entries.get(toKey(key))

export function existingEntry(list: List, key: Key): Entry {
  const entry = entryAt(list, key)
  if (entry) return entry
  const path = storeOf(list).pathOf(toKey(key))
  throw new KeeplistError('NO_ENTRY', `${path} does not exist. Add the entry first.`)
}

/** The key's entry, or without a key every entry. */
export function entriesAt(store: Store, key?: Key): Entry[] {
  if (key === undefined) return [...store.entries.values()]
  const entry = store.entries.get(toKey(key))
  return entry ? [entry] : []
}

/** Sorts as `Object.keys` does: integer keys first. */
export function byListOrder(a: Placed, b: Placed): number {
  const [first, second] = [isIndex(a.key), isIndex(b.key)]
  if (first && second) return +a.key - +b.key
  return +second - +first || byOrder(a, b)
}

/** Runs one of the list's operations: refused once it is closed, and announced as one change. */
export function operate<R>(list: List, work: (store: Store) => R): R {
  const store = storeOf(list)
  store.assertOpen()
  const run = (): R => work(store)
  return store.invariants.size ? atomically(store, run) : store.batch(run)
}

/** As `operate`, for changes that come from the data's source and so are no step to undo. */
export function operateUnrecorded(list: List, work: (store: Store) => void): void {
  const store = storeOf(list)
  for (const recorder of store.recorders) recorder.endStep()
  store.batch(() => {
    operate(list, work)
    for (const recorder of store.recorders) recorder.skip()
  })
}
