// Keeps the results of `hasMany` and `belongsTo` up to date in a live query.
import type { Collection } from '../collection'
import {
  finderIn,
  idOf,
  keysAt,
  type Collections,
  type Column,
  type RelationSpec,
} from '../include'
import { Snapshots } from './joins'
import { Matches, type Match } from './matches'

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

export function manyColumn(
  spec: RelationSpec,
  collections: Collections,
  parents: Collection,
): Column {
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

export function oneColumn(
  { target, path, options }: RelationSpec,
  collections: Collections,
): Column {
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
