import { findStore, storeOf } from '../../src/core'
import { KeeplistError, quote } from '../../src/errors'
import { checkOptions, fromOne } from '../../src/rules'
import { close, flush, statusOf } from '../../src/saving/operations'
import { savers } from '../../src/saving/saver'
import type { List } from '../../src/types'
import { usageOf } from './in-use'

export interface ListCache<Key, Opened> {
  /**
   * What `open` gives for this key. It is called on first use, after a failure, and after the list
   * was closed. Call `get` for each use: a list that is kept in a variable may be closed later.
   */
  get(key: Key): Opened
  /** Closes every list, as before the program ends. Rejects if one of them cannot be saved. */
  close(): Promise<void>
}

interface Cached<Opened> {
  opened: Opened
  /** Absent while `opened` is a promise that has not resolved. */
  list?: List
}

const badArgument = (message: string): KeeplistError => new KeeplistError('BAD_ARGUMENT', message)

/** A failure has gone to the list's `onError` already. */
const ignore = (): void => {}

/**
 * Keeps a list open for each key, such as a user's id. Past `max` lists (default 1000), it saves and
 * closes the least recently used one that no request or feed is using. A list that cannot be saved
 * stays open.
 */
export function listCache<Key extends string | number = string, Opened extends object = List>(
  open: (key: Key) => Opened,
  options: { max?: number | undefined } = {},
): ListCache<Key, Opened> {
  if (typeof open !== 'function')
    throw badArgument('listCache needs a function that opens the list of a key.')
  checkOptions(options, { max: fromOne })
  const { max = 1000 } = options
  /** The least recently used comes first. */
  const cache = new Map<string, Cached<Opened>>()
  const closing = new Set<Promise<void>>()
  let trimming: NodeJS.Immediate | undefined

  function markRecent(name: string, cached: Cached<Opened>): void {
    cache.delete(name)
    cache.set(name, cached)
    trimSoon()
  }

  // A turn later, by when the caller of `get` has had its chance to use the list or mark it.
  function trimSoon(): void {
    if (cache.size > max) trimming ??= setImmediate(trim)
  }

  function trim(): void {
    trimming = undefined
    let excess = cache.size - max
    for (const [name, { list }] of cache) {
      if (excess <= 0) return
      if (!list || usageOf(list).users) continue
      const saver = savers.get(storeOf(list))
      if (saver?.error && (saver.loaded || saver.hasUnsaved)) continue
      excess--
      // It stays until it is saved, so that opening its key again never reads older data.
      if (saver?.isBehind) flush(list).catch(ignore)
      else {
        cache.delete(name)
        const closed: Promise<void> = close(list)
          .catch(ignore)
          .then(() => void closing.delete(closed))
        closing.add(closed)
      }
    }
  }

  function add(key: Key): Cached<Opened> {
    const name = String(key)
    const cached: Cached<Opened> = { opened: open(key) }
    const isCached = (): boolean => cache.get(name) === cached

    function follow(list: List): List {
      const store = findStore(list)
      if (!store)
        throw badArgument(`The function given to listCache returned no list for ${quote(key)}.`)
      cached.list = list
      usageOf(list).onIdle.add(() => isCached() && markRecent(name, cached))
      store.subscribeToStatus(() => {
        // The program has closed it, or somebody has destroyed it.
        if (isCached() && statusOf(list) === 'closed') cache.delete(name)
        trimSoon()
      })
      trimSoon()
      return list
    }

    if (!(cached.opened instanceof Promise)) follow(cached.opened as List)
    else
      cached.opened = cached.opened.then(follow).catch((error) => {
        if (isCached()) cache.delete(name)
        throw error
      }) as Opened
    return cached
  }

  return {
    get(key) {
      // Otherwise all requests without a user would share the list named "undefined".
      if (typeof key === 'string' ? !key : !Number.isFinite(key))
        throw badArgument(
          `A key of listCache is a number or text that is not empty, not ${key === '' ? '""' : String(key)}.`,
        )
      let cached = cache.get(String(key))
      if (!cached || (cached.list && storeOf(cached.list).closed)) cached = add(key)
      markRecent(String(key), cached)
      return cached.opened
    },
    async close() {
      const all = Array.from(cache, async ([name, cached]) => {
        if (!cached.list) await (cached.opened as Promise<List>).catch(ignore)
        if (cached.list) await close(cached.list)
        if (cache.get(name) === cached) cache.delete(name)
      })
      await Promise.allSettled([...all, ...closing])
      await Promise.all(all)
    },
  }
}
