import {
  areaOf,
  guarded,
  listen,
  readUnlessBlocked,
  unreadableItem,
} from '../../browser/drop-in-hooks'
import { KeeplistError, type StorageAdapter, type StorageHost, type StoredRecord } from '../../src'
import { copyIn, generateKey, quote, untag } from '../../src/drop-in-hooks'

/** What is used of a `Storage`. */
export type StorageLike = Pick<Storage, 'getItem' | 'setItem'>

/** How another library lays a list out in one item. */
export interface ItemShape {
  /** The keys and values in an item's text, in order. Throws if the text has another shape. */
  fromItem(text: string): [key: string, value: unknown][]
  toItem(entries: [key: string, value: unknown][]): string
  /** Removing the item leaves the list as it is, to be written again by its next save. */
  outlivesItem?: boolean
}

export interface ItemStorage extends StorageAdapter {
  /** Takes in a change that raised no event, such as this page's own `localStorage.clear()`. */
  refresh(): void
  /** True if the item does not exist. False if it does, or if storage is blocked. */
  isMissing(): boolean
}

/** Runs `work` on localStorage, and ignores a failure: the list reports blocked storage itself. */
export function unlessBlocked<T>(work: () => T): T | undefined {
  try {
    return work()
  } catch {
    return undefined
  }
}

/** Keeps an unreadable item's text under another name, and gives the error that says so. */
export function copyAside(area: StorageLike, name: string, text: string): KeeplistError {
  const copy = `damaged:${generateKey()}:${name}`
  area.setItem(copy, text)
  const message = `The unreadable item ${quote(name)} was copied to ${quote(copy)}.`
  return new KeeplistError('SET_ASIDE', message)
}

/**
 * Keeps a list's visible values, and nothing else, in one item of localStorage or the storage
 * given. The item is read again and merged before each save. One that cannot be read is reported,
 * and copied to `damaged:…:<name>` before anything replaces it.
 */
export function itemStorage(name: string, shape: ItemShape, given?: StorageLike): ItemStorage {
  const area = (): StorageLike => areaOf(given)
  const listening = new AbortController()
  let tell: ReturnType<typeof listen>
  let host: StorageHost
  /** The text that the list has taken in or written. */
  let seen: string | null | undefined = null
  /** The text that could not be read, while the item holds it. */
  let damaged: string | undefined

  /** The item's records, if it has changed since it was last seen. */
  function read(): StoredRecord[] | undefined {
    const text = area().getItem(name) ?? null
    if (text === seen) return undefined
    seen = text
    damaged = undefined
    if (text === null) return shape.outlivesItem ? undefined : []
    try {
      return shape.fromItem(text).map(([key, value]) => ({
        key,
        value: copyIn(value, { path: () => `${name}[${quote(key)}]` }),
      }))
    } catch (cause) {
      damaged = text
      host.report(unreadableItem(quote(name), cause))
    }
  }

  function catchUp(): void {
    const records = read()
    const text = seen
    // If the list refuses the records they must stay unseen, or the next save would overwrite them.
    seen = undefined
    if (records) host.receive({ records, complete: true })
    seen = text
  }

  function setAside(text: string): void {
    const notice = copyAside(area(), name, text)
    damaged = undefined
    host.report(notice)
  }

  return {
    name,
    refresh: () => guarded(host, catchUp)(),
    isMissing: () => unlessBlocked(() => area().getItem(name) === null) ?? false,
    load(list) {
      host = list
      const hear = (theirs: string): unknown => theirs === name && catchUp()
      tell = listen(host, listening.signal, ({ key }) => hear(key ?? name), catchUp, hear)
      const records = readUnlessBlocked(host, read)
      return records && { records }
    },

    save(batch) {
      catchUp()
      if (!batch.whole && !batch.size()) return
      const entries: [string, unknown][] = []
      for (const { key, value, hidden, tagged } of batch.take(true)) {
        if (value !== undefined && !hidden) entries.push([key, tagged ? untag(value) : value])
      }
      const text = shape.toItem(entries)
      if (damaged !== undefined) setAside(damaged)
      area().setItem(name, text)
      seen = text
      tell(name, [])
    },

    close: () => listening.abort(),
  }
}
