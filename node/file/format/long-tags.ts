// Another program's data may look like tags, as MongoDB's `{ "$date": … }` does. Shielding each such
// object would rewrite rows that nobody edited. In that entry our own tags get longer names instead.
import { tagNameOf } from '../../../src/values/tags'
import { childrenOf, isContainer, mapChildren, type Fields } from '../../../src/values/shape'

const PREFIX = '$keeplist.'

/** The usual name of a long tag. */
function shortNameOf(part: object): string | undefined {
  const [name, ...others] = Object.keys(part)
  if (others.length || !name?.startsWith(PREFIX)) return undefined
  return tagNameOf({ [`$${name.slice(PREFIX.length)}`]: 0 })
}

/** `$object` around an array is bytes, and shields nothing. */
const isShield = (part: object): boolean =>
  tagNameOf(part) === '$object' && !Array.isArray((part as Fields).$object)

const holds = (data: unknown, test: (part: object) => unknown): boolean =>
  isContainer(data) && (!!test(data) || childrenOf(data).some((child) => holds(child, test)))

/** Whether the data has a long tag, or something that looks like one. Its `text` spares most data the search. */
export const hasLongTags = (data: unknown, text?: Buffer): boolean =>
  (!text || text.includes(PREFIX)) && holds(data, shortNameOf)

/** Whether tagged data is to be written with long tags. A file of rows has no other way to show that it has tags. */
export const suitsLongTags = (data: unknown, isRows: boolean): boolean =>
  (isRows || holds(data, isShield)) && !hasLongTags(data)

export function toLongTags(data: unknown): unknown {
  if (!isContainer(data)) return data
  const name = tagNameOf(data)
  if (!name) return mapChildren(data, toLongTags)
  const inner = (data as Fields)[name]
  return isShield(data)
    ? mapChildren(inner as object, toLongTags)
    : { [PREFIX + name.slice(1)]: toLongTags(inner) }
}

export function fromLongTags(data: unknown): unknown {
  if (!isContainer(data)) return data
  const name = shortNameOf(data)
  if (name) return { [name]: fromLongTags(Object.values(data)[0]) }
  const parts = mapChildren(data, fromLongTags)
  return tagNameOf(data) ? { $object: parts } : parts
}
