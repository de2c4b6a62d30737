// What says for certain which item an item is: its id, its content, or the item that it was made from.
import { bytesToText } from './bytes'
import { equal, fieldOf } from './equal'
import { isBytes, isContainer, isFields, kindOf } from './shape'

/** Gives an item's id; `null` or `undefined` if it has none. */
export type IdOf = (item: unknown) => unknown

export const idOf: IdOf = (item) => fieldOf(item, 'id') ?? fieldOf(item, '_id') ?? null

/** Whether both have an id, and not the same one. One then never continues the other, even in its field. */
export const differInId = (a: unknown, b: unknown): boolean =>
  idOf(a) !== null && idOf(b) !== null && !equal(idOf(a), idOf(b))

/** A text that values share when they hold the same data, in any order of fields and members. */
export function fingerprint(value: unknown): string {
  if (isBytes(value)) return `${bytesToText(value)}`
  const kind = kindOf(value)
  // The length marks where a string ends, whatever it holds.
  if (!kind) return typeof value === 'string' ? `${value.length}:${value}` : typeof value + value
  if (kind === 'Date') return kind + Number(value)
  const parts = isFields(value)
    ? Object.keys(value).map((name) => fingerprint(name) + fingerprint(value[name]))
    : [...(value as [])].map(fingerprint)
  return `${kind}(${kind === 'Array' ? parts : parts.sort()})`
}

/** A text that items share when they have the same id, or no id and the same data. */
export const identityOf = (item: unknown): string =>
  idOf(item) === null ? fingerprint(item) : `#${fingerprint(idOf(item))}`

const firstVersions = new WeakMap<object, unknown>()

/** The item that this program made this one from, by any number of edits; or else itself. */
export const firstVersionOf = (item: unknown): unknown => firstVersions.get(item as object) ?? item

/** Notes that `edited` is a later version of the item, whatever their fields say. Returns `edited`. */
export function laterVersion<T>(item: unknown, edited: T): T {
  if (isContainer(item) && isContainer(edited) && item !== edited)
    firstVersions.set(edited, firstVersionOf(item))
  return edited
}
