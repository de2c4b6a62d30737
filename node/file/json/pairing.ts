// Decides which of a container's members in the text each wanted member continues.
import { RESERVED } from '../../../src/core'
import { originsOf } from '../../../src/values/delta'
import { equal } from '../../../src/values/equal'
import { isIndex, own } from '../../../src/values/shape'

/** An object's fields. A file's top level is a Map, since an object with so many keys is slow. */
export type Named = Record<string, unknown> | Map<string, unknown>

/** One member of the text that is to be written. */
export interface Pair {
  /** Its index among the members of the old text; -1 if it is new. */
  from: number
  name?: string
  before: unknown
  after: unknown
}

export function pairItems(before: unknown[], after: unknown[]): Pair[] {
  let [start, tail] = [0, 0]
  const shared = Math.min(before.length, after.length)
  while (start < shared && equal(before[start], after[start])) start++
  while (start + tail < shared && equal(before.at(-1 - tail), after.at(-1 - tail))) tail++
  const end = after.length - tail
  const origins = originsOf(before.slice(start, before.length - tail), after.slice(start, end))
  // An item that takes a removed one's place, as after a change of its id, is edited in place.
  const taken = new Set(origins)
  origins.forEach((origin, at) => {
    const place = at ? origins[at - 1] + 1 : 0
    const isFree =
      (at === 0 || place > 0) && start + place < before.length - tail && !taken.has(place)
    if (origin < 0 && isFree) taken.add((origins[at] = place))
  })
  return after.map((item, at) => {
    let from = at < start ? at : at + before.length - after.length
    if (at >= start && at < end) from = origins[at - start] < 0 ? -1 : start + origins[at - start]
    return { from, before: before[from], after: item }
  })
}

export const valueIn = (fields: Named, name: string): unknown =>
  fields instanceof Map ? fields.get(name) : own(fields, name)

/** JavaScript puts integer keys first, so their order in a value says nothing of the text's. */
const floats = (name: string): boolean => isIndex(name) || name === RESERVED

/** `names` are those of the old text, in its order. */
export function pairFields(names: string[], before: Named, after: Named): Pair[] {
  const positions = new Map(names.map((name, at) => [name, at]))
  const followers = new Map<string | undefined, string[]>()
  let anchor: string | undefined
  for (const name of names) {
    if (valueIn(after, name) === undefined) continue
    if (!floats(name)) anchor = name
    else if (!followers.get(anchor)?.push(name)) followers.set(anchor, [name])
  }
  const wanted: Pair[] = []
  const add = (name: string): unknown =>
    wanted.push({
      from: positions.get(name) ?? -1,
      name,
      before: valueIn(before, name),
      after: valueIn(after, name),
    })
  const all = after instanceof Map ? [...after.keys()] : Object.keys(after)
  followers.get(undefined)?.forEach(add)
  for (const name of all) {
    if (floats(name)) continue
    add(name)
    followers.get(name)?.forEach(add)
  }
  for (const name of all) if (floats(name) && !positions.has(name)) add(name)
  return wanted
}
