import { createStore, keyFieldOf, perStore, readRows, type EntryRecord, type Store } from './core'
import { KeeplistError } from './errors'
import { readOptions, type Options } from './options'
import { watchKeyField } from './query/key-field'
import { attachSchema, validate } from './query/schema'
import type { StorageAdapter } from './saving/adapter'
import { storeAssignedDefaults } from './saving/assigned-defaults'
import { conflictHandlers } from './saving/conflicts'
import { Defaults } from './saving/defaults'
import type { Guard } from './saving/leave'
import { Saver, savers } from './saving/saver'
import type { List } from './types'

/** What differs between Node and a page. */
export interface Platform {
  storageAt(path: string, options: Options): StorageAdapter
  guard: Guard
}

const opened = perStore<Options>('options')

/** The options that a list was opened with. */
export const optionsOf = (store: Store): Options => opened.get(store)!

/** Puts a store, its options and its storage together. `args` are those of `createList`. */
export function openList<T>(platform: Platform, ...args: unknown[]): List<T> {
  const [first, second] = args
  const options = readOptions(first, second)
  const { path, schema } = options
  const storage = path ? platform.storageAt(String(path), options) : options.storage
  const store = createStore(storage?.name ?? 'list', options)
  store.rowRules = storage?.rowRules
  opened.set(store, options)
  conflictHandlers.set(store, options.onConflict)
  const initial = readRows(store, options.initial ?? {})
  const defaults = new Defaults(readRows(store, options.defaults ?? {}))
  const filled = (): [string, EntryRecord][] =>
    Array.from(defaults.including(new Map(initial)), ([key, record]) => [
      key,
      defaults.fill(key, record),
    ])
  if (schema) {
    attachSchema(store, schema)
    for (const [key, record] of filled()) validate(store, key, record.value)
  }
  if (storage)
    savers.set(store, new Saver(store, storage, options, initial, defaults, platform.guard))
  else for (const [key, record] of filled()) store.restore(key, record)
  if (storage && defaults.entries.size) storeAssignedDefaults(store)
  // A storage may name the key field when it loads.
  if (storage || keyFieldOf(store)) watchKeyField(store)
  if (!storage && args.length && (first === undefined || 'path' in (first as object)))
    store.warn(
      new KeeplistError(
        'NOT_STORED',
        'The path is undefined, so this list stores nothing. Pass a path, or leave the argument out to keep the list in memory.',
      ),
    )
  return store.list as List<T>
}
