// A hash cannot tell whether a file that was edited by hand came from before a save or after it.
// Marks can: they are digests of a few values that only one of the two texts has.
import { createHash } from 'node:crypto'
import { equal } from '../../../src/values/equal'
import { isFields, own, type Fields } from '../../../src/values/shape'
import { parseLines, parseLoosely, toUtf8 } from '../json'
import type { Shape, Source } from './in-place'

export interface Marks {
  /** Of values that the save wrote, and of those that it removed or overwrote. */
  came: string[]
  gone: string[]
}

/** An edit would have to touch half of them to mislead. */
const MOST = 4

/** The text may list fields in another order than the value does. */
function inOrder(_name: string, value: unknown): unknown {
  if (typeof value === 'bigint') return `${value}n`
  if (!isFields(value)) return value
  return { fields: Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)) }
}

const markOf = (path: string[], value: unknown): string =>
  createHash('sha1')
    .update(JSON.stringify([path, value], inOrder))
    .digest('base64url')
    .slice(0, 8)

/** Marks what `value` has and `other` lacks. An item has no index, since an edit may move it. */
function* onlyIn(value: unknown, other: unknown, path: string[] = []): Iterable<string> {
  if (value === other) return
  if (Array.isArray(value) && value.length) {
    const others = Array.isArray(other) ? other : []
    let kept: Set<unknown> | undefined
    for (let at = 0; at < value.length; at++) {
      const item = value[at]
      if (!equal(item, others[at]) && !(kept ??= new Set(others)).has(item))
        yield markOf(path, [item])
    }
  } else if (isFields(value) && Object.keys(value).length) {
    for (const [name, field] of Object.entries(value))
      yield* onlyIn(field, isFields(other) ? own(other, name) : undefined, [...path, name])
  } else if (path.length && !equal(value, other)) yield markOf(path, value)
}

/** The source's data, without the members that `other` has in the same place. */
function dataOf({ shape, data }: Source, other: unknown[]): unknown {
  if (shape !== 'object') return data
  const members: [unknown, unknown][] = []
  for (let at = 0; at < data.length; at += 2)
    if (data[at] !== other[at] || data[at + 1] !== other[at + 1])
      members.push([data[at], data[at + 1]])
  return Object.fromEntries(members) as Fields
}

function firstOf(marks: Iterable<string>): string[] {
  const first: string[] = []
  for (const mark of marks) if (first.push(mark) === MOST) break
  return first
}

export function marksOf(before: Source, after: Source): Marks {
  const [old, next] = [dataOf(before, after.data), dataOf(after, before.data)]
  return { came: firstOf(onlyIn(next, old)), gone: firstOf(onlyIn(old, next)) }
}

/**
 * Whether these bytes are an edit of the text after the save, which is also the answer if they
 * are as like the one before it. `undefined` if they cannot be read.
 */
export function isAfter(raw: Buffer, shape: Shape, { came, gone }: Marks): boolean | undefined {
  let present: Set<string>
  try {
    const bytes = toUtf8(raw, true)
    if (!bytes.toString('latin1').trim()) return false
    const { data } = (shape === 'lines' ? parseLines : parseLoosely)('the file', bytes)
    present = new Set(onlyIn(data, undefined))
  } catch {
    return undefined
  }
  const votes = (marks: string[]): number =>
    marks.reduce((sum, mark) => sum + (present.has(mark) ? 1 : -1), 0)
  return votes(came) >= votes(gone)
}
