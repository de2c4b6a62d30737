// A number for a collection's content, which tells without a copy whether others have changed it.
import { equal } from '../values/equal'
import { isFields, isObject, kindOf } from '../values/shape'
import { tag } from '../values/tags'

export type Collection = Iterable<unknown>

export const isCollection = (value: unknown): value is Collection =>
  Array.isArray(value) || value instanceof Map || value instanceof Set

export const itemsOf = (collection: Collection): unknown[] =>
  Array.isArray(collection) ? collection : [...collection]

/** The digest of each item of a long collection. Stored values never change, so they stay true. */
const itemDigests = /* @__PURE__ */ new WeakMap<Collection, Int32Array>()
const LONG = 64

function mix(sum: number, part: number): number {
  const product = Math.imul(sum ^ part, 0x5bd1e995)
  return product ^ (product >>> 15)
}

function digestText(text: string, sum = 0x811c9dc5): number {
  for (let at = 0; at < text.length; at++) sum = mix(sum, text.charCodeAt(at))
  return sum
}

function digestItems(collection: Collection): Int32Array {
  const digests = itemDigests.get(collection) ?? new Int32Array(itemsOf(collection).map(digest))
  if (digests.length >= LONG) itemDigests.set(collection, digests)
  return digests
}

/** The order of items counts, and the order of fields does not. */
export function digest(value: unknown): number {
  if (!isObject(value)) return digestText(`${value}`, digestText(typeof value))
  if (isCollection(value)) {
    const digests = digestItems(value)
    let sum = digestText(kindOf(value)!)
    for (let at = 0; at < digests.length; at++) sum = mix(sum, digests[at])
    return sum
  }
  if (!isFields(value)) return digestText(JSON.stringify(tag(value)))
  let sum = 1
  for (const name in value) sum = (sum + digestText(name, mix(1, digest(value[name])))) | 0
  return sum
}

/** Lets `to` reuse the digests of the items that it shares with `from`, counted from either end. */
export function reuseDigests(from: Collection, to: Collection): void {
  const known = digestItems(from)
  if (known.length < LONG || itemDigests.has(to)) return
  const [old, items] = [itemsOf(from), itemsOf(to)]
  const digests = new Int32Array(items.length)
  for (let at = 0; at < items.length; at++) {
    const item = items[at]
    const shifted = at + old.length - items.length
    if (item === old[at] || equal(item, old[at], true)) digests[at] = known[at]
    else digests[at] = equal(item, old[shifted], true) ? known[shifted] : digest(item)
  }
  itemDigests.set(to, digests)
}
