import type { StorageAdapter } from '../saving/adapter'
import { Saver } from '../saving/saver'
import { observeList } from '../tracking/observe'
import type { List } from '../types'
import { readRows } from './keys'
import { readOptions } from './options'
import { stores } from './registry'
import { schemaCheck } from './schema'
import { Store } from './store'

/** What differs between Node and a page. */
export interface Platform {
  storageAt(path: string): StorageAdapter
  /** Runs `work` so that the timers it starts do not keep the program running. */
  inBackground(work: () => void): void
  /** Sees to it that `saver` saves when the program ends. Returns the function that undoes this. */
  guard(saver: Saver): () => void
}

export function openList<T>(platform: Platform, first?: unknown, second?: unknown): List<T> {
  const options = readOptions(first, second)
  const { path } = options
  const storage = path ? platform.storageAt(path) : options.storage
  const store = new Store(path ?? storage?.name ?? 'list', options)
  const initial = readRows(store, options.initial ?? {})
  if (options.schema) {
    const check = (store.schema = schemaCheck(store))
    for (const [key, record] of initial) check(key, record.value, undefined)
    // A pending edit may be invalid, so that a form can hold a half-typed value.
    store.checks.push((key, value, before) => {
      if (!store.pending && !store.entries.get(key)?.backup) check(key, value, before)
    })
  }

  if (storage) store.saver = new Saver(store, storage, initial, platform)
  else for (const [key, record] of initial) store.put(key, record)

  const list = observeList(store)
  stores.set(list, store)
  return list as List<T>
}
