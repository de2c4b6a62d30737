import { sameBytes } from './bytes'
import { isBytes, isFields, isObject, kindOf, own, type Fields } from './shape'

/**
 * Whether two storable values hold the same data. The order of fields, and of the primitive keys
 * of a Map or Set, counts only when `ordered`.
 */
export function equal(a: unknown, b: unknown, ordered = false): boolean {
  if (!isObject(a) || a === b) return a === b || Object.is(a, b)
  const kind = kindOf(a)
  if (kind !== kindOf(b)) return false
  if (!kind) return isBytes(b) && sameBytes(a as ArrayBuffer, b)
  if (kind === 'Date') return Object.is(+a, +(b as Date))
  if (Array.isArray(a)) {
    const other = b as unknown[]
    if (a.length !== other.length) return false
    for (let at = 0; at < a.length; at++)
      if (a[at] !== other[at] && !equal(a[at], other[at], ordered)) return false
    return true
  }
  if (kind === 'Object') {
    const names = Object.keys(a)
    const others = Object.keys(b as Fields)
    return (
      names.length === others.length &&
      names.every(
        (name, at) =>
          (name === others[at] || !ordered) &&
          equal((a as Fields)[name], own(b as Fields, name), ordered),
      )
    )
  }
  const [left, right] = [a, b] as Map<unknown, unknown>[]
  if (left.size !== right.size) return false
  // Only one of the two ways is tried. Trying both would double the work with each level of nesting.
  if (ordered || ![...left.keys()].every((key) => right.has(key)))
    return equal([...left], [...right], ordered)
  return kind === 'Set' || [...left].every(([key, value]) => equal(value, right.get(key)))
}

/** The names of the fields that either value has. */
export const fieldNames = (...values: unknown[]): string[] => [
  ...new Set(values.filter(isFields).flatMap(Object.keys)),
]

/** A field of a value that may have no fields at all. */
export const fieldOf = (value: unknown, name: string): unknown =>
  isFields(value) ? own(value, name) : undefined

export const changedFields = (before: unknown, after: unknown): string[] =>
  fieldNames(after, before).filter((name) => !equal(fieldOf(before, name), fieldOf(after, name)))
