import { RESERVED } from '../../src/core'
import { KeeplistError, quote } from '../../src/errors'
import { checkOptions, text } from '../../src/rules'
import type { StorageAdapter, StorageHost, Stored, StoredRecord } from '../../src/saving/adapter'
import { readHead, readItem, writeHead, writeItem } from '../../src/saving/items'
import { areaOf, listen, readUnlessBlocked, unreadableItem, type Neighbour } from './area'

/** `after` is the hash of the item that its writer replaced. */
type Item = StoredRecord & { after?: number }

interface Recent {
  item: string | null
  when: number
  /** Only on a write of ours: the item that it replaced. */
  before?: string | null
}

function hash(item: string | null): number | undefined {
  if (item === null) return undefined
  let sum = 0
  for (let at = 0; at < item.length; at++) sum = (Math.imul(sum, 31) + item.charCodeAt(at)) >>> 0
  return sum
}

/** For this many milliseconds after a write, another tab's write that missed it is detected. */
const RACE_WINDOW = 10_000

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

  let host: StorageHost
  /** The items that the list has taken in or written. */
  let seen = new Map<string, string | null>()
  const damaged = new Set<string>()
  /** Items lately written here or elsewhere, by hash and key, oldest first. */
  const recent = new Map<string, Recent>()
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

  /** Reads the items that differ from `known`, and updates `known`. */
  function readChanged(keys: string[], known: typeof seen): Item[] {
    return keys.flatMap((key) => {
      const item = get(key)
      if (item === (known.get(key) ?? null)) return []
      known.set(key, item)
      return item === null ? { key } : (read(key, item, readItem) ?? [])
    })
  }

  function readAll(known: typeof seen): Stored | undefined {
    const keys = Object.keys(areaOf(given))
      .filter((item) => item.startsWith(prefix) && item !== prefix + RESERVED)
      .map((item) => item.slice(prefix.length))
    const head = get(RESERVED)
    known.set(RESERVED, head)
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
  function catchUp(keys: string[], overwritten?: StoredRecord[]): void {
    const head = get(RESERVED)
    if (head !== null && head !== seen.get(RESERVED)) return reload()
    const known = new Map(keys.map((key) => [key, overwritten ? '' : (seen.get(key) ?? null)]))
    if (head !== null) host.receive({ records: readChanged(keys, known), overwritten })
    for (const [key, item] of known) see(key, item)
  }

  function note(key: string, item: string | null): Recent {
    const when = Date.now()
    for (const [id, old] of recent) {
      if (when - old.when < RACE_WINDOW) break
      recent.delete(id)
    }
    const id = `${hash(item)}:${key}`
    const noted = { ...recent.get(id), item, when }
    recent.delete(id)
    recent.set(id, noted)
    return noted
  }

  const afterOf = (key: string, item: string): number | undefined =>
    read<Item>(key, item, readItem)?.after

  /** The item, the one it was written on top of, and so on, as far as they are known. */
  function lineage(key: string, item?: string | null): string[] {
    const line: string[] = []
    while (item && !line.includes(item)) {
      line.push(item)
      item = recent.get(`${afterOf(key, item)}:${key}`)?.item
    }
    return line
  }

  // There is no lock, and a tab learns of another's write a moment late. Events come in the true
  // order, though: a write that replaced ours without naming it in `after` had not seen it.
  function follow({ key: item, oldValue, newValue }: StorageEvent): void {
    if (item === null) return reload()
    if (!item.startsWith(prefix)) return
    const key = item.slice(prefix.length)
    // A tab gets no event when it clears the storage, so it reloads when another recreates the list.
    if (key === RESERVED) return newValue ? reload() : undefined
    const lost = note(key, oldValue)
    const { before } = lost
    note(key, newValue)
    lost.before = undefined
    const crossed = before !== undefined && newValue && afterOf(key, newValue) !== hash(oldValue)
    if (!crossed || damaged.has(newValue) || lineage(key, get(key)).includes(oldValue!))
      return catchUp([key])
    // Our write may include other tabs' changes, so the merge starts from the last common item.
    const theirs = lineage(key, newValue)
    const base = lineage(key, before).find((item) => theirs.includes(item))
    const parted = base ?? (afterOf(key, newValue) === undefined ? null : before)
    // The list may have taken in the overwriting item before this event came.
    host.receive({ records: [readItem(host, key, oldValue)] })
    catchUp([key], [readItem(host, key, parted)])
  }

  return {
    name,
    load(list) {
      host = list
      tell = listen(
        host,
        listening.signal,
        (event) => event.storageArea === areaOf(given) && follow(event),
        (event) => event.persisted && get(RESERVED) && reload(),
        (theirs, keys) => theirs === prefix && catchUp(keys),
      )
      return readUnlessBlocked(host, () => readAll(seen))
    },

    save(batch) {
      catchUp(batch.keys())
      const head = get(RESERVED)
      const items = new Map<string, string | null>()
      for (const record of batch.take(head === null)) {
        const after = hash(get(record.key))
        const item: Item = after === undefined ? record : { ...record, after }
        items.set(record.key, writeItem(host, item))
      }
      if (head === null || batch.whole) items.set(RESERVED, writeHead(host))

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
        throw cause
      }
      for (const [key, item] of items) {
        const old = replaced.get(key)!
        see(key, item)
        if (damaged.has(old)) continue
        note(key, old)
        note(key, item).before = old
      }
      items.delete(RESERVED)
      tell(prefix, [...items.keys()])
    },

    close: () => listening.abort(),
  }
}
