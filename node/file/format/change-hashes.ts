// A hash cannot tell whether a file that was edited by hand came from before a save or after it.
// The hashes of a few values that only one of the two texts has can.
import { createHash } from 'node:crypto'
import { equal } from '../../../src/values/equal'
import { isContainer, isFields, own, type Fields } from '../../../src/values/shape'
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
  createHash('sha1')
    .update(JSON.stringify([path, value], inOrder))
    .digest('base64url')
    .slice(0, 8)

/** Hashes what `value` has and `other` lacks. An item has no index, since an edit may move it. */
function* onlyIn(value: unknown, other: unknown, path: string[] = []): Iterable<string> {
  if (value === other) return
  if (Array.isArray(value) && value.length) {
    const others = Array.isArray(other) ? other : []
    let kept: Set<unknown> | undefined
    // An object that is in its place has not moved, so the set stays small after an edit of one row.
    const mayHaveMoved = (item: unknown, at: number): boolean =>
      item !== value[at] || !isContainer(item)
    for (let at = 0; at < value.length; at++) {
      const item = value[at]
      if (!equal(item, others[at]) && !(kept ??= new Set(others.filter(mayHaveMoved))).has(item))
        yield hashAt(path, [item])
    }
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
