import { storeOf } from '../../core'
import type { ChangeLog, Collection } from '../collection'

/** For each collection, the keys that have changed since the last look. */
export type Changed = Map<Collection, Set<string>>

/** How a view of some collections is made, and kept up to date. */
export interface Upkeep<View> {
  build(): View
  update(view: View, changed: Changed): void
}

/**
 * Keeps a view up to date. While it is followed, it looks only at the rows that changed.
 * Otherwise no list holds on to it, and it builds the view again after any change.
 */
export class Follower<View> {
  #view: View | undefined
  /** The sum of the lists' clocks when the view was last up to date. */
  #madeAt = -1
  #followers = 0
  #logs: ChangeLog[] | undefined

  constructor(
    readonly collections: Collection[],
    private readonly upkeep: Upkeep<View>,
  ) {}

  get #clock(): number {
    // Asking for a store takes in the edits of get-or-create, as it does for `find`.
    return this.collections.reduce((sum, { store }) => sum + (storeOf(store.list), store.clock), 0)
  }

  get view(): View {
    const clock = this.#clock
    if (this.#view && clock === this.#madeAt) return this.#view
    const changed = this.#takeChanges()
    let view = changed && this.#view
    // If a predicate throws, the view is left half done, and the next call starts afresh.
    this.#view = undefined
    if (view) this.upkeep.update(view, changed!)
    else view = this.upkeep.build()
    this.#madeAt = clock
    return (this.#view = view)
  }

  /** Keeps the view cheap to get until the returned function is called, once. */
  follow(): () => void {
    if (!this.#followers++) {
      if (this.#clock !== this.#madeAt) this.#view = undefined
      this.#logs = this.collections.map((collection) => collection.logChanges())
    }
    return () => {
      if (--this.#followers) return
      for (const log of this.#logs!) log.stop()
      this.#logs = undefined
    }
  }

  /** Calls `listener` whenever the view may have changed, until the returned function is called. */
  watch(listener: () => void): () => void {
    const stops = [this.follow()]
    for (const { store } of this.collections)
      stops.push(store.subscribe(listener), store.subscribeToStatus(listener))
    return () => stops.splice(0).forEach((stop) => stop())
  }

  #takeChanges(): Changed | undefined {
    const taken = this.#logs?.map((log) => log.take())
    if (!taken?.every(Boolean)) return undefined
    return new Map(this.collections.map((collection, at) => [collection, taken[at]!]))
  }
}
