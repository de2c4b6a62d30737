import { equal, fieldNames, fieldOf } from './equal'
import { isFields, setField } from './shape'

/**
 * Puts the edits that led from `base` to `ours` on top of `theirs`, field by field at any depth.
 * Where both changed one field, ours wins; an array, Map or Set counts as one field.
 * `undefined` stands for "absent". The result shares parts with the arguments.
 */
export function merge(base: unknown, ours: unknown, theirs: unknown): unknown {
  if (equal(base, ours)) return theirs
  if (!isFields(ours) || !isFields(theirs)) return ours
  const merged = {}
  for (const name of fieldNames(theirs, ours)) {
    setField(merged, name, merge(fieldOf(base, name), fieldOf(ours, name), fieldOf(theirs, name)))
  }
  return merged
}
