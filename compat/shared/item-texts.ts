// All of localStorage as one list of texts, for libraries that keep an item for each key.
import { areaOf, guarded, listen, track } from '../../browser/drop-in-hooks'
import { subscribe, type StorageAdapter, type StorageHost, type StoredRecord } from '../../src'
import { saveNow } from '../../src/drop-in-hooks'
import { openReactive } from './vue-lists'

export interface ItemTexts {
  names(): string[]
  get(name: string): string | undefined
  /** Saves before returning. `undefined` removes the item. */
  set(name: string, text: string | undefined): void
  /** Takes in changes that raised no event, to one item or to all. */
  refresh(name?: string): void
  /** Calls `listener` for each item that changes. Returns the function that unsubscribes. */
  follow(listener: (name: string) => void): () => void
}

// An item may have any name, even the one that a list reserves.
const keyOf = (name: string): string => `:${name}`
const nameOf = (key: string): string => key.slice(1)

const recordOf = (name: string): StoredRecord => ({
  key: keyOf(name),
  value: areaOf().getItem(name) ?? undefined,
})

const records = (): StoredRecord[] =>
  Array.from({ length: areaOf().length }, (_, at) => recordOf(areaOf().key(at)!))

function open(): ItemTexts {
  let host: StorageHost
  function read(name?: string): void {
    const complete = name === undefined
    host.receive({ records: complete ? records() : [recordOf(name)], complete })
  }
  const refresh = (name?: string): void => guarded(host, read)(name)

  const storage: StorageAdapter = {
    name: 'localStorage',
    load(given) {
      host = given
      // This list lasts as long as the page, so its signal never aborts.
      listen(
        host,
        new AbortController().signal,
        ({ key }) => read(key ?? undefined),
        () => read(),
      )
      return { records: [] }
    },
    save(batch) {
      const failures: unknown[] = []
      const names = batch.keys().map(nameOf)
      host.receive({ records: names.map(recordOf) })
      // One item that is too large must not hold back the others.
      for (const { key, value } of batch.take()) {
        try {
          if (value === undefined) areaOf().removeItem(nameOf(key))
          else areaOf().setItem(nameOf(key), value as string)
        } catch (cause) {
          failures.push(cause)
        }
      }
      if (!failures.length) return
      // Marks the written items as saved, so that a retry does not overwrite later changes to them.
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
      // Without this, a text that equals the list's outdated one would not be saved.
      refresh(name)
      list[keyOf(name)] = text
      saveNow(list)
    },
    follow: (listener) => subscribe(list, ({ keys }) => keys.map(nameOf).forEach(listener)),
  }
}

let texts: ItemTexts | undefined

/** The page's one list of item texts. It is empty until it is refreshed. */
export const itemTexts = (): ItemTexts => (texts ??= open())
