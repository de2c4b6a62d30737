// Snapshots with their relations. Each is made again only when an entry that it holds has changed.
import { equal } from '../../values/equal'
import type { Collection } from '../collection'
import {
  joinedSnapshot,
  relationsOf,
  snapshotKeys,
  type Collections,
  type Column,
} from '../include'
import type { Changed } from './follower'

export class Snapshots {
  readonly #columns: [name: string, column: Column][]
  readonly #made = new Map<string, { snapshot: unknown; isStale: boolean }>()

  constructor(
    private readonly collection: Collection,
    include: object | undefined,
    collections: Collections,
  ) {
    this.#columns = relationsOf(include).map(([name, relation]) => [
      name,
      relation.follow(collections, collection),
    ])
  }

  /** `undefined` if there is no such row. `earlier` is kept if it has the same content. */
  get(key: string, earlier?: unknown): unknown {
    const made = this.#made.get(key)
    if (made && !made.isStale) return made.snapshot
    const row = this.collection.row(key)
    if (!row) return undefined
    const fresh = joinedSnapshot(
      this.collection,
      row,
      this.#columns.map(([name, column]) => [name, column.resultFor(row)]),
    )
    const last = made ? made.snapshot : earlier
    // An equal item that has moved elsewhere in its array is the snapshot of that other row.
    const keepsLast =
      fresh !== last &&
      snapshotKeys.get(last as object) === key &&
      equal(fresh, last, true) &&
      !this.collection.holds?.(last)
    const snapshot = keepsLast ? last : fresh
    this.#made.set(key, { snapshot, isStale: false })
    return snapshot
  }

  /** Gives the keys whose snapshots may differ now. */
  refresh(changed: Changed): Set<string> {
    const stale = new Set(changed.get(this.collection))
    for (const [, column] of this.#columns) column.refresh(changed, stale)
    for (const key of stale) {
      const made = this.#made.get(key)
      if (made && this.collection.row(key)) made.isStale = true
      else this.#made.delete(key)
    }
    return stale
  }
}
