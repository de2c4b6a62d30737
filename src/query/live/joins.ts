// Snapshots with their relations. Each is made again only when an entry that it holds has changed.
import { equal } from '../../values/equal'
import type { Collection, Row } from '../collection'
import {
  finderIn,
  idOf,
  joinedSnapshot,
  keysAt,
  snapshotKeys,
  specsOf,
  type RelationSpec,
} from '../relations'
import type { Changed } from './follower'
import { Matches, type Match } from './matches'

/** The collection for each list or part that a query reads. */
type Collections = Map<object, Collection>

interface Column {
  resultFor(row: Row): unknown
  /** Adds the keys whose results may differ now to `stale`. */
  refresh(changed: Changed, stale: Set<string>): void
}

function enter<T>(sets: Map<string, Set<T>>, key: string, member: T): void {
  if (!sets.get(key)?.add(member)) sets.set(key, new Set([member]))
}

/** For each id, the keys whose snapshots were made with what it stood for. */
class Dependents {
  readonly #keys = new Map<string, Set<string>>()

  add(id: string, key: string): void {
    enter(this.#keys, id, key)
  }

  /** Adds the keys that depend on these ids, or else on any, to `stale`, and forgets them. */
  release(stale: Set<string>, ids: Iterable<string> = this.#keys.keys()): void {
    for (const id of ids) {
      this.#keys.get(id)?.forEach((key) => stale.add(key))
      this.#keys.delete(id)
    }
  }
}

function manyColumn(spec: RelationSpec, collections: Collections, parents: Collection): Column {
  const { path, options } = spec
  const collection = collections.get(spec.target)!
  const children = new Snapshots(collection, options.include, collections)
  const matches = new Matches(collection, options.where, options)
  const dependents = new Dependents()
  const groups = new Map<string, Set<Match>>()
  for (const match of matches.byKey.values())
    for (const parent of keysAt(match, path)) enter(groups, parent, match)
  return {
    resultFor(row) {
      const id = idOf(parents, row)
      if (parents.arrayName) dependents.add(id, row.key)
      const group = [...(groups.get(id) ?? [])].sort(matches.compare)
      return Object.freeze(group.map((child) => children.get(child.key)))
    },
    refresh(changed, stale) {
      const ids = parents.arrayName ? new Set<string>() : stale
      for (const key of children.refresh(changed)) {
        const [before, after] = matches.update(key)
        for (const parent of before ? keysAt(before, path) : []) {
          ids.add(parent)
          const group = groups.get(parent)
          if (group?.delete(before!) && !group.size) groups.delete(parent)
        }
        for (const parent of after ? keysAt(after, path) : []) {
          ids.add(parent)
          enter(groups, parent, after!)
        }
      }
      if (parents.arrayName) dependents.release(stale, ids)
    },
  }
}

function oneColumn({ target, path, options }: RelationSpec, collections: Collections): Column {
  const collection = collections.get(target)!
  const parents = new Snapshots(collection, options.include, collections)
  const dependents = new Dependents()
  let find = finderIn(collection)
  return {
    resultFor(row) {
      const [id] = keysAt(row, path)
      if (id === undefined) return undefined
      dependents.add(id, row.key)
      const parent = find(id)
      return parent && parents.get(parent.key)
    },
    refresh(changed, stale) {
      const keys = parents.refresh(changed)
      if (!keys.size) return
      find = finderIn(collection)
      // An array's keys are positions, which do not tell which ids have changed.
      dependents.release(stale, collection.arrayName ? undefined : keys)
    },
  }
}

export class Snapshots {
  readonly #columns: [name: string, column: Column][]
  readonly #made = new Map<string, { snapshot: unknown; isStale: boolean }>()

  constructor(
    private readonly collection: Collection,
    include: object | undefined,
    collections: Collections,
  ) {
    this.#columns = specsOf(include).map(([name, spec]) => [
      name,
      (spec.isMany ? manyColumn : oneColumn)(spec, collections, collection),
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
