import { KeeplistError, quote } from '../src/errors'
import { RESERVED } from '../src/list/keys'
import { checkOptions, text } from '../src/list/options'
import type { StorageAdapter, StorageHost, Stored, StoredRecord } from '../src/saving/adapter'
import { unreadable } from '../src/saving/codec'
import { readHead, readItem, writeHead, writeItem } from '../src/saving/items'

/** `after` is the hash of the item that its writer replaced. */
type Item = StoredRecord & { after?: number }

function hash(item: string | null): number | undefined {
  if (item === null) return undefined
  let sum = 0
  for (let at = 0; at < item.length; at++) sum = (Math.imul(sum, 31) + item.charCodeAt(at)) >>> 0
  return sum
}

/** A write is watched this long for another tab's write crossing it. */
const RACE_WINDOW = 10_000

/** A tab gets no event for its own writes, so its lists tell each other. */
const neighbours = new Set<(prefix: string, keys: string[]) => void>()

/**
 * Keeps a list in localStorage, or in the `Storage` given, with one item for each entry. Opens
 * synchronously and follows other tabs. Blocked storage and damaged items go to `onError`.
 */
export function webStorage(name: string, given?: Storage): StorageAdapter {
  checkOptions({ name: name ?? '' }, { name: text })
  // Quoted, so that no list's prefix starts with another's.
  const prefix = `keeplist:${quote(name)}:`
  // Even naming localStorage throws where it is blocked.
  const area = (): Storage => given ?? localStorage
  const get = (key: string): string | null => area().getItem(prefix + key)
  const set = (key: string, item: string | null): void =>
    item === null ? area().removeItem(prefix + key) : area().setItem(prefix + key, item)

  let host: StorageHost
  /** The items that the list has taken in or written. */
  let seen = new Map<string, string | null>()
  const damaged = new Set<string>()
  /** Our recent writes: the item, the one it replaced, and when. */
  const written = new Map<string, [string | null, string | null, number]>()
  const listening = new AbortController()

  /** Reads an item; one that is damaged is reported and left alone. */
  function read<T>(key: string, item: string, parse: (item: string) => T): T | undefined {
    try {
      return parse(item)
    } catch (cause) {
      if (cause instanceof KeeplistError) throw cause
      if (!damaged.has(item)) host.report(unreadable(`the item ${prefix + key}`, cause))
      damaged.add(item)
    }
  }

  /** The records of those items that differ from `known`, which it brings up to date. */
  function readChanged(keys: string[], known: typeof seen): Item[] {
    return keys.flatMap((key) => {
      const item = get(key)
      if (item === (known.get(key) ?? null)) return []
      known.set(key, item)
      return item === null ? { key } : (read(key, item, () => readItem(host, key, item)) ?? [])
    })
  }

  function readAll(known: typeof seen): Stored | undefined {
    const keys = Object.keys(area())
      .filter((item) => item.startsWith(prefix) && item !== prefix + RESERVED)
      .map((item) => item.slice(prefix.length))
    const head = get(RESERVED)
    known.set(RESERVED, head)
    // What another library left under the name counts until our first save is complete.
    const foreign = head === null && area().getItem(name)
    if (foreign) {
      try {
        return { records: host.adopt(host.parse(foreign)) }
      } catch (cause) {
        if (cause instanceof KeeplistError && cause.code !== 'BAD_ARGUMENT') throw cause
        read(name, foreign, () => {
          throw new Error(`the item ${quote(name)} is not a JSON object`, { cause })
        })
      }
    }
    if (head === null && !keys.length) return undefined
    const version = head ? read(RESERVED, head, () => readHead(host, name, head)) : 0
    const records = readChanged(keys, known).sort((a, b) => a.order! - b.order!)
    return { records, version, complete: true }
  }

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
    known.forEach((item, key) => seen.set(key, item))
  }

  // There is no lock, and a tab learns of another's write a moment late. Events come in the true
  // order, though: a write that replaced ours without naming it in `after` had not seen it.
  function follow({ key: item, oldValue, newValue }: StorageEvent): void {
    if (item === null) return reload()
    if (!item.startsWith(prefix)) return
    const key = item.slice(prefix.length)
    const [ours, before] = written.get(key) ?? []
    if (ours !== oldValue) return catchUp(key === RESERVED ? [] : [key])
    written.delete(key)
    const theirs: Item | undefined = read(key, newValue!, () => readItem(host, key, newValue))
    const crossed = newValue && theirs && theirs.after !== hash(ours)
    catchUp([key], crossed ? [readItem(host, key, before!)] : undefined)
  }

  function guarded(work: () => void): void {
    try {
      work()
    } catch (cause) {
      host.fail(cause)
    }
  }

  const hear = (theirs: string, keys: string[]): void =>
    guarded(() => theirs === prefix && catchUp(keys))

  return {
    name,
    load(list) {
      host = list
      neighbours.add(hear)
      const { signal } = listening
      globalThis.addEventListener?.(
        'storage',
        (event) => guarded(() => event.storageArea === area() && follow(event)),
        { signal },
      )
      // A page in the back/forward cache hears no events.
      globalThis.addEventListener?.(
        'pageshow',
        (event) => guarded(() => event.persisted && get(RESERVED) && reload()),
        { signal },
      )
      try {
        return readAll(seen)
      } catch (cause) {
        if (cause instanceof KeeplistError) throw cause
        queueMicrotask(() => host.fail(cause))
      }
    },

    save(batch) {
      catchUp(batch.keys())
      const head = get(RESERVED)
      const items = new Map<string, string | null>()
      for (const record of batch.take(head === null)) {
        items.set(record.key, writeItem(host, { ...record, after: hash(get(record.key)) } as Item))
      }
      if (head === null || batch.whole) items.set(RESERVED, writeHead(host))

      const replaced = new Map<string, string | null>()
      try {
        // Removals go first: they make room.
        for (const [key, item] of [...items].sort((a, b) => +!!a[1] - +!!b[1])) {
          const old = get(key)
          if (damaged.has(old!)) area().setItem(`damaged:${hash(old)}:${prefix + key}`, old!)
          set(key, item)
          replaced.set(key, old)
        }
      } catch (cause) {
        // In reverse, so each step returns to a state that is known to fit the quota.
        for (const [key, old] of [...replaced].reverse()) set(key, old)
        throw cause
      }
      const now = Date.now()
      for (const [key, [, , when]] of written) if (now - when > RACE_WINDOW) written.delete(key)
      for (const [key, item] of items) {
        const old = replaced.get(key)!
        if (item === null) seen.delete(key)
        else seen.set(key, item)
        if (key !== RESERVED && !damaged.has(old)) written.set(key, [item, old, now])
      }
      items.delete(RESERVED)
      for (const tell of neighbours) if (tell !== hear) tell(prefix, [...items.keys()])
    },

    close() {
      listening.abort()
      neighbours.delete(hear)
    },
  }
}
