import { KeeplistError } from '../errors'
import { shared } from '../shared'
import type { Core } from './core'
import type { Reactivity } from './live'
import type { Store } from './store'

export const registry = shared('core', () => ({
  stores: new WeakMap<object, Store>(),
  reactivity: undefined as Reactivity | undefined,
}))

/** Lets `list` stand for the store's list in every function that takes one. */
export const aliasList = (list: object, store: Store): void => void registry.stores.set(list, store)

/** The store of a list, or `undefined` for anything else. */
export function findStore(list: unknown): Store | undefined {
  const { stores, reactivity } = registry
  const store = stores.get(list as object) ?? stores.get(reactivity?.unwrap(list) as object)
  // Whoever asks for the store is about to read the list.
  ;(store as Core | undefined)?.assigned.onRead(undefined, 'whole')
  return store
}

/** The store of a list. Throws `BAD_ARGUMENT` for anything else. */
export function storeOf(list: object): Store {
  const store = findStore(list)
  if (store) return store
  throw new KeeplistError(
    'BAD_ARGUMENT',
    'This is not a list. Pass what createList() returned. To use a collection inside a file, such as db.posts, as a list, open it with the "at" option: createList(path, { at: "posts" }).',
  )
}

/** Where a feature keeps its state for each list. Both builds get the same map for one name. */
export const perStore = <T>(name: string): WeakMap<Store, T> => shared(name, () => new WeakMap())
