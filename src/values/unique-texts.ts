// An item without an id may come back to a file in another version, and at any place. What shows it
// is a text that no other item had when it was removed, such as its name.
import { equal, fieldOf } from './equal'
import { isFields, isObject, type Fields } from './shape'

/** How many fields of one item are looked at, and how many of all the items. */
const [PER_ITEM, IN_ALL] = [4, 16]

/** The names of the fields whose texts could tell the item from others. */
export function textFieldsOf(item: unknown): string[] {
  const names = isFields(item) ? Object.keys(item) : []
  const isText = (text: unknown): boolean => typeof text === 'string' && text !== ''
  return names.filter((name) => isText(fieldOf(item, name))).slice(0, PER_ITEM)
}

/** An item that was removed, and some of its fields. */
export type Removed = [item: unknown, fields: string[]]

/** For each removed item and each of its fields, the `items` that have the same text there. */
function holdersOf(removed: Removed[], items: unknown[]): (unknown[] | undefined)[][] {
  const byName = new Map<string, Map<unknown, unknown[]>>()
  const holders = removed.map(([item, fields]) =>
    fields.map((name) => {
      if (!byName.has(name) && byName.size < IN_ALL) byName.set(name, new Map())
      const [byText, text] = [byName.get(name), fieldOf(item, name)]
      return byText && (byText.get(text) ?? byText.set(text, []).get(text))
    }),
  )
  for (const [name, byText] of byName)
    for (let at = 0; at < items.length; at++) {
      const item = items[at]
      if (isObject(item)) byText.get((item as Fields)[name])?.push(item)
    }
  return holders
}

/** For each removed item, those of its fields whose text no other has, removed or among `items`. */
export function uniqueFields(removed: Removed[], items: unknown[]): string[][] {
  const holders = holdersOf(removed, items.concat(removed.map(([item]) => item)))
  return removed.map(([, fields], at) => fields.filter((_, n) => holders[at][n]?.length === 1))
}

/**
 * For each removed item, whether one of `items` is another version of it: it has the texts of more
 * than half of its `uniqueFields`. Equal items do not count, since they are told by their number.
 */
export function areBack(removed: Removed[], items: unknown[]): boolean[] {
  const holders = holdersOf(removed, items)
  return removed.map(([item, fields], at) => {
    const isVersion = (other: unknown): boolean =>
      2 * fields.filter((name) => fieldOf(other, name) === fieldOf(item, name)).length >
        fields.length && !equal(item, other)
    return holders[at].some((some) => some?.some(isVersion))
  })
}
