// A hash cannot tell whether a file that was edited by hand came from before a save or after it.
// The hashes of a few values that only one of the two texts has can.
import { equal } from '../../../src/values/equal'
import { isContainer, isFields, own, type Fields } from '../../../src/values/shape'
import { sha1Of } from '../disk'
import { toUtf8 } from '../json'
import type { ChangeHashes, Format } from './format'

/** An edit would have to touch half of them to mislead. */
const MOST = 4

/** The text may list fields in another order than the value does. */
function inOrder(_name: string, value: unknown): unknown {
  if (typeof value === 'bigint') return `${value}n`
  if (!isFields(value)) return value
  return { fields: Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)) }
}

const hashAt = (path: string[], value: unknown): string =>
  sha1Of(JSON.stringify([path, value], inOrder), 'base64url').slice(0, 8)

/** The indexes of the items that `others` does not have in the same place, counted from either end. */
export function changedIndexes(items: unknown[], others: unknown[]): number[] {
  const shift = others.length - items.length
  const changed: number[] = []
  for (let at = 0; at < items.length; at++) {
    const item = items[at]
    const stays =
      (at < others.length && item === others[at]) || (at >= -shift && item === others[at + shift])
    if (!stays) changed.push(at)
  }
  return changed
}

/** Hashes what `value` has and `other` lacks. An item has no index, since an edit may move it. */
function* onlyIn(value: unknown, other: unknown, path: string[] = []): Iterable<string> {
  if (value === other) return
  if (Array.isArray(value) && value.length) {
    const others = Array.isArray(other) ? other : []
    let [objects, primitives]: (Set<unknown> | undefined)[] = []
    // An object that is in its place has not moved, so its set stays small after an edit of one row.
    const hasMoved = (item: unknown): boolean =>
      isContainer(item)
        ? (objects ??= new Set(changedIndexes(others, value).map((at) => others[at]))).has(item)
        : (primitives ??= new Set(others)).has(item)
    for (const at of changedIndexes(value, others))
      if (!equal(value[at], others[at]) && !hasMoved(value[at])) yield hashAt(path, [value[at]])
  } else if (isFields(value) && Object.keys(value).length) {
    for (const [name, field] of Object.entries(value))
      yield* onlyIn(field, isFields(other) ? own(other, name) : undefined, [...path, name])
  } else if (path.length && !equal(value, other)) yield hashAt(path, value)
}

/** The object of the members in `data` that `other` does not have in the same place. */
export function changedMembers(data: unknown[], other: unknown[]): Fields {
  const members: [unknown, unknown][] = []
  for (let at = 0; at < data.length; at += 2)
    if (data[at] !== other[at] || data[at + 1] !== other[at + 1])
      members.push([data[at], data[at + 1]])
  return Object.fromEntries(members) as Fields
}

function firstOf(hashes: Iterable<string>): string[] {
  const first: string[] = []
  for (const hash of hashes) if (first.push(hash) === MOST) break
  return first
}

export const changeHashesOf = (before: unknown, after: unknown): ChangeHashes => ({
  came: firstOf(onlyIn(after, before)),
  gone: firstOf(onlyIn(before, after)),
})

/**
 * Whether these bytes are an edit of the text after the save, which is also the answer if they
 * are as like the one before it. `undefined` if they cannot be read.
 */
export function isAfter(
  raw: Buffer,
  format: Format,
  { came, gone }: ChangeHashes,
): boolean | undefined {
  let present: Set<string>
  try {
    const bytes = toUtf8(raw, true)
    if (!bytes.toString('latin1').trim()) return false
    present = new Set(onlyIn(format.valuesIn!(bytes), undefined))
  } catch {
    return undefined
  }
  const votes = (hashes: string[]): number =>
    hashes.reduce((sum, hash) => sum + (present.has(hash) ? 1 : -1), 0)
  return votes(came) >= votes(gone)
}
