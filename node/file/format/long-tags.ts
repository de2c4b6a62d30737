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

/** Whether tagged data shields something, and has nothing that looks like a long tag. */
export const suitsLongTags = (data: unknown): boolean =>
  holds(data, isShield) && !holds(data, shortNameOf)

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
