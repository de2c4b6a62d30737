import { byListOrder, isVisible, type Entry, type Placed, type Store } from '../../core'
import { orderingOf, type Ordering, type Sorting } from '../ordering'
import { predicateOf, search, type Predicate } from '../search'

/** A matching entry as it was when last looked at, by which it is found again after a change. */
export interface Match extends Placed {
  value: unknown
  place: unknown[]
}

/** The entries of a list that match a filter. */
export class Matches {
  readonly byKey = new Map<string, Match>()
  readonly #test: Predicate
  readonly #ordering: Ordering

  constructor(
    private readonly store: Store,
    where: unknown,
    sorting: Sorting,
  ) {
    this.#test = predicateOf(where)
    this.#ordering = orderingOf(sorting)
    for (const entry of search(store, where)) this.#add(entry)
  }

  readonly compare = (a: Match, b: Match): number =>
    this.#ordering.compare(a.place, b.place) || byListOrder(a, b)

  #add({ key, order, value }: Entry): Match {
    const match = { key, order, value, place: this.#ordering.placeOf(value) }
    this.byKey.set(key, match)
    return match
  }

  /** Looks at the key again. Either of the two is missing if the entry did not match then. */
  update(key: string): [before?: Match, after?: Match] {
    const [before, entry] = [this.byKey.get(key), this.store.entry(key)]
    if (entry && isVisible(entry) && this.#test(entry.value, key)) return [before, this.#add(entry)]
    this.byKey.delete(key)
    return [before]
  }
}
