import { isVisible, type Entry, type Observer, type Store } from '../core'
import { KeeplistError } from '../errors'
import { bisect } from './bisect'
import { compare, compareScalars, Rank, rankOf, scalarOf, valuesAt } from './compare'
import { pathOf } from './filter'
import { adviceFor } from './schema'

/** Past this many changes, sorting a column again is quicker than mending it. */
const MEND_LIMIT = 64

/** The entries that have one value. */
export type Holders = Entry | Set<Entry>

export const sizeOf = (holders: Holders): number => (holders instanceof Set ? holders.size : 1)

/** The entries by value, for values of one rank. */
class Column {
  readonly holders = new Map<number, Holders>()
  /** The values in order. Made when a range first needs it. */
  sorted: number[] | undefined

  add(scalar: number, entry: Entry): void {
    const held = this.holders.get(scalar)
    if (held instanceof Set) held.add(entry)
    else this.holders.set(scalar, held ? new Set([held, entry]) : entry)
    if (!held) this.sorted?.splice(this.position(scalar), 0, scalar)
  }

  remove(scalar: number, entry: Entry): void {
    const held = this.holders.get(scalar)
    if (held instanceof Set ? !held.delete(entry) || held.size : held !== entry) return
    this.holders.delete(scalar)
    this.sorted?.splice(this.position(scalar), 1)
  }

  /** Where the first value that is not less than `scalar` is. */
  position(scalar: number): number {
    const sorted = (this.sorted ??= [...this.holders.keys()].sort(compareScalars))
    return bisect(sorted.length, (at) => sorted[at] < scalar)
  }
}

/** Whether an index can look the value up. A missing field has no place in one. */
export const isIndexable = (value: unknown): boolean =>
  rankOf(value) !== Rank.Null && rankOf(value) !== Rank.Container

/** One value that stands for the values of several fields, and is equal exactly when they are. */
export const combined = (values: unknown[]): string =>
  JSON.stringify(values.map((value) => `${rankOf(value)} ${scalarOf(value, rankOf(value))}`))

/**
 * Finds the entries that may match, and the filter then decides. A change only marks its entry,
 * which is filed again before the next lookup: so a write stays cheap, and no path can miss it.
 */
export class FieldIndex implements Observer {
  /** A token for each call of `index` that still wants it. */
  readonly users = new Set<unknown>()
  readonly #paths: string[][]
  readonly #columns: Column[] = []
  /** The values each entry is filed under. */
  readonly #filed = new Map<Entry, unknown[]>()
  readonly #stale: Set<Entry>
  /** Some entry has had several values, which may meet the two ends of a range separately. */
  hasMultiple = false

  changed(entry: Entry): void {
    // Entries that have come and gone must not pile up in an index that is never asked.
    if (!this.#filed.has(entry) && entry.value === undefined) this.#stale.delete(entry)
    else this.#stale.add(entry)
  }

  constructor(
    readonly store: Store,
    readonly fields: readonly string[],
  ) {
    this.#paths = fields.map(pathOf)
    this.#stale = new Set(store.entries())
  }

  /** Each way to pick one value for every field. A field that holds an array offers several. */
  #tuplesOf(value: unknown): unknown[][] {
    let tuples: unknown[][] = [[]]
    for (const path of this.#paths) {
      const values = valuesAt(value, path).filter(isIndexable)
      tuples = tuples.flatMap((tuple) => values.map((each) => [...tuple, each]))
    }
    return tuples
  }

  /** The values that an entry is filed under. */
  #valuesOf(value: unknown): unknown[] {
    if (this.#paths.length > 1) return this.#tuplesOf(value).map(combined)
    return valuesAt(value, this.#paths[0]).filter(isIndexable)
  }

  /** The entries with each of these values. */
  equalTo(values: unknown[]): Holders[] {
    this.refresh()
    const found: Holders[] = []
    for (const value of values) {
      const rank = rankOf(value)
      const held = this.#columns[rank]?.holders.get(scalarOf(value, rank))
      if (held) found.push(held)
    }
    return found
  }

  /**
   * The entries with each value from `low` to `high`, both included; either may be left out.
   * Gives `undefined` if there are more than `most` such values.
   */
  between(low: unknown, high: unknown, most: number): Holders[] | undefined {
    this.refresh()
    const rank = rankOf(low ?? high)
    const column = this.#columns[rank]
    if (!column) return []
    const bounded = rankOf(high) === rank && (low === undefined || !this.hasMultiple)
    const from = low === undefined ? 0 : column.position(scalarOf(low, rank))
    const to = bounded ? column.position(scalarOf(high, rank)) + 1 : column.holders.size
    if (to - from > most) return undefined
    return column.sorted!.slice(from, to).map((scalar) => column.holders.get(scalar)!)
  }

  /** Throws if `value` gives the key something that it did not have `before` and another has. */
  assertUnique(key: string, value: unknown, before: unknown, isOneWrite?: boolean): void {
    const { store, fields } = this
    const had = this.#valuesOf(before)
    for (const [at, wanted] of this.#valuesOf(value).entries()) {
      if (had.some((old) => !compare(old, wanted))) continue
      const [held = new Set<Entry>()] = this.equalTo([wanted])
      const other = (held instanceof Set ? [...held] : [held]).find((entry) => entry.key !== key)
      if (!other) continue
      const values = this.#tuplesOf(value)[at].map((each, field) => `${fields[field]} ${each}`)
      throw new KeeplistError(
        'DUPLICATE',
        `${store.pathOf(key)} cannot have the ${values.join(' and ')}: it is unique, and ${store.pathOf(other.key)} has it. Change one of them.${adviceFor(store, before, isOneWrite)}`,
      )
    }
  }

  refresh(): void {
    if (!this.#stale.size) return
    if (this.#stale.size > MEND_LIMIT)
      this.#columns.forEach((column) => (column.sorted = undefined))
    for (const entry of this.#stale) {
      for (const value of this.#filed.get(entry) ?? []) this.#file('remove', value, entry)
      const values = isVisible(entry) ? this.#valuesOf(entry.value) : []
      for (const value of values) this.#file('add', value, entry)
      this.hasMultiple ||= values.length > 1
      if (!values.length) this.#filed.delete(entry)
      else this.#filed.set(entry, values)
    }
    this.#stale.clear()
  }

  #file(how: 'add' | 'remove', value: unknown, entry: Entry): void {
    const rank = rankOf(value)
    ;(this.#columns[rank] ??= new Column())[how](scalarOf(value, rank), entry)
  }
}
