// What a query searches. A list is one such collection, and part.ts has the other.
import { byListOrder, isVisible, perStore, type Entry, type Placed, type Store } from '../core'
import type { Fields } from '../values/shape'

export type Predicate = (value: unknown, key: string) => unknown

/** An entry of a list, or an item or field of a part of one. */
export interface Row extends Placed {
  readonly value?: unknown
  /** The value as users edit it. */
  readonly live: unknown
}

/** Collects the keys of the rows that change. */
export interface ChangeLog {
  /** The keys since the last call, or `undefined` if it is cheaper to search again. */
  take(): Set<string> | undefined
  stop(): void
}

export interface Collection {
  readonly store: Store
  /** Only for an array: names it among all arrays. Its rows change their keys when they move. */
  readonly arrayName?: string
  /** Only for an array: whether this very value is one of its items. */
  holds?(value: unknown): boolean
  row(key: string): Row | undefined
  /** Puts rows in the collection's own order. */
  compare(a: Placed, b: Placed): number
  /** The rows that pass, in order: at least `enough`, if there are. `filter` gave the test. */
  find(test: Predicate, filter: Fields | undefined, enough: number): Row[]
  logChanges(): ChangeLog
}

/** What a list's indexes can tell of a valid filter. Each gives `undefined` if it takes a scan. */
export interface Lookups {
  /** The entries that may match, in no order. */
  candidatesFor(filter: Fields): Iterable<Entry> | undefined
  count(filter: Fields): number | undefined
}

/** `index` fills this, so a program without indexes carries none of their code. */
export const lookups = /* @__PURE__ */ perStore<Lookups>('index lookups')

function scan<R extends Row & { hidden?: boolean }>(
  rows: Iterable<R>,
  test: Predicate,
  enough: number,
): R[] {
  const found: R[] = []
  if (!enough) return found
  for (const row of rows) {
    const { value } = row
    if (value === undefined || row.hidden || !test(value, row.key)) continue
    if (found.push(row) >= enough) break
  }
  return found
}

/** How many of a list's visible entries pass. */
export function countEntries(store: Store, test: Predicate, filter: Fields | undefined): number {
  const indexed = filter && lookups.get(store)
  return (
    indexed?.count(filter!) ??
    scan(indexed?.candidatesFor(filter!) ?? store.entries(), test, Infinity).length
  )
}

/** The visible entries of a list. */
export class ListEntries implements Collection {
  constructor(readonly store: Store) {}

  row(key: string): Row | undefined {
    const entry = this.store.entry(key)
    return entry && isVisible(entry) ? entry : undefined
  }

  compare(a: Placed, b: Placed): number {
    return byListOrder(a, b)
  }

  find(test: Predicate, filter: Fields | undefined, enough: number): Row[] {
    const { store } = this
    const candidates = filter && lookups.get(store)?.candidatesFor(filter)
    if (!candidates && !store.hasIndexKeys) return scan(store.entries(), test, enough)
    return scan(candidates ?? store.entries(), test, Infinity).sort(byListOrder)
  }

  logChanges(): ChangeLog {
    const { store } = this
    let keys: Set<string> | undefined = new Set()
    const giveUp = (): void => void (keys = undefined)
    return {
      take() {
        const taken = keys
        keys = new Set()
        return taken
      },
      stop: store.observe({
        // Keys that come and go would pile up in a query that nobody reads.
        changed: ({ key }) => void (keys && keys.add(key).size > store.size + 1000 && giveUp()),
        shifted: giveUp,
      }),
    }
  }
}
