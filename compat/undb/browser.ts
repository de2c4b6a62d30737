import type { Place } from './files'
import { openDatabase, readOptions } from './open'
import type { Database, Listener, Options } from './types'
import { itemStorage } from '../shared/item-storage'
import { platform } from '../../browser/platform'

export type { Database, Link, Listener, OnChange, Options } from './types'

const place: Place = {
  platform,
  storedAt: (path, check) => ({
    storage: itemStorage(path, {
      fromItem: (text) => [['db', check(JSON.parse(text))]],
      toItem: ([[, db]]) => JSON.stringify(db),
      outlivesItem: true,
    }),
  }),
}

function clearAllBut(path: string): void {
  try {
    for (const key of Object.keys(localStorage)) {
      const isOurCopy = key.startsWith('damaged:') && key.endsWith(`:${path}`)
      if (key !== path && !isOurCopy) localStorage.removeItem(key)
    }
  } catch {
    // Storage is blocked, which opening the database reports.
  }
}

/**
 * Opens a database at once. Each change is saved right after its listeners, and when the page is
 * left. An item that cannot be read is reported to the console and kept under another key.
 */
export default function undb<T extends object = Record<string, unknown>>(
  options?: Options<T> | Listener,
): Database<T> {
  const settings = readOptions(options)
  if (settings.clear && settings.path) clearAllBut(settings.path)
  return openDatabase(settings, place)
}
