// Decides which of a container's members in the text each wanted member continues.
import { RESERVED } from '../../../src/core'
import { changedFields, equal, fieldNames } from '../../../src/values/equal'
import { idOf } from '../../../src/values/identity'
import { matchItems } from '../../../src/values/match'
import { isFields, isIndex, own } from '../../../src/values/shape'

/** An object's fields. A file's top level is a Map, since an object with so many keys is slow. */
export type Named = Record<string, unknown> | Map<string, unknown>

/** One member of the text that is to be written. */
export interface Pair {
  /** Its index among the members of the old text; -1 if it is new. */
  from: number
  name?: string
  /** An item's index in the old array and in the new one. */
  indexes?: [old: number, next: number]
  /** It stands for so many items in a row, none of which has changed. */
  count?: number
  before: unknown
  after: unknown
}

export function differInIdOnly(old: unknown, item: unknown): boolean {
  return (
    isFields(old) &&
    isFields(item) &&
    changedFields(old, item).every((name) => name === 'id' || name === '_id')
  )
}

/**
 * Whether an unmatched item is written by editing the text of the removed one in its place. The
 * data is the same either way, so it takes less evidence than a match: fewer bytes change.
 */
function mayReuse(old: unknown, item: unknown): boolean {
  if (!isFields(old) || !isFields(item)) return Array.isArray(old) && Array.isArray(item)
  if ((idOf(old) ?? idOf(item)) !== null) return differInIdOnly(old, item)
  return changedFields(old, item).length < fieldNames(old, item).length
}

/** How many neighbours are looked at for one that shows how to write a new value. */
export const NEIGHBOURS = 20

/** `from` is an index into `before` here. The middle of a long unchanged run is one pair. */
export function pairItems(before: unknown[], after: unknown[]): Pair[] {
  const origins = matchItems(before, after)
  const pairs: Pair[] = []
  let taken: Set<number> | undefined
  let runEnd = 0
  for (let at = 0; at < after.length; at++) {
    const place = at ? origins[at - 1] + 1 : 0
    if (origins[at] < 0 && (place || !at) && mayReuse(before[place], after[at]))
      if (!(taken ??= new Set(origins)).has(place)) taken.add((origins[at] = place))
    const from = origins[at]
    const pair: Pair = { from, indexes: [from, at], before: before[from], after: after[at] }
    pairs.push(pair)
    if (from < 0 || at < runEnd + 2) continue
    const shift = from - at
    const isSame = (to: number): boolean =>
      origins[to] === to + shift &&
      (before[to + shift] === after[to] || equal(before[to + shift], after[to], true))
    // The items at both ends of a run show the layout to the changes beside it.
    for (runEnd = at - 2; runEnd < after.length && isSame(runEnd);) runEnd++
    if (runEnd - at <= 2 * NEIGHBOURS) continue
    pair.count = runEnd - at - NEIGHBOURS - 1
    at += pair.count - 1
  }
  return pairs
}

export const valueIn = (fields: Named, name: string): unknown =>
  fields instanceof Map ? fields.get(name) : own(fields, name)

/** JavaScript puts integer keys first, so their order in a value says nothing of the text's. */
const floats = (name: string): boolean => isIndex(name) || name === RESERVED

/** `names` are those of the old text, in its order. */
export function pairFields(names: string[], before: Named, after: Named): Pair[] {
  const all = after instanceof Map ? [...after.keys()] : Object.keys(after)
  const pairOf = (name: string, from: number): Pair => ({
    from,
    name,
    before: valueIn(before, name),
    after: valueIn(after, name),
  })
  if (equal(names, all)) return names.map(pairOf)
  const positions = new Map(names.map((name, at) => [name, at]))
  const followers = new Map<string | undefined, string[]>()
  let anchor: string | undefined
  for (const name of names) {
    if (valueIn(after, name) === undefined) continue
    if (!floats(name)) anchor = name
    else if (!followers.get(anchor)?.push(name)) followers.set(anchor, [name])
  }
  const wanted: Pair[] = []
  const add = (name: string): unknown => wanted.push(pairOf(name, positions.get(name) ?? -1))
  followers.get(undefined)?.forEach(add)
  for (const name of all) {
    if (floats(name)) continue
    add(name)
    followers.get(name)?.forEach(add)
  }
  for (const name of all) if (floats(name) && !positions.has(name)) add(name)
  return wanted
}
