import { KeeplistError } from '../../errors'
import { sameBytes, sizeOfBytes } from '../../values/bytes'
import { afterToJson } from '../../values/copy'
import { isBytes, isObject, kindOf, own, type Bytes, type Fields } from '../../values/shape'
import type { Handle } from '../handle'
import { handleOf } from '../value-proxy'

/** For some of the containers in a copy, the objects that they were made from. */
export type CopiedFrom = Map<unknown, object>

/** A program's object, and the copy that went into the list. */
export interface Assignment {
  given: object
  /** What `given` held when it was last copied. */
  copy: object
  copiedFrom: CopiedFrom | undefined
  /** The copy's handle. Most copies get none until they are read. */
  handle: Handle | undefined
  parent: Handle | undefined
  /** The key, field or position that the program reads it by. */
  key: unknown
  /** About how much memory it keeps alive, counted in values. */
  size: number
  /** How many values the last comparison went through. */
  cost: number
  /** `undefined` until a comparison has gone through all of it. */
  hasGetters: boolean | undefined
  /** The list has `plainJson`, so `copy` is what JSON makes of `given`. */
  plainJson?: boolean
  /** `given` is the copy that a read of stored bytes gave. */
  isRead?: boolean
}

export const newAssignment = (
  given: object,
  copy: object,
  parent: Handle | undefined,
  key: unknown,
  size: number,
): Assignment => ({
  given,
  copy,
  copiedFrom: undefined,
  handle: undefined,
  parent,
  key,
  size,
  cost: 0,
  hasGetters: undefined,
})

export const notStored = (message: string, cause?: unknown): KeeplistError =>
  new KeeplistError('NOT_STORED', message, cause)

const itemsOf = (value: unknown, kind: string): unknown[] =>
  kind === 'Array' ? (value as []) : [...(value as [])].flat(kind === 'Map' ? 1 : 0)

function differs(given: unknown, then: unknown, assignment: Assignment, name: unknown): boolean {
  assignment.cost++
  let now = assignment.plainJson ? afterToJson(given, name) : given
  // An array item that is `undefined` is stored as `null`.
  if (typeof name === 'number') now ??= null
  if (!isObject(now)) return now !== then && !Object.is(now, then)
  if (isBytes(then)) {
    assignment.cost += sizeOfBytes(then)
    // Bytes that were transferred to a worker are empty, and that is no edit.
    return !('byteLength' in now) || (!!now.byteLength && !sameBytes(now as Bytes, then))
  }
  // An edit of a live part goes to its own list, and is no edit of what holds it.
  if (now === given && handleOf(now)) return assignment.copiedFrom?.get(then) !== now
  const kind = kindOf(then)
  const isPlain = now.constructor === Object || (assignment.plainJson && !Array.isArray(now))
  if (kind === 'Object' && isPlain) return fieldsDiffer(now, then, assignment)
  // By its tag, since it may come from another realm or from fake timers.
  if (Object.prototype.toString.call(now) !== `[object ${kind}]`) return true
  if (kind === 'Object') return fieldsDiffer(now, then, assignment)
  if (kind === 'Date') return !Object.is(+now, +(then as Date))
  const [items, copies] = [itemsOf(now, kind!), itemsOf(then, kind!)]
  return (
    items.length !== copies.length ||
    copies.some((old, at) => differs(items[at], old, assignment, at))
  )
}

function fieldsDiffer(now: object, then: unknown, assignment: Assignment): boolean {
  let kept = 0
  for (const name of Object.keys(now)) {
    const old = own(then as object, name)
    if (old !== undefined) kept++
    // A getter is read once, when its object is assigned. Looking for one is slow.
    if (assignment.hasGetters !== false && Object.getOwnPropertyDescriptor(now, name)!.get)
      assignment.hasGetters = true
    else if (differs((now as Fields)[name], old, assignment, name)) return true
  }
  return kept !== Object.keys(then as object).length
}

/** Whether the program's object differs from its copy. */
export function wasEdited(assignment: Assignment): boolean {
  assignment.cost = 0
  try {
    if (differs(assignment.given, assignment.copy, assignment, assignment.key)) return true
    assignment.hasGetters ??= false
  } catch {
    // A revoked proxy, such as a finished immer draft, cannot have been edited.
  }
  return false
}
