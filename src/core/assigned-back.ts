// Assigning a value back to its own place needs no deep copy and no comparison, however large it is.
import { isPlain } from '../values/copy'
import { equal } from '../values/equal'
import type { Fields } from '../values/shape'
import { newAssignment, type CopiedFrom } from './assigned'
import type { Handle } from './handle'
import { wasCopied } from './moves'
import { HANDLE_SIZE } from './replacement'
import { handleOf } from './value-proxy'

/**
 * Whether `input` is the live value of `old`, or `{ ...value }`, so that there is nothing to write.
 * Such a spread is then watched like any other object that was assigned.
 */
export function takeAssignedBack(old: Handle | undefined, input: unknown, key: string): boolean {
  const live = handleOf(input)
  if (!old || live) return !!old && live === old
  const { core, parent } = old
  // Without opened parts it is cheap to copy. In the other cases, references or edits have to move.
  if (!old.children || old.kind !== 'Object' || !isPlain(input)) return false
  if (core.convert || old.created || parent?.kind === 'Array' || wasCopied(old)) return false
  const raw = old.raw as Fields
  const names = Object.keys(input)
  if (!equal(names, Object.keys(raw))) return false
  const copiedFrom: CopiedFrom = new Map()
  for (const name of names) {
    // By its descriptor, since a getter may be called only once.
    const { value } = Object.getOwnPropertyDescriptor(input, name)!
    const part = handleOf(value)
    if (!Object.is(part ? part.raw : value, raw[name])) return false
    if (part) copiedFrom.set(part.raw, value)
  }
  const assignment = newAssignment(input, { ...raw }, parent, key, names.length * HANDLE_SIZE)
  core.assigned.onAssign({ ...assignment, copiedFrom, handle: old }, true)
  return true
}
