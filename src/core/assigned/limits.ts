// What keeps the watching of assigned objects within bounds. docs/gotchas.md gives these numbers.
import type { Handle } from '../handle'
import type { Assignment } from './assignment'

/** The first objects are often a program's long-lived ones, so newer ones do not push them out. */
const FIRST = 1000
const LATEST = 20_000

/** Comparing this many values in each millisecond takes a few percent of the processor. */
export const VALUES_PER_MILLISECOND = 1000

/** Whether the object at this position is one of the first or the latest. */
export const isWithinCount = (at: number, count: number): boolean =>
  at < FIRST || at >= count - LATEST

/** Whether the value is in its list, or a rollback or a `cancel` may bring it back. */
export const mayBeInList = (handle: Handle): boolean =>
  !!(handle.owner() || handle.core.inTransaction || handle.withAncestors().at(-1)!.entry?.backup)

/** Assignments, oldest first. */
export class Watched<T extends Assignment> {
  items: T[] = []
  #added = 0

  add(item: T): void {
    this.items.push(item)
    this.#added += item.size + 50
  }

  /** True after about 20,000 small objects, or fewer large ones, were added. */
  get needsPruning(): boolean {
    return this.#added > 1_000_000
  }

  keepOnly(items: T[]): void {
    this.items = items
    this.#added = 0
  }
}

/** How many values may be compared. It refills as time passes. */
export class Budget {
  left = 0
  #refilledAt = -Infinity

  allows(cost: number): boolean {
    if (cost > this.left) {
      const now = Date.now()
      const earned = Math.abs(now - this.#refilledAt) * VALUES_PER_MILLISECOND
      this.left = Math.min(this.left + earned, 2_000_000)
      this.#refilledAt = now
    }
    return cost <= this.left
  }

  /** Checks the items before `end`, newest first, while it can. Returns whether it got to all. */
  spendOn<T extends Assignment>(items: T[], end: number, check: (item: T) => void): boolean {
    // A few are checked even when nothing is left, which covers all of a small list.
    let free = 200
    for (let at = end; at--;) {
      const item = items[at]
      if ((free -= item.cost) < 0 && !this.allows(item.cost)) return false
      check(item)
      if (free < 0) this.left -= item.cost
    }
    return true
  }
}
