import { bytesFromText, bytesToText } from './bytes'
import { equal } from './equal'
import {
  isBytes,
  isContainer,
  isFields,
  isObject,
  mapChildren,
  RealDate,
  type Fields,
} from './shape'

// A tag is an object with one of these as its only field. Tags are read only in records marked
// `tagged`, and there `$object` shields a user's look-alike, so data is never taken for a tag.
// `$object` with an array, `[class, base64]`, is bytes. No data of formats 1 and 2 can look like
// that, and their readers refuse it.
const READERS: Record<string, (inner: never) => unknown> = {
  $date: (text: string | null) => new RealDate(text ?? NaN),
  $bigint: BigInt,
  $number: Number,
  $map: (pairs: unknown[]) => new Map(untag(pairs) as [unknown, unknown][]),
  $set: (items: unknown[]) => new Set(untag(items) as unknown[]),
  $object: (inner: Fields | string[]) =>
    Array.isArray(inner) ? bytesFromText(inner) : mapChildren(inner, untag),
}

export function tagNameOf(value: object): string | undefined {
  const names = Object.keys(value)
  return names.length === 1 && Object.hasOwn(READERS, names[0]) ? names[0] : undefined
}

/** Whether tagged data has the tag of bytes in it. */
export function hasBytesTag(data: unknown): boolean {
  if (!isObject(data)) return false
  const inner = tagNameOf(data) === '$object' ? (data as Fields).$object : undefined
  return Array.isArray(inner) || Object.values(inner ?? data).some(hasBytesTag)
}

/** Whether JSON alone would lose something of the value. */
export function needsTags(value: unknown): boolean {
  if (typeof value === 'number') return !Number.isFinite(value)
  if (!isObject(value)) return typeof value === 'bigint'
  if (Array.isArray(value)) return value.some(needsTags)
  if (!isFields(value)) return true
  for (const name in value) if (needsTags(value[name])) return true
  return false
}

/** The value as JSON data. */
export function tag(value: unknown): unknown {
  if (isBytes(value)) return { $object: bytesToText(value) }
  if (!isContainer(value)) return needsTags(value) ? { [`$${typeof value}`]: `${value}` } : value
  if (value instanceof RealDate) return { $date: value.toJSON() }
  if (value instanceof Map) return { $map: tag([...value]) }
  if (value instanceof Set) return { $set: tag([...value]) }
  const tagged = mapChildren(value, tag)
  return tagNameOf(value) ? { $object: tagged } : tagged
}

/** The constructors make something of nonsense too, which would replace it at the next save. */
function isExact(value: unknown, inner: unknown): boolean {
  if (value instanceof RealDate) {
    const day = (inner as string | null)?.slice(0, 10)
    // The day is read on its own too, since an offset may move the time into another.
    const dates = value.toJSON() ? [value, new RealDate(day!)] : []
    return inner === null || dates.some((date) => date.toJSON()?.startsWith(day!))
  }
  if (isBytes(value)) return equal(bytesToText(value), inner)
  if (!isContainer(value)) return `${value}` === inner
  if (isFields(value)) return isFields(inner)
  const pairs = value instanceof Map
  return (
    (value as Set<unknown>).size === (inner as unknown[]).length &&
    (inner as unknown[][]).every((item) => !pairs || item.length === 2)
  )
}

/** The reverse of `tag`. Throws on a tag that `tag` could not have written. */
export function untag(data: unknown): unknown {
  if (!isContainer(data)) return data
  const name = tagNameOf(data)
  if (!name) return mapChildren(data, untag)
  const inner = (data as Fields)[name]
  try {
    const value = READERS[name](inner as never)
    if (isExact(value, inner)) return value
  } catch {
    // Named below.
  }
  throw new Error(`${JSON.stringify(data).slice(0, 200)} is not valid`)
}
