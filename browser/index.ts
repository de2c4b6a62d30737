import type { CreateList } from '../src/create-list'
import { openList } from '../src/open'
import { readOptions } from '../src/options'
import { platform, refuseFileOptions } from './platform'
import { isServer, pageStorages } from './storage/page'

export { indexedDbStorage } from './storage/indexed-db/storage'
export { webStorage } from './storage/web-storage'

/**
 * Opens a list that belongs to a page: `path` is always a localStorage name, and never a file.
 * On a server, a list with a `path`, `webStorage` or `indexedDbStorage` holds `initial` in memory
 * and stores nothing. Throws a `KeeplistError` for a bad option or data that cannot be read.
 */
export const createList: CreateList = (...args: unknown[]) => {
  if (!isServer()) return openList(platform, ...args)
  const { path: _path, storage, ...options } = readOptions(args[0], args[1])
  refuseFileOptions(options)
  return openList(
    platform,
    storage && !pageStorages.has(storage) ? { ...options, storage } : options,
  )
}
