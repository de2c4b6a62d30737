import { generateKey, RESERVED } from '../../src/core'
import { canTakeTurns, forgetTurns, inTurn } from '../../src/saving/turns'
import { destroyed, KeeplistError, quote } from '../../src/errors'
import { checkOptions, text } from '../../src/rules'
import type {
  Batch,
  StorageAdapter,
  StorageHost,
  Stored,
  StoredRecord,
} from '../../src/saving/adapter'
import { readHead, readItem, writeHead, writeItem } from '../../src/saving/items'
import { pause } from '../../src/timers'
import {
  areaOf,
  explainFull,
  guarded,
  idOfArea,
  isArea,
  listen,
  readUnlessBlocked,
  unreadableItem,
  type Neighbour,
} from './area'
import { Crossings, hash } from './crossings'
import { pageStorages } from './page'
import { DESTROYING, EVENT_DELAY, idIn, removeItems } from './removal'

/**
 * Keeps a list in localStorage, or in the `Storage` given, with one item for each entry. Opens
 * synchronously and follows other tabs. Blocked storage and damaged items go to `onError`.
 */
export function webStorage(name: string, given?: Storage): StorageAdapter {
  checkOptions({ name: name ?? '' }, { name: text })
  // Quoted, so that no list's prefix starts with another's.
  const prefix = `keeplist:${quote(name)}:`
  const get = (key: string): string | null => areaOf(given).getItem(prefix + key)
  const set = (key: string, item: string | null): void =>
    item === null
      ? areaOf(given).removeItem(prefix + key)
      : areaOf(given).setItem(prefix + key, item)

  const turn = `keeplist-turn:${quote(name)}`

  let host: StorageHost
  let isReadOnly: boolean | undefined
  /** The items that the list has taken in or written. */
  let seen = new Map<string, string | null>()
  const damaged = new Set<string>()
  const crossings = new Crossings(
    (key, item) => read(key, item, readItem),
    (...records) => host.merge(...records),
  )
  /** Keys whose mending could not be written. The next save tries again. */
  const unmended = new Set<string>()
  /** Completes the save that waits for the lock. */
  let finish: (() => void) | undefined
  /** A save under the lock that is written, though the list has yet to hear so. */
  let landing: Promise<void> | undefined
  /** A save that waits to hear why the stored list has gone. */
  let delayed: Promise<void> | undefined
  // Only one tab has this storage, so a synchronous save needs no lock.
  const isSession = isArea(given, 'sessionStorage')
  const isLocal = !given || isArea(given, 'localStorage')
  let tell: Neighbour
  const listening = new AbortController()

  /** Reports a damaged item, once. */
  function noteDamage(itemName: string, item: string, cause: unknown): void {
    if (!damaged.has(item)) host.report(unreadableItem(itemName, cause))
    damaged.add(item)
  }

  /** Reads an item; one that is damaged is reported and left alone. */
  function read<T>(
    key: string,
    item: string,
    parse: (host: StorageHost, key: string, item: string) => T,
  ): T | undefined {
    try {
      return parse(host, key, item)
    } catch (cause) {
      if (cause instanceof KeeplistError) throw cause
      noteDamage(prefix + key, item, cause)
    }
  }

  /** The key's item, after merging in any write that it replaced unseen. */
  function getMended(key: string): string | null {
    const old = get(key)
    if (isReadOnly) return old
    const mended = crossings.mend(key, old)
    const item = mended ? writeItem(host, mended) : old
    if (item !== old) {
      unmended.add(key)
      set(key, item)
      crossings.changed(key, old, item, true)
    }
    unmended.delete(key)
    return item
  }

  const storedKeys = (): string[] =>
    Object.keys(areaOf(given))
      .filter((item) => item.startsWith(prefix))
      .map((item) => item.slice(prefix.length))

  /** Whether the stored list is no longer the one that was read. Only an event can tell why. */
  function isReplaced(): boolean {
    const [head, known] = [get(RESERVED), seen.get(RESERVED)]
    return !!known && head !== known && idIn(host, head) !== idIn(host, known)
  }

  function endAsDestroyed(): never {
    listening.abort()
    // A save that crossed the removal has left its items behind.
    for (const key of crossings.ownKeys(get)) set(key, null)
    throw destroyed(name)
  }

  function assertNotDestroyed(): void {
    if (listening.signal.aborted) throw destroyed(name)
    if (get(RESERVED) === DESTROYING && seen.get(RESERVED) !== DESTROYING) endAsDestroyed()
  }

  const isEntry = (key: string): boolean => key !== RESERVED

  /** Reads the items that differ from `known`, and updates `known`. */
  function readChanged(keys: string[], known: typeof seen): StoredRecord[] {
    return keys.flatMap((key) => {
      const item = getMended(key)
      if (item === (known.get(key) ?? null)) return []
      known.set(key, item)
      return item === null ? { key } : (read(key, item, readItem) ?? [])
    })
  }

  function readAll(known: typeof seen): Stored | undefined {
    const keys = storedKeys().filter(isEntry)
    const head = get(RESERVED)
    known.set(RESERVED, head)
    if (head === DESTROYING) return undefined
    // Until our first save is complete, an item that another library stored under the name is used.
    const foreign = head === null && areaOf(given).getItem(name)
    if (foreign) {
      try {
        return { records: host.adopt(host.parse(foreign)) }
      } catch (cause) {
        if (cause instanceof KeeplistError && cause.code !== 'BAD_ARGUMENT') throw cause
        noteDamage(name, foreign, cause)
      }
    }
    if (head === null && !keys.length) return undefined
    const version = head ? read(RESERVED, head, () => readHead(host, name, head)) : 0
    const records = readChanged(keys, known).sort((a, b) => a.order! - b.order!)
    return { records, version, complete: true }
  }

  const see = (key: string, item: string | null): unknown =>
    item === null ? seen.delete(key) : seen.set(key, item)

  function reload(): void {
    const known: typeof seen = new Map()
    host.receive({ records: [], ...readAll(known), complete: true })
    seen = known
  }

  /** Takes in what other tabs did to these keys, or to all if one made or migrated the list. */
  function catchUp(keys: string[]): void {
    const head = get(RESERVED)
    if (head && head !== seen.get(RESERVED)) return reload()
    const known = new Map(keys.map((key) => [key, seen.get(key) ?? null]))
    if (head) host.receive({ records: readChanged(keys, known) })
    for (const [key, item] of known) see(key, item)
  }

  function startOver(): void {
    crossings.forget()
    reload()
  }

  function follow({ key: item, oldValue, newValue }: StorageEvent): void {
    if (item === null) return startOver()
    if (!item.startsWith(prefix)) return
    const key = item.slice(prefix.length)
    if (key !== RESERVED) {
      crossings.changed(key, oldValue, newValue)
      return isReplaced() ? undefined : catchUp([key])
    }
    // The event may be about an earlier list of this name.
    const known = seen.get(RESERVED)
    if (
      newValue === DESTROYING &&
      known !== DESTROYING &&
      (!known || idIn(host, oldValue) === idIn(host, known))
    )
      endAsDestroyed()
    // A tab gets no event when it clears the storage, so it reloads when another recreates the list.
    if (newValue && idIn(host, newValue) === idIn(host, get(RESERVED))) reload()
  }

  /** A page gets no events in the back/forward cache, and must not write back what has gone meanwhile. */
  function comeBack(): void {
    if (isReplaced()) endAsDestroyed()
    if (get(RESERVED)) startOver()
  }

  function write(batch: Batch, underLock?: () => void): void {
    assertNotDestroyed()
    // Locked work may read any entry, and events come later than the items that they tell of.
    const keys = underLock ? [...storedKeys(), ...seen.keys()].filter(isEntry) : []
    catchUp([...new Set([...keys, ...batch.keys(), ...unmended])])
    underLock?.()
    // The program's own handlers have run, and may have destroyed the list.
    assertNotDestroyed()
    // A page that crashed while it destroyed the list has left some of it.
    if (get(RESERVED) === DESTROYING) removeItems(host, areaOf(given), name, prefix)
    const head = get(RESERVED)
    if (head === null && seen.get(RESERVED)) crossings.forget()
    const items = new Map<string, string | null>()
    for (const record of batch.take(head === null)) {
      const { key } = record
      const seed = head === null ? host.saved(key) : undefined
      items.set(key, writeItem(host, crossings.stamp(record, get(key), seed)))
    }
    if (head === null || batch.whole)
      items.set(RESERVED, writeHead(host, idIn(host, head) ?? generateKey()))

    const replaced = new Map<string, string | null>()
    try {
      // Removals go first: they make room.
      for (const [key, item] of [...items].sort((a, b) => +!!a[1] - +!!b[1])) {
        const old = get(key)
        if (damaged.has(old!)) areaOf(given).setItem(`damaged:${hash(old)}:${prefix + key}`, old!)
        set(key, item)
        replaced.set(key, old)
      }
    } catch (cause) {
      // In reverse, so each step returns to a state that is known to fit the quota.
      for (const [key, old] of [...replaced].reverse()) set(key, old)
      throw explainFull(name, host, cause)
    }
    for (const [key, item] of items) {
      see(key, item)
      if (isEntry(key)) crossings.changed(key, replaced.get(key)!, item, true)
    }
    tell(prefix, [...items.keys()].filter(isEntry))
  }

  function writeInTurn(batch: Batch): Promise<void> {
    const waiting = new AbortController()
    const saved = new Promise<void>((resolve, reject) => {
      finish = () => {
        waiting.abort()
        resolve()
        writeWithoutLock(batch)
      }
      inTurn(turn, waiting.signal, () => {
        // Once written, there is nothing left to finish but a failure to pass on.
        finish = undefined
        landing = saved
        void saved.catch(() => {}).then(() => (landing = undefined))
        try {
          resolve(write(batch, batch.underLock))
        } catch (cause) {
          reject(cause)
          finish = () => {
            throw cause
          }
        }
      }).catch(reject)
    })
    return saved
  }

  /** Saves the other edits now, and leaves the locked work to the next save. */
  function writeWithoutLock(batch: Batch): void {
    write(batch)
    host.wake()
  }

  function save(batch: Batch): void | Promise<void> {
    if (!batch.underLock || isSession) return write(batch, batch.underLock)
    return batch.urgent ? writeWithoutLock(batch) : writeInTurn(batch)
  }

  function hear(theirs: string, keys: string[]): void {
    if (theirs !== prefix) return
    assertNotDestroyed()
    // Receiving now would make the list take back locked work that is stored.
    if (landing) queueMicrotask(guarded(host, () => hear(theirs, keys)))
    else catchUp(keys)
  }

  const storage: StorageAdapter = {
    name,
    place: isLocal ? prefix : `${idOfArea(given)} ${prefix}`,
    locks: isSession || (isLocal && canTakeTurns()),
    load(list, options) {
      host = list
      isReadOnly = options?.readOnly
      tell = listen(
        host,
        listening.signal,
        (event) => event.storageArea === areaOf(given) && follow(event),
        (event) => event.persisted && comeBack(),
        hear,
      )
      return readUnlessBlocked(host, () => readAll(seen))
    },

    save(batch) {
      if (!delayed && !isReplaced()) return save(batch)
      // If no event comes, this very tab has cleared the storage, and the list is written again.
      finish = undefined
      return (delayed ??= pause(EVENT_DELAY, listening.signal).then(() => {
        delayed = undefined
        return save(batch)
      }))
    },

    async destroy() {
      listening.abort()
      try {
        set(RESERVED, DESTROYING)
      } catch {
        // Only a list that was never stored can lack the room for that.
      }
      tell?.(prefix, [])
      removeItems(host, areaOf(given), name, prefix)
      if (!isLocal) return
      await Promise.all([forgetTurns(turn), new Promise((go) => setTimeout(go, EVENT_DELAY))])
      // A save by a tab that closed or froze just then may have arrived since.
      if (get(RESERVED) === null) removeItems(host, areaOf(given), name, prefix)
    },

    finish: () => finish?.(),

    close: () => listening.abort(),
  }
  pageStorages.add(storage)
  return storage
}
