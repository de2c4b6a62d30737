import type { Placed } from '../../core'
import type { Collection, Predicate, Row } from '../collection'
import { orderingOf, warnOfCollation, type Ordering, type Sorting } from '../ordering'
import { matching, predicateOf } from '../search'
import { SortedList } from './sorted-list'

/** A matching row as it was when last looked at, by which it is found again after a change. */
export interface Match extends Placed {
  value: unknown
  place: unknown[]
}

/** The rows of a collection that match a filter. */
export class Matches {
  readonly byKey = new Map<string, Match>()
  readonly #test: Predicate
  readonly #ordering: Ordering

  constructor(
    private readonly collection: Collection,
    where: unknown,
    sorting: Sorting,
  ) {
    this.#test = predicateOf(where)
    this.#ordering = orderingOf(sorting)
    warnOfCollation(collection.store, sorting)
    for (const row of matching(collection, where)) this.#add(row)
  }

  readonly compare = (a: Match, b: Match): number =>
    this.#ordering.compare(a.place, b.place) || this.collection.compare(a, b)

  #add({ key, order, value }: Row): Match {
    const match = { key, order, value, place: this.#ordering.placeOf(value) }
    this.byKey.set(key, match)
    return match
  }

  /** Looks at the key again. Either of the two is missing if the row did not match then. */
  update(key: string): [before?: Match, after?: Match] {
    const [before, row] = [this.byKey.get(key), this.collection.row(key)]
    if (row && this.#test(row.value, key)) return [before, this.#add(row)]
    this.byKey.delete(key)
    return [before]
  }
}

/** Matches that are kept in order. */
export class Ranking {
  readonly #sorted: SortedList<Match>

  constructor(readonly matches: Matches) {
    this.#sorted = new SortedList(matches.compare, [...matches.byKey.values()])
  }

  /** Looks at these keys again. Returns whether any of them matches, or did. */
  update(keys: Iterable<string>): boolean {
    const updates = Array.from(keys, (key) => this.matches.update(key))
    // Removals come first: a row may take the position that another has left, and so compare equal.
    for (const [before] of updates) if (before) this.#sorted.delete(before)
    for (const [, after] of updates) if (after) this.#sorted.add(after)
    return updates.some(([before, after]) => before ?? after)
  }

  keys(from: number, to: number): string[] {
    return this.#sorted.slice(from, to).map(({ key }) => key)
  }
}
