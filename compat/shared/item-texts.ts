// All of localStorage as one list of texts, for libraries that keep an item for each key.
import { subscribe } from '../../src/state/watch'
import type { StorageAdapter, StorageHost, StoredRecord } from '../../src/saving/adapter'
import { track } from '../../browser/ui/vue-bridge'
import { openReactive, saveNow } from './vue-lists'

export interface ItemTexts {
  names(): string[]
  get(name: string): string | undefined
  /** Saves before returning. `undefined` removes the item. */
  set(name: string, text: string | undefined): void
  /** Takes in changes that raised no event, to one item or to all. */
  refresh(name?: string): void
  /** Returns the function that ends it. */
  follow(listener: (name: string) => void): () => void
}

// An item may have any name, even the one that a list reserves.
const keyOf = (name: string): string => `:${name}`
const nameOf = (key: string): string => key.slice(1)

const recordOf = (name: string): StoredRecord => ({
  key: keyOf(name),
  value: localStorage.getItem(name) ?? undefined,
})

const records = (): StoredRecord[] =>
  Array.from({ length: localStorage.length }, (_, at) => recordOf(localStorage.key(at)!))

function open(): ItemTexts {
  let host: StorageHost
  function refresh(name?: string): void {
    try {
      const complete = name === undefined
      host.receive({ records: complete ? records() : [recordOf(name)], complete })
    } catch (cause) {
      host.fail(cause)
    }
  }

  const storage: StorageAdapter = {
    name: 'localStorage',
    load(given) {
      host = given
      globalThis.addEventListener?.('storage', ({ key }) => refresh(key ?? undefined))
      globalThis.addEventListener?.('pageshow', () => refresh())
      return { records: [] }
    },
    save(batch) {
      const failures: unknown[] = []
      const names = batch.keys().map(nameOf)
      host.receive({ records: names.map(recordOf) })
      // One item that is too large must not hold back the others.
      for (const { key, value } of batch.take()) {
        try {
          if (value === undefined) localStorage.removeItem(nameOf(key))
          else localStorage.setItem(nameOf(key), value as string)
        } catch (cause) {
          failures.push(cause)
        }
      }
      if (!failures.length) return
      // Those that were written are saved, and a retry must not put them over others' changes.
      host.receive({ records: names.map(recordOf) })
      throw failures[0]
    },
  }

  const list = openReactive<string | undefined>(storage)
  return {
    refresh,
    names: () => (track(list), Object.keys(list).map(nameOf)),
    get: (name) => list[keyOf(name)],
    set(name, text) {
      // Or a text equal to an outdated one would pass for no change.
      refresh(name)
      list[keyOf(name)] = text
      saveNow(list)
    },
    follow: (listener) => subscribe(list, ({ keys }) => keys.map(nameOf).forEach(listener)),
  }
}

let shared: ItemTexts | undefined

/** The page's one such list. It is empty until it is refreshed. */
export const itemTexts = (): ItemTexts => (shared ??= open())
