import { areaOf } from '../../browser/drop-in-hooks'
import { createList } from '../../browser/main'
import { itemStorage, unlessBlocked } from '../shared/item-storage'
import type { Place } from './files'
import { openDatabase, readOptions } from './open'
import type { Database, Listener, Options } from './types'

export type { Database, Link, Listener, OnChange, Options } from './types'

const place: Place = {
  createList,
  storedAt: (path, check) => ({
    storage: {
      place: `undb ${path}`,
      ...itemStorage(path, {
        fromItem: (text) => [['db', check(JSON.parse(text))]],
        toItem: ([[, db]]) => JSON.stringify(db),
        outlivesItem: true,
      }),
    },
  }),
}

function clearAllBut(path: string): void {
  for (const key of Object.keys(areaOf())) {
    const isOurCopy = key.startsWith('damaged:') && key.endsWith(`:${path}`)
    if (key !== path && !isOurCopy) areaOf().removeItem(key)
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
  const { clear, path } = settings
  if (clear && path) unlessBlocked(() => clearAllBut(path))
  return openDatabase(settings, place)
}
