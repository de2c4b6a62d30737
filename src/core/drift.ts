import { isContainer, kindOf, own } from '../values/shape'
import { handleOf } from './value-proxy'
import type { Assignment } from './replacement'

/** Tells whether an object was edited since it was copied, and how many values that took to find. */
export function drift({ given, copy, copiedFrom }: Assignment): [boolean, number] {
  let cost = 0

  function differs(now: unknown, then: unknown): boolean {
    cost++
    if (!isContainer(now)) return now !== then && !Object.is(now, then)
    // An edit of a live part goes to its own list, and is no edit of what holds it.
    if (handleOf(now)) return copiedFrom?.get(then) !== now
    const kind = kindOf(then)
    // By its tag, since it may come from another realm or from fake timers.
    if (Object.prototype.toString.call(now) !== `[object ${kind}]`) return true
    if (kind === 'Date') return !Object.is(+now, +(then as Date))
    if (kind !== 'Object') {
      const itemsOf = (value: unknown): unknown[] =>
        kind === 'Array' ? (value as []) : [...(value as [])].flat(kind === 'Map' ? 1 : 0)
      const [items, copies] = [itemsOf(now), itemsOf(then)]
      return (
        items.length !== copies.length || copies.some((old, at) => differs(items[at] ?? null, old))
      )
    }
    let kept = 0
    for (const name of Object.keys(now)) {
      const { get, value } = Object.getOwnPropertyDescriptor(now, name)!
      const old = own(then as object, name)
      if (old !== undefined) kept++
      // A getter is read once, when its object is assigned.
      if (!get && differs(value, old)) return true
    }
    return kept !== Object.keys(then as object).length
  }

  try {
    return [differs(given, copy), cost]
  } catch {
    // A revoked proxy, such as a finished immer draft, cannot have been edited.
    return [false, cost]
  }
}
