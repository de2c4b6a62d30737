import { KeeplistError, quote } from '../../src/errors'
import { generateKey } from '../../src/list/keys'
import type { StorageAdapter, StorageHost, StoredRecord } from '../../src/saving/adapter'
import { unreadable } from '../../src/saving/codec'
import { copyIn } from '../../src/values/copy'
import { untag } from '../../src/values/tags'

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
}

/** Keeps an unreadable item's text under another name, and gives the error that says so. */
export function copyAside(area: StorageLike, name: string, text: string): KeeplistError {
  const copy = `damaged:${generateKey()}:${name}`
  area.setItem(copy, text)
  const message = `The unreadable item ${quote(name)} was copied to ${quote(copy)}.`
  return new KeeplistError('SET_ASIDE', message)
}

/** A tab gets no event for its own writes, so its lists tell each other. */
const neighbours = new Set<(name: string) => void>()

/**
 * Keeps a list's visible values, and nothing else, in one item of localStorage or the storage
 * given. The item is read again and merged before each save. One that cannot be read is reported,
 * and copied to `damaged:…:<name>` before anything replaces it.
 */
export function itemStorage(name: string, shape: ItemShape, given?: StorageLike): ItemStorage {
  // Even naming localStorage throws where it is blocked.
  const area = (): StorageLike => given ?? localStorage
  const listening = new AbortController()
  let host: StorageHost
  /** The text that the list has taken in or written. */
  let seen: string | null | undefined = null
  /** The text that could not be read, while the item holds it. */
  let damaged: string | undefined

  /** The item's records, if they are news. */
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
      host.report(unreadable(`the item ${quote(name)}`, cause))
    }
  }

  function catchUp(): void {
    const records = read()
    const text = seen
    // If the list refuses them they stay news, or the next save would replace them.
    seen = undefined
    if (records) host.receive({ records, complete: true })
    seen = text
  }

  function refresh(): void {
    try {
      catchUp()
    } catch (cause) {
      host.fail(cause)
    }
  }

  const hear = (theirs: string): void => void (theirs === name && refresh())

  function setAside(text: string): void {
    const notice = copyAside(area(), name, text)
    damaged = undefined
    host.report(notice)
  }

  return {
    name,
    refresh,
    load(list) {
      host = list
      neighbours.add(hear)
      const { signal } = listening
      globalThis.addEventListener?.('storage', ({ key }) => hear(key ?? name), { signal })
      // A page in the back/forward cache hears no events.
      globalThis.addEventListener?.('pageshow', refresh, { signal })
      try {
        const records = read()
        return records && { records }
      } catch (cause) {
        queueMicrotask(() => host.fail(cause))
      }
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
      for (const tell of neighbours) if (tell !== hear) tell(name)
    },

    close() {
      listening.abort()
      neighbours.delete(hear)
    },
  }
}
