// The entries that a search, a state and a sort choose. A live query would leave out deleted ones.
import { byOrder, deriveState, ROW_NOTES, type Entry, type Placed, type Store } from '../src/core'
import { SortedList } from '../src/query/live/sorted-list'
import { orderingOf } from '../src/query/ordering'
import type { State } from '../src/types'
import { fieldOf } from '../src/values/equal'
import { childrenOf, isContainer } from '../src/values/shape'
import type { Choice, StateFilter } from './protocol'

interface Match extends Placed {
  place: unknown[]
}

export const stateIn = (entry: Entry): State | undefined =>
  entry.isUntouched ? 'never' : deriveState(entry)

/** A deleted entry is shown as it last was. */
export const shownValue = ({ value, backup, baseline }: Entry): unknown =>
  [value, backup?.value, baseline].find((each) => each !== undefined)

/** What a column holds for the entry. */
export function cellOf(entry: Entry, column: string): unknown {
  if (column === 'key') return entry.key
  if (column === 'state') return stateIn(entry)
  return column === 'value' ? shownValue(entry) : fieldOf(shownValue(entry), column.slice(1))
}

function hasState(entry: Entry, wanted: StateFilter): boolean {
  if (wanted === 'pending') return !!entry.backup
  return wanted === 'changed'
    ? !!entry.backup || stateIn(entry) !== 'never'
    : stateIn(entry) === wanted
}

function contains(value: unknown, text: string): boolean {
  if (value instanceof Date) return contains(value.toJSON(), text)
  if (isContainer(value)) return childrenOf(value).some((child) => contains(child, text))
  return value !== undefined && String(value).toLowerCase().includes(text)
}

/** Kept up to date from the changed entries alone, until `stop`. */
export class Selection {
  readonly stop: () => void
  readonly #matches = new Map<string, Match>()
  readonly #changed = new Set<string>()
  readonly #ordering = orderingOf({ sort: { cell: 1 }, collation: { numeric: true } })
  #ranking: SortedList<Match> | undefined

  constructor(
    private readonly store: Store,
    private readonly choice: Choice,
  ) {
    const forget = (): void => void (this.#ranking = undefined)
    this.stop = store.observe({
      changed: ({ key }) =>
        void (this.#ranking && this.#changed.add(key).size > store.size && forget()),
      shifted: forget,
    })
  }

  slice(from: number, to: number): { keys: string[]; total: number } {
    const ranking = (this.#ranking ??= this.#rank())
    for (const key of this.#changed) {
      const before = this.#matches.get(key)
      if (before) ranking.delete(before)
      const after = this.#match(key)
      if (after) ranking.add(after)
    }
    this.#changed.clear()
    return { keys: ranking.slice(from, to).map(({ key }) => key), total: this.#matches.size }
  }

  #rank(): SortedList<Match> {
    this.#matches.clear()
    this.#changed.clear()
    for (const key of [...this.store.keys()]) this.#match(key)
    const way = this.choice.descending ? -1 : 1
    const compare = (a: Match, b: Match): number =>
      this.#ordering.compare(a.place, b.place) * way || byOrder(a, b)
    return new SortedList(compare, [...this.#matches.values()])
  }

  #match(key: string): Match | undefined {
    const { search, state, sort } = this.choice
    const entry = this.store.entry(key)
    this.#matches.delete(key)
    if (!entry || key.startsWith(ROW_NOTES) || (state && !hasState(entry, state))) return undefined
    if (search && !contains([key, shownValue(entry)], search.toLowerCase())) return undefined
    const place = this.#ordering.placeOf({ cell: sort && cellOf(entry, sort) })
    const match = { key, order: entry.order, place }
    this.#matches.set(key, match)
    return match
  }
}
