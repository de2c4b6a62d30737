// The entries that a search, a state and a sort choose.
import { byOrder, deriveState, ROW_NOTES, type Entry, type Placed, type Store } from '../src/core'
import { ListEntries, type Row } from '../src/query/collection'
import { Follower } from '../src/query/live/follower'
import { Matches, Ranking } from '../src/query/live/matches'
import type { State } from '../src/types'
import { fieldOf } from '../src/values/equal'
import { childrenOf, isBytes, isContainer, isFields } from '../src/values/shape'
import type { Choice, StateFilter } from './protocol'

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
  if (isBytes(value)) return false
  if (isFields(value) && contains(Object.keys(value), text)) return true
  if (isContainer(value)) return childrenOf(value).some((child) => contains(child, text))
  return value !== undefined && String(value).toLowerCase().includes(text)
}

/** The chosen entries, deleted ones too. Each row's value is the cell that it is sorted by. */
class ChosenEntries extends ListEntries {
  constructor(
    store: Store,
    private readonly choice: Choice,
  ) {
    super(store)
  }

  override row(key: string): Row | undefined {
    const { search, state, sort } = this.choice
    const entry = this.store.entry(key)
    if (!entry || key.startsWith(ROW_NOTES) || (state && !hasState(entry, state))) return undefined
    if (search && !contains([key, shownValue(entry)], search.trim().toLowerCase())) return undefined
    return {
      key,
      order: entry.order,
      value: { cell: sort && cellOf(entry, sort) },
      live: undefined,
    }
  }

  override compare(a: Placed, b: Placed): number {
    return byOrder(a, b)
  }

  override find(): Row[] {
    return [...this.store.keys()].flatMap((key) => this.row(key) ?? [])
  }
}

/** Kept up to date from the changed entries alone, until `stop`. */
export class Selection {
  readonly stop: () => void
  readonly #follower: Follower<Ranking>

  constructor(store: Store, choice: Choice) {
    const entries = new ChosenEntries(store, choice)
    const sorting = { sort: { cell: choice.descending ? -1 : 1 }, collation: { numeric: true } }
    this.#follower = new Follower([entries], {
      build: () => new Ranking(new Matches(entries, undefined, sorting)),
      update: (ranking, changed) => void ranking.update(changed.get(entries)!),
    })
    this.stop = this.#follower.follow()
  }

  slice(from: number, to: number): { keys: string[]; total: number } {
    const ranking = this.#follower.view
    return { keys: ranking.keys(from, to), total: ranking.matches.byKey.size }
  }
}
