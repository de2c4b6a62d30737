// A tab learns of another's write to localStorage a moment late, so it can replace a write that it
// never saw. Each item therefore names the writes that it includes, and every tab remembers the
// recent writes. Any tab that finds one missing merges it in, and the item then names it. So a
// write counts once however many tabs mend it, and whether or not its own tab is still open.
import type { StoredRecord } from '../../src/saving/adapter'

/** A writer and the time of its write. An item that includes it includes that writer's earlier ones. */
type Stamp = [writer: string, time: number]

export interface Item extends StoredRecord {
  /** The hash of the item that its writer replaced. */
  after?: number
  /** The last write of each recent writer. Unless `mended`, the first is the one that made this item. */
  writes?: Stamp[]
  /**
   * The writer that only joined other writes, with no change of its own. The name keeps two tabs'
   * equal mends apart, since the return of an earlier text means that a save was undone.
   */
  mended?: string
}

/** What is known of one key's recent past. */
interface Past {
  touched: number
  /** By the hash of their text, oldest first. */
  items: Map<number | undefined, Item>
  /** The writes that went with a removal, which leaves no item to name them. */
  settled: Stamp[]
  /** The item that was last removed. */
  removed?: Item
  removedHere?: boolean
  /** What this key held in `initial`, from which the first saves of all tabs start. */
  seed?: StoredRecord
}

/** A write is mended for this many milliseconds. Items name it for twice as long. */
const WINDOW = 30_000
/** Each item is a whole copy of the entry, so a key's past holds fewer of them if they are long. */
const itemsKept = (length: number): number => Math.min(500, 8 + 4e6 / length)

export function hash(text: string | null): number | undefined {
  if (text === null) return undefined
  let sum = 0
  for (let at = 0; at < text.length; at++) sum = (Math.imul(sum, 31) + text.charCodeAt(at)) >>> 0
  return sum
}

const includes = (stamps: Stamp[], [writer, time]: Stamp): boolean =>
  stamps.some((stamp) => stamp[0] === writer && stamp[1] >= time)

/** The latest stamp of each recent writer, in the order of their first mention. */
function join(...stamps: Stamp[]): Stamp[] {
  const latest = new Map<string, number>()
  for (const [writer, time] of stamps)
    if (Date.now() - time < 2 * WINDOW) latest.set(writer, Math.max(time, latest.get(writer) ?? 0))
  return [...latest]
}

/** Finds and mends the writes that were replaced unseen. */
export class Crossings {
  readonly #writer = Math.random().toString(36).slice(2, 10)
  readonly #pasts = new Map<string, Past>()
  #time = 0

  constructor(
    /** Gives `undefined` for a damaged item. */
    private readonly read: (key: string, text: string) => Item | undefined,
    private readonly merge: (base: Item, later: Item, earlier: Item) => StoredRecord,
  ) {}

  /** For when events were missed, so that a write may be absent for a good reason. */
  forget(): void {
    this.#pasts.clear()
  }

  /** The keys whose items, as `get` gives them, this list has recently written. */
  ownKeys(get: (key: string) => string | null): string[] {
    return [...this.#pasts].flatMap(([key, { items }]) => {
      const item = items.get(hash(get(key)))
      return (item?.mended ?? item?.writes?.[0]?.[0]) === this.#writer ? [key] : []
    })
  }

  #pastOf(key: string): Past {
    const pasts = this.#pasts
    const touched = Date.now()
    const past: Past = pasts.get(key) ?? { touched, items: new Map(), settled: [] }
    if (past.touched === touched && pasts.has(key)) return past
    pasts.delete(key)
    for (const [other, old] of pasts) {
      if (touched - old.touched < WINDOW) break
      pasts.delete(other)
    }
    if (touched - past.touched >= WINDOW) return this.#pastOf(key)
    past.touched = touched
    pasts.set(key, past)
    return past
  }

  #note(key: string, text: string | null): Item | undefined {
    if (text === null) return undefined
    const [{ items }, id] = [this.#pastOf(key), hash(text)]
    const item = items.get(id) ?? this.read(key, text)
    if (item) items.set(id, item)
    if (items.size > itemsKept(text.length)) items.delete(items.keys().next().value)
    return item
  }

  /** Adds to a record what other tabs need to place it. `seed` is given in a list's first save. */
  stamp(record: StoredRecord, old: string | null, seed?: StoredRecord): Item {
    const past = this.#pastOf(record.key)
    past.seed ??= seed
    const earlier = this.#note(record.key, old)?.writes ?? past.settled
    const last = earlier.find(([writer]) => writer === this.#writer)?.[1] ?? 0
    this.#time = Math.max(Date.now(), this.#time, last + 1)
    const writes = join([this.#writer, this.#time], ...earlier)
    return { ...record, ...(old !== null && { after: hash(old) }), writes }
  }

  /** Takes note of a change that was made `here`, or that an event told of. */
  changed(key: string, old: string | null, text: string | null, here?: boolean): void {
    const past = this.#pastOf(key)
    const [before, item] = [this.#note(key, old), this.#note(key, text)]
    if (text === null) {
      past.settled = join(...past.settled, ...(before?.writes ?? []))
      past.removed = before ?? past.removed
      past.removedHere = here
      past.seed = undefined
    } else if (old === null ? item === past.removed : before?.after === hash(text)) {
      // A save that failed half-way put the old item back.
      past.items.delete(hash(old))
      past.removed = undefined
    }
  }

  /** The item with the writes that it lacks, or `undefined` if it lacks none. */
  mend(key: string, text: string | null): Item | undefined {
    if (!this.#pasts.has(key)) return undefined
    const past = this.#pastOf(key)
    const { items, removed } = past
    const stored = this.#note(key, text)
    // An item without stamps is damaged or another program's, and is taken as it is.
    if (text === null ? !past.removedHere : !stored?.writes) return undefined

    /** The item, the one it was written on top of, and so on, as far as they are known. */
    function lineage(item?: Item): Set<Item> {
      const line = new Set<Item>()
      for (; item && !line.has(item); item = items.get(item.after)) line.add(item)
      return line
    }
    const gone = lineage(removed)
    const sharedWithRemoved = (item?: Item): Item | undefined =>
      removed && [...lineage(item)].find((earlier) => gone.has(earlier))

    let writes = join(...(stored?.writes ?? []), ...past.settled)
    let record: StoredRecord | undefined
    for (const item of items.values()) {
      const stamp = item.writes?.[0]
      if (!stamp || item.mended || includes(writes, stamp) || Date.now() - stamp[1] > WINDOW)
        continue
      const base = item.after === undefined ? (past.seed ?? { key }) : items.get(item.after)
      if (!base || base === stored || (!stored && !sharedWithRemoved(item))) continue
      // The stamp would also vouch for the writer's previous write, so that one has to be in.
      const previous = join(...((base as Item).writes ?? [])).find(([by]) => by === stamp[0])
      if (previous && !includes(writes, previous)) continue
      record = this.merge(base, record ?? stored ?? { key }, item)
      writes = join(...writes, stamp)
    }
    // An item that descends from a removed one was written without seeing the removal.
    const parted = stored !== removed && sharedWithRemoved(stored)
    if (parted) record = this.merge(parted, record ?? stored!, { key })
    if (!record) return undefined
    if (parted || !stored) past.settled = writes
    const after = stored && !parted && { after: hash(text) }
    return { ...record, ...after, writes, mended: this.#writer }
  }
}
