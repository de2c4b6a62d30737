import { createStore, perStore, readRows, type Store } from './core'
import { readOptions, type Options } from './options'
import { attachSchema, validate } from './query/schema'
import type { StorageAdapter } from './saving/adapter'
import { conflictHandlers } from './saving/conflicts'
import { Saver, savers, type Guard } from './saving/saver'
import type { List } from './types'

/** What differs between Node and a page. */
export interface Platform {
  storageAt(path: string, options: Options): StorageAdapter
  guard: Guard
}

const opened = perStore<Options>('options')

/** The options that a list was opened with. */
export const optionsOf = (store: Store): Options => opened.get(store)!

/** Puts a store, its options and its storage together. */
export function openList<T>(platform: Platform, first?: unknown, second?: unknown): List<T> {
  const options = readOptions(first, second)
  const { path, schema } = options
  const storage = path ? platform.storageAt(String(path), options) : options.storage
  const store = createStore(storage?.name ?? 'list', options)
  opened.set(store, options)
  conflictHandlers.set(store, options.onConflict)
  const initial = readRows(store, options.initial ?? {})
  if (schema) {
    attachSchema(store, schema)
    for (const [key, record] of initial) validate(store, key, record.value)
  }
  if (storage) savers.set(store, new Saver(store, storage, options, initial, platform.guard))
  else for (const [key, record] of initial) store.restore(key, record)
  return store.list as List<T>
}
