import { isVisible, type Entry, type Observer, type Store } from '../core'
import { KeeplistError } from '../errors'
import { bisect } from './bisect'
import { compare, compareScalars, Rank, rankOf, scalarOf, valuesAt } from './compare'
import { pathOf } from './filter'

/** Past this many changes, sorting a column again is quicker than mending it. */
const MEND_LIMIT = 64

/** The entries by value, for values of one rank. */
class Column {
  readonly holders = new Map<number, Entry | Set<Entry>>()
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

  collect(scalar: number, into: Entry[]): void {
    const held = this.holders.get(scalar)
    if (held instanceof Set) for (const entry of held) into.push(entry)
    else if (held) into.push(held)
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

/**
 * Finds the entries that may match, and the filter then decides. A change only marks its entry,
 * which is filed again before the next lookup: so a write stays cheap, and no path can miss it.
 */
export class FieldIndex implements Observer {
  /** A token for each call of `index` that still wants it. */
  readonly users = new Set<unknown>()
  readonly #path: string[]
  readonly #columns: Column[] = []
  /** The values each entry is filed under. */
  readonly #filed = new Map<Entry, unknown[]>()
  readonly #stale: Set<Entry>
  /** Some entry has had several values, which may meet the two ends of a range separately. */
  #multiple = false

  changed(entry: Entry): void {
    // Entries that have come and gone must not pile up in an index that is never asked.
    if (!this.#filed.has(entry) && entry.value === undefined) this.#stale.delete(entry)
    else this.#stale.add(entry)
  }

  constructor(
    readonly store: Store,
    readonly field: string,
  ) {
    this.#path = pathOf(field)
    this.#stale = new Set(store.entries())
  }

  valuesOf(value: unknown): unknown[] {
    return valuesAt(value, this.#path).filter(isIndexable)
  }

  /** The entries with any of these values. One may be there twice. */
  equalTo(values: unknown[]): Entry[] {
    this.refresh()
    const found: Entry[] = []
    for (const value of values) {
      const rank = rankOf(value)
      this.#columns[rank]?.collect(scalarOf(value, rank), found)
    }
    return found
  }

  /** The entries with a value from `low` to `high`, both included; either may be left out. */
  between(low: unknown, high: unknown): Entry[] {
    this.refresh()
    const rank = rankOf(low ?? high)
    const column = this.#columns[rank]
    const found: Entry[] = []
    if (!column) return found
    const from = column.position(scalarOf(low ?? high, rank))
    const bounded = rankOf(high) === rank && (low === undefined || !this.#multiple)
    const last = scalarOf(high, rank)
    const sorted = column.sorted!
    for (let at = low === undefined ? 0 : from; at < sorted.length; at++) {
      if (bounded && sorted[at] > last) break
      column.collect(sorted[at], found)
    }
    return found
  }

  /** Throws if `value` gives the key something that it did not have `before` and another has. */
  assertUnique(key: string, value: unknown, before: unknown): void {
    const had = this.valuesOf(before)
    for (const wanted of this.valuesOf(value)) {
      const other = this.equalTo([wanted]).find((entry) => entry.key !== key)
      if (!other || had.some((old) => !compare(old, wanted))) continue
      throw new KeeplistError(
        'DUPLICATE',
        `${this.store.pathOf(key)} cannot have the ${this.field} ${String(wanted)}: it is unique, and ${this.store.pathOf(other.key)} has it. Change one of them.`,
      )
    }
  }

  refresh(): void {
    if (!this.#stale.size) return
    if (this.#stale.size > MEND_LIMIT)
      this.#columns.forEach((column) => (column.sorted = undefined))
    for (const entry of this.#stale) {
      for (const value of this.#filed.get(entry) ?? []) this.#file('remove', value, entry)
      const values = isVisible(entry) ? this.valuesOf(entry.value) : []
      for (const value of values) this.#file('add', value, entry)
      this.#multiple ||= values.length > 1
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
