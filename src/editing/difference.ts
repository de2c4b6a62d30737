// What differs between two values, kept without what they share, and applied in either direction.
import { equal, fieldOf } from '../values/equal'
import { differInId, laterVersion } from '../values/identity'
import { matchItems } from '../values/match'
import { isFields, kindOf, own, setField, type Fields } from '../values/shape'
import { digest, isCollection, itemsOf, reuseDigests, type Collection } from './digest'

/** Picks from a pair: 0 is before the edit, 1 is after. */
export type Side = 0 | 1

export type Difference =
  | { type: 'whole'; values: unknown[] }
  | { type: 'fields'; fields: Map<string, Difference>; names?: Difference }
  | { type: 'items'; digests: number[]; items: Map<number, Difference> }
  | { type: 'splice'; digests: number[]; at: number; runs: unknown[][] }

const whole = (...values: unknown[]): Difference | undefined =>
  equal(values[0], values[1], true) ? undefined : { type: 'whole', values }

function betweenFields(before: Fields, after: Fields): Difference | undefined {
  const [oldNames, newNames] = [before, after].map(Object.keys)
  const names = difference(oldNames, newNames)
  const added = names ? newNames.filter((name) => !Object.hasOwn(before, name)) : []
  const fields = new Map<string, Difference>()
  for (const name of oldNames.concat(added)) {
    const [a, b] = [own(before, name), own(after, name)]
    const inner = a !== b && (differInId(a, b) ? whole(a, b) : difference(a, b))
    if (inner) fields.set(name, inner)
  }
  return fields.size || names ? { type: 'fields', fields, names } : undefined
}

function betweenItems(from: Collection, to: Collection): Difference {
  const [before, after] = [itemsOf(from), itemsOf(to)]
  // Positions mean nothing in a collection that others have changed, which its digest reveals.
  const digests = (): number[] => (reuseDigests(from, to), [digest(from), digest(to)])
  if (before.length === after.length) {
    const origins = from instanceof Map ? undefined : matchItems(before, after)
    const items = new Map<number, Difference>()
    for (let at = 0; at < before.length; at++) {
      if (before[at] === after[at]) continue
      // One item is never turned into another by its fields, or a held reference would follow.
      const inner = (!origins || origins[at] === at ? difference : whole)(before[at], after[at])
      if (inner) items.set(at, inner)
    }
    return { type: 'items', digests: digests(), items }
  }
  const shared = Math.min(before.length, after.length)
  let [at, tail] = [0, 0]
  while (at < shared && equal(before[at], after[at], true)) at++
  while (at + tail < shared && equal(before.at(-1 - tail), after.at(-1 - tail), true)) tail++
  const runs = [before, after].map((items) => items.slice(at, items.length - tail))
  return { type: 'splice', digests: digests(), at, runs }
}

/** `undefined` if the two are alike. It shares parts with them, so they must never change. */
export function difference(before: unknown, after: unknown): Difference | undefined {
  if (before === after) return undefined
  if (isFields(before) && isFields(after)) return betweenFields(before, after)
  if (equal(before, after, true)) return undefined
  if (isCollection(before) && isCollection(after) && kindOf(before) === kindOf(after)) {
    return betweenItems(before, after)
  }
  return { type: 'whole', values: [before, after] }
}

/**
 * `value`, taken to one side of the difference. A field that no longer holds the other side is
 * someone else's work and stays. An array, Map or Set counts as one field.
 */
export function apply(change: Difference | undefined, value: unknown, to: Side): unknown {
  if (!change) return value
  const from = 1 - to
  if (change.type === 'whole') return equal(value, change.values[from]) ? change.values[to] : value
  if (change.type === 'fields') {
    if (!isFields(value)) return value
    const names = apply(change.names, Object.keys(value), to) as string[]
    const fields = {}
    for (const name of new Set([...names, ...Object.keys(value), ...change.fields.keys()])) {
      setField(fields, name, apply(change.fields.get(name), fieldOf(value, name), to))
    }
    return fields
  }
  if (!isCollection(value) || digest(value) !== change.digests[from]) return value
  const old = itemsOf(value)
  const items =
    change.type === 'items'
      ? old.slice()
      : old
          .slice(0, change.at)
          .concat(change.runs[to], old.slice(change.at + change.runs[from].length))
  for (const [at, inner] of change.type === 'items' ? change.items : [])
    items[at] =
      inner.type === 'whole' ? inner.values[to] : laterVersion(old[at], apply(inner, old[at], to))
  const result = Array.isArray(value)
    ? items
    : value instanceof Map
      ? new Map(items as [unknown, unknown][])
      : new Set(items)
  reuseDigests(value, result)
  return result
}

/** The fields and items that differ, each as the names that lead to it. */
export function placesOf(change: Difference | undefined): unknown[][] {
  if (!change) return []
  if (change.type === 'whole' || change.type === 'splice') return [[]]
  const parts = [...(change.type === 'fields' ? change.fields : change.items)]
  return parts.flatMap(([name, inner]) => placesOf(inner).map((place) => [name, ...place]))
}
