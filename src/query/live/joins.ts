// Snapshots with their relations. Each is made again only when an entry that it holds has changed.
import { isVisible, type Store } from '../../core'
import type { List } from '../../types'
import { equal } from '../../values/equal'
import { joinedSnapshot, keysAt, specsOf, type RelationSpec } from '../relations'
import { Matches, type Match } from './matches'

/** For each list, the keys that have changed since the last look. */
export type Changed = Map<Store, Set<string>>

export type StoreFor = (list: List) => Store

interface Column {
  resultFor(key: string, value: unknown): unknown
  /** Adds the keys whose results may differ now to `stale`. */
  refresh(changed: Changed, stale: Set<string>): void
}

function enter<T>(sets: Map<string, Set<T>>, key: string, member: T): void {
  if (!sets.get(key)?.add(member)) sets.set(key, new Set([member]))
}

function manyColumn({ list, path, options }: RelationSpec, storeFor: StoreFor): Column {
  const store = storeFor(list)
  const children = new Snapshots(store, options.include, storeFor)
  const matches = new Matches(store, options.where, options)
  const groups = new Map<string, Set<Match>>()
  for (const match of matches.byKey.values())
    for (const parent of keysAt(match, path)) enter(groups, parent, match)
  return {
    resultFor: (key) =>
      Object.freeze(
        [...(groups.get(key) ?? [])].sort(matches.compare).map((child) => children.get(child.key)),
      ),
    refresh(changed, stale) {
      for (const key of children.refresh(changed)) {
        const [before, after] = matches.update(key)
        for (const parent of before ? keysAt(before, path) : []) {
          stale.add(parent)
          const group = groups.get(parent)
          if (group?.delete(before!) && !group.size) groups.delete(parent)
        }
        for (const parent of after ? keysAt(after, path) : []) {
          stale.add(parent)
          enter(groups, parent, after!)
        }
      }
    },
  }
}

function oneColumn({ list, path, options }: RelationSpec, storeFor: StoreFor): Column {
  const parents = new Snapshots(storeFor(list), options.include, storeFor)
  /** For each parent, the keys whose snapshots were made with it. */
  const holders = new Map<string, Set<string>>()
  return {
    resultFor(key, value) {
      const [parent] = keysAt({ value }, path)
      if (parent === undefined) return undefined
      enter(holders, parent, key)
      return parents.get(parent)
    },
    refresh(changed, stale) {
      for (const parent of parents.refresh(changed)) {
        holders.get(parent)?.forEach((key) => stale.add(key))
        holders.delete(parent)
      }
    },
  }
}

export class Snapshots {
  readonly #columns: [name: string, column: Column][]
  readonly #made = new Map<string, { snapshot: unknown; isStale: boolean }>()

  constructor(
    private readonly store: Store,
    include: object | undefined,
    storeFor: StoreFor,
  ) {
    this.#columns = specsOf(include).map(([name, spec]) => [
      name,
      (spec.isMany ? manyColumn : oneColumn)(spec, storeFor),
    ])
  }

  /** `undefined` unless the entry is visible. `earlier` is kept if it has the same content. */
  get(key: string, earlier?: unknown): unknown {
    const made = this.#made.get(key)
    if (made && !made.isStale) return made.snapshot
    const entry = this.store.entry(key)
    if (!entry || !isVisible(entry)) return undefined
    const fresh = joinedSnapshot(
      entry,
      this.#columns.map(([name, column]) => [name, column.resultFor(key, entry.value)]),
    )
    const last = made ? made.snapshot : earlier
    const snapshot = equal(fresh, last, true) ? last : fresh
    this.#made.set(key, { snapshot, isStale: false })
    return snapshot
  }

  /** Gives the keys whose snapshots may differ now. */
  refresh(changed: Changed): Set<string> {
    const stale = new Set(changed.get(this.store))
    for (const [, column] of this.#columns) column.refresh(changed, stale)
    for (const key of stale) {
      const made = this.#made.get(key)
      if (made && this.store.entry(key)) made.isStale = true
      else this.#made.delete(key)
    }
    return stale
  }
}
