import { KeeplistError } from '../errors'
import type { Handle } from '../tracking/handle'
import type { Store } from './store'

interface Registry {
  /** By list. */
  stores: WeakMap<object, Store>
  /** By nested stored container. An entry's own handle is on the entry. */
  handles: WeakMap<object, Handle>
  /** By joined snapshot. */
  snapshotKeys: WeakMap<object, string>
}

// Global, so that a list made by the ESM build is known to the CommonJS build and the reverse.
const shared = globalThis as Record<symbol, Registry | undefined>
export const { stores, handles, snapshotKeys } = (shared[Symbol.for('keeplist.registry.1')] ??= {
  stores: new WeakMap(),
  handles: new WeakMap(),
  snapshotKeys: new WeakMap(),
})

export function storeOf(list: object): Store {
  const store = stores.get(list)
  if (store) return store
  throw new KeeplistError('BAD_ARGUMENT', 'This is not a list. Pass what createList() returned.')
}
