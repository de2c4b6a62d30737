import { storeOf, type Store } from '../../core'
import { checkOptions } from '../../rules'
import type { List } from '../../types'
import { FIND } from '../find'
import type { Sorting } from '../ordering'
import { specsOf } from '../relations'
import { Snapshots, type Changed, type StoreFor } from './joins'
import { Matches, type Match } from './matches'
import { SortedList } from './sorted-list'

export interface QueryOptions extends Sorting {
  offset?: number
  limit?: number
  include?: object
}

/** What is kept up to date from the changed entries. */
interface View {
  matches: Matches
  ranking: SortedList<Match>
  snapshots: Snapshots
}

export interface Result {
  keys: string[]
  rows: readonly unknown[]
}

/** The lists that `include` reads, at any depth. */
export const includedLists = (include: object | undefined): List[] =>
  specsOf(include).flatMap(([, { list, options }]) => [list, ...includedLists(options.include)])

/**
 * The result of `find`, as snapshots. While it is followed, it looks only at the entries that
 * changed. Otherwise it holds on to no list, and searches again after any change.
 */
export class Query {
  /** Another query's may be put here first, so that what is equal keeps its identity. */
  result: Result | undefined
  readonly #store: Store
  readonly #changed: Changed
  #view: View | undefined
  /** The sum of the lists' clocks when the result was made. */
  #madeAt = -1
  #followers = 0
  #stops: (() => void)[] = []

  constructor(
    list: List,
    private readonly where: unknown,
    private readonly options: QueryOptions = {},
    private readonly storeFor: StoreFor = storeOf,
  ) {
    checkOptions(options, FIND)
    const stores = [list, ...includedLists(options.include)].map(storeFor)
    this.#store = stores[0]
    this.#changed = new Map(stores.map((store) => [store, new Set()]))
  }

  get #clock(): number {
    let sum = 0
    for (const store of this.#changed.keys()) sum += store.clock
    return sum
  }

  get(): readonly unknown[] {
    // Asking for a store takes in the edits of get-or-create, as it does for `find`.
    for (const { list } of this.#changed.keys()) storeOf(list)
    const clock = this.#clock
    if (clock === this.#madeAt) return this.result!.rows
    const kept = this.#followers ? this.#view : undefined
    // If a predicate throws, the view is left half done, and the next call starts afresh.
    this.#view = undefined
    try {
      const view = kept ?? this.#search()
      if (!kept || this.#update(kept)) this.#cut(view, !kept)
      this.#view = view
    } finally {
      for (const keys of this.#changed.values()) keys.clear()
    }
    this.#madeAt = clock
    return this.result!.rows
  }

  /** Keeps the result cheap to get until the returned function is called, once. */
  follow(): () => void {
    if (!this.#followers++) {
      if (this.#clock !== this.#madeAt) this.#view = undefined
      this.#stops = [...this.#changed].map(([store, keys]) => this.#observe(store, keys))
    }
    return () => {
      if (!--this.#followers) this.#stops.forEach((stop) => stop())
    }
  }

  /** Calls `listener` whenever the result may have changed, until the returned function is called. */
  watch(listener: () => void): () => void {
    const stops = [this.follow()]
    for (const store of this.#changed.keys())
      stops.push(store.subscribe(listener), store.subscribeToStatus(listener))
    return () => stops.splice(0).forEach((stop) => stop())
  }

  #observe(store: Store, keys: Set<string>): () => void {
    const forget = (): void => void (this.#view = undefined)
    return store.observe({
      // Keys that come and go would pile up in a query that nobody reads.
      changed: ({ key }) => void (this.#view && keys.add(key).size > store.size + 1000 && forget()),
      shifted: forget,
    })
  }

  #search(): View {
    const matches = new Matches(this.#store, this.where, this.options)
    return {
      matches,
      ranking: new SortedList(matches.compare, [...matches.byKey.values()]),
      snapshots: new Snapshots(this.#store, this.options.include, this.storeFor),
    }
  }

  /** Returns whether any of the changes concerns a match. */
  #update({ matches, ranking, snapshots }: View): boolean {
    let matters = false
    for (const key of snapshots.refresh(this.#changed)) {
      const [before, after] = matches.update(key)
      if (before) ranking.delete(before)
      if (after) ranking.add(after)
      matters ||= !!(before ?? after)
    }
    return matters
  }

  #cut({ ranking, snapshots }: View, isNew: boolean): void {
    const { offset = 0, limit = Infinity } = this.options
    const last = this.result
    const earlier = new Map(isNew ? last?.keys.map((key, at) => [key, last.rows[at]]) : [])
    const keys = ranking.slice(offset, offset + limit).map((match) => match.key)
    const rows = keys.map((key) => snapshots.get(key, earlier.get(key)))
    const isSame =
      rows.length === last?.rows.length && rows.every((row, at) => Object.is(row, last.rows[at]))
    this.result = { keys, rows: isSame ? last.rows : Object.freeze(rows) }
  }
}
