// A list stores a copy of each object that is assigned, but the program may go on editing its own.
// This folder remembers those objects, and either takes such an edit in or warns of it.
import { later } from '../../timers'
import { isBytes } from '../../values/shape'
import type { Core } from '../core'
import type { Handle } from '../handle'
import { atRunEnd } from '../run'
import type { Assignment } from './assignment'
import { CopiedObjects } from './copied'
import { CreatedObjects } from './get-or-create'
import { VALUES_PER_MILLISECOND } from './limits'

export { newAssignment, notStored, type Assignment, type CopiedFrom } from './assignment'
export type { Created } from './created'

const SHORTEST_WAIT = 250
/** Timers fire at once when asked to wait longer than this, which takes years without an edit. */
const LONGEST_WAIT = 2 ** 31 - 1
/** A program may edit a created object and drop both it and the list. The list outlasts it this long. */
const KEEP_ALIVE = 300_000

/**
 * What a read covers: the value's own fields, all that is inside it, or a key that is missing.
 * A proxy that has no handle yet names its value by `from`, which will be the handle's `raw`.
 */
export type Read = 'fields' | 'whole' | { missing: unknown; from?: object }

/** A function of its own, so that the timer's scope does not keep the list alive. */
const pollLater = (objects: WeakRef<AssignedObjects>, wait: number): ReturnType<typeof later> =>
  later(() => objects.deref()?.poll(), wait)

/** Reads and edits know this by two hooks, `onRead` and `onAssign`. The rest serves `Store`. */
export class AssignedObjects {
  readonly created: CreatedObjects
  readonly #copied: CopiedObjects
  #isRunEndDue = false
  /** Whether an object was assigned, or an edit was found, since the timer was last set. */
  #wasActive = false
  #activeAt = 0
  #timer: ReturnType<typeof later> | undefined
  #dueAt = Infinity
  /** The wait between polls while the program is active. It grows with their cost. */
  #wait = SHORTEST_WAIT
  #stopKeepingAlive: (() => void) | undefined

  constructor(private readonly core: Core) {
    this.#copied = new CopiedObjects(core)
    this.created = new CreatedObjects(
      core,
      () => this.#noteActivity(),
      (assignment) => this.#copied.add(assignment),
    )
  }

  /** Call it before a read or write of `handle`, or of the list if that is `undefined`. */
  onRead(handle: Handle | undefined, read: Read): void {
    const { created } = this
    if (read === 'fields') {
      if (handle?.created) created.checkWithinBudget(handle.created)
    } else if (read === 'whole') {
      if (handle) created.checkInside(handle)
      else created.checkLatest()
    } else if (typeof read.missing !== 'symbol') {
      created.noteMiss(handle?.raw ?? read.from, read.missing)
      this.#awaitRunEnd()
    }
  }

  /** Call it once the copy of a program's object is in place. With `onlyWarns`, no edit is taken in. */
  onAssign(assignment: Assignment, onlyWarns = isBytes(assignment.copy)): void {
    if (onlyWarns || !this.created.add(assignment)) this.#copied.add(assignment)
    this.#noteActivity()
  }

  /** As `Store.collect`. */
  collect(all?: boolean): void {
    this.created.checkFrom(all ? 0 : undefined)
    if (!all) this.created.checkLatest()
  }

  /** As `Store.review`. */
  review(all?: boolean): void {
    this.collect(all)
    this.#copied.check(all)
  }

  /** Finds the edits that no read or save would. Does nothing more once the list is closed. */
  poll(): void {
    clearTimeout(this.#timer)
    this.#dueAt = Infinity
    if (this.core.closed) return
    this.review(true)
    this.created.prune()
    this.#copied.prune()
    let cost = 0
    for (const { watched } of [this.created, this.#copied])
      for (const item of watched.items) cost += item.cost
    this.#wait = Math.max(SHORTEST_WAIT, cost / VALUES_PER_MILLISECOND)
    this.#setTimer()
  }

  #noteActivity(): void {
    this.#wasActive = true
    this.#awaitRunEnd()
  }

  #awaitRunEnd(): void {
    if (this.#isRunEndDue) return
    this.#isRunEndDue = true
    atRunEnd(this.#endRun)
  }

  readonly #endRun = (): void => {
    this.#isRunEndDue = false
    this.created.endRun()
    if (!this.#wasActive) return
    this.#copied.check()
    this.#setTimer()
  }

  #setTimer(): void {
    const now = Date.now()
    if (this.#wasActive) this.#activeAt = now
    this.#wasActive = false
    const quiet = now - this.#activeAt
    const hasCreated = this.created.watched.items.length > 0
    if (hasCreated && quiet < KEEP_ALIVE)
      this.#stopKeepingAlive ??= this.core.observe({ isSubscriber: true })
    else this.#stopKeepingAlive = void this.#stopKeepingAlive?.()
    const wait = Math.max(this.#wait, quiet / 100)
    const isNeeded = hasCreated || this.#copied.watched.items.length
    // A timer that is long overdue was set under fake timers, and will never fire.
    if (!isNeeded || this.core.closed || wait > LONGEST_WAIT || Math.abs(this.#dueAt - now) <= wait)
      return
    clearTimeout(this.#timer)
    this.#dueAt = now + wait
    this.#timer = pollLater(new WeakRef(this), wait)
  }
}
