// Get-or-create: `(db.tags ??= []).push('a')` pushes to the program's own array, not to the list's
// copy. So an object assigned to a key that was just read as missing is on loan until the
// synchronous run ends, and edits to it are taken in.
import { messageOf } from '../errors'
import { merge } from '../values/merge'
import type { Core } from './core'
import { drift } from './drift'
import { rewrite } from './edit'
import type { Handle } from './handle'
import { Intake, type Assignment } from './intake'
import { notStored } from './unstored'

/** How many of the latest reads of missing keys are remembered. */
const MISSES = 32
// Finding an edit means comparing the whole object, which at every read would take quadratic time.
// So a run may compare this many values, and earns a few more with each read.
const FIRST_CREDIT = 5_000_000
const CREDIT_PER_READ = 50
/** Taking an edit in costs about this many times as much as looking for one. */
const TAKING = 4

/** Node prints a proxy's target without asking the proxy, but it does call this. */
const INSPECT = Symbol.for('nodejs.util.inspect.custom')

const asName = (key: unknown): unknown => (typeof key === 'number' ? String(key) : key)

export class Loan {
  /** How many values the last comparison went through. */
  cost = 1
  /** A read was answered without looking for edits, for lack of credit. */
  skipped = false
  readonly first: object

  constructor(
    private readonly loans: Loans,
    /** Its `copy` is the object as it was last taken in. */
    readonly assignment: Assignment,
    readonly handle: Handle,
  ) {
    this.first = assignment.copy
  }

  /** Called before the value is read or written through the list. */
  takeIn(): void {
    this.loans.takeInIfAffordable(this)
  }
}

export class Loans {
  /** Containers and keys, in turn, as a ring. */
  #misses: unknown[] = []
  #nextMiss = 0
  /** In the order in which they were made. */
  #loans: Loan[] = []
  /** By the program's object. A template has `undefined`. */
  readonly #byObject = new Map<object, Loan | undefined>()
  readonly #hooked = new Set<object>()
  #credit = FIRST_CREDIT
  #busy = false

  constructor(private readonly core: Core) {}

  /** `place` is the handle that lacks the key, or the core for a key of the list. */
  noteMiss(place: object, key: unknown): void {
    if (typeof key === 'symbol') return
    if (!this.#misses.length) this.core.reviewAtRunEnd()
    this.#misses[this.#nextMiss++] = place
    this.#misses[this.#nextMiss++] = asName(key)
    this.#nextMiss %= MISSES * 2
  }

  isMissed(place: object, key: unknown): boolean {
    return this.#missAt(place, key) >= 0
  }

  /** Starts a loan if the assignment fills a missed key. Returns whether it needs no other watch. */
  lend(assignment: Assignment): boolean {
    if (!this.#misses.length) return false
    const { given, handle, parent, key } = assignment
    let missed = false
    for (let at; (at = this.#missAt(parent ?? this.core, key)) >= 0; missed = true)
      this.#misses[at] = undefined
    if (this.#byObject.has(given)) {
      const earlier = this.#byObject.get(given)
      if (earlier && (missed || earlier.assignment.parent === parent)) this.#callOff(earlier)
      return true
    }
    if (!missed || !handle) return false
    this.core.unstored.forget(given)
    const loan = (handle.loan = new Loan(this, assignment, handle))
    this.#loans.push(loan)
    this.#byObject.set(given, loan)
    this.#hook(this.core.table.view)
    for (let above = handle.parent; above; above = above.parent) this.#hook(above.raw)
    return true
  }

  takeInIfAffordable(loan: Loan): void {
    this.#credit += CREDIT_PER_READ
    if (loan.cost <= Math.max(this.#credit, CREDIT_PER_READ)) this.#takeIn(loan)
    else loan.skipped = true
  }

  /** Takes in the newest loans, and older ones as far as the credit goes. */
  takeInRecent(): void {
    const loans = this.#loans
    if (!loans.length) return
    this.#credit = Math.max(this.#credit, 0) + CREDIT_PER_READ
    for (let at = loans.length; at-- && loans[at].cost <= this.#credit;) this.#takeIn(loans[at])
  }

  takeInAll(from = 0): void {
    if (this.#loans.length <= from) return
    this.core.batch(() => this.#loans.slice(from).forEach((loan) => this.#takeIn(loan)))
  }

  /** Runs `work`, and then takes in what it did to lent objects, even if it throws. */
  within<R>(work: () => R): R {
    const from = this.#loans.length
    try {
      return work()
    } finally {
      this.takeInAll(from)
      this.takeInRecent()
    }
  }

  /** The synchronous run has ended. From here on, an edit of a lent object is only warned of. */
  end(): void {
    this.takeInAll()
    const loans = this.#loans
    this.#loans = []
    this.#misses = []
    this.#nextMiss = 0
    this.#credit = FIRST_CREDIT
    for (const { assignment } of loans) {
      for (let handle: Handle | undefined = assignment.handle; handle; handle = handle.next)
        handle.loan = undefined
      if (this.#byObject.get(assignment.given)) this.core.unstored.sample(assignment)
    }
    this.#byObject.clear()
    for (const target of this.#hooked) Reflect.deleteProperty(target, INSPECT)
    this.#hooked.clear()
  }

  #missAt(place: object, key: unknown): number {
    const misses = this.#misses
    for (let at = 0; at < misses.length; at += 2)
      if (misses[at] === place && misses[at + 1] === asName(key)) return at
    return -1
  }

  /** The object is a template for several keys, so its edits were not meant for the first of them. */
  #callOff(loan: Loan): void {
    const { assignment, first } = loan
    this.#byObject.set(assignment.given, undefined)
    const handle = loan.handle.leader
    if (assignment.copy !== first)
      this.#attempt(handle, () =>
        rewrite(handle, merge(assignment.copy, first, handle.value) as object),
      )
  }

  #takeIn(loan: Loan): void {
    const { assignment } = loan
    const { core } = this
    // Changes from outside enter no journal, so an edit made in their midst would not be saved.
    if (this.#busy || core.isReceiving || this.#byObject.get(assignment.given) !== loan) return
    const [edited, cost] = drift(assignment)
    this.#credit -= cost
    const { skipped } = loan
    loan.skipped = false
    if (!edited) return void (loan.cost = cost)

    const handle = loan.handle.leader
    const taken = this.#attempt(handle, () => {
      const intake = new Intake(handle.core, handle.parent)
      const base = assignment.copy
      const copy = intake.copy(assignment.given, handle.name) as object
      Object.assign(assignment, { copy, sources: intake.sources })
      loan.cost = drift(assignment)[1]
      this.#credit -= loan.cost * TAKING
      // The program may have edited the list's copy as well.
      rewrite(handle, merge(base, copy, handle.value) as object, () => {
        intake.link(handle)
        intake.settle()
      })
    })
    if (!taken) this.#byObject.set(assignment.given, undefined)
    else if (skipped) {
      const path = handle.path()
      core.warn(
        notStored(
          `Reads of ${path} may have missed edits of the large object that was put there, which are stored only now. Edit ${path} itself.`,
        ),
      )
    }
  }

  /** A read or the end of a run must not throw, so an edit that the list refuses is a warning. */
  #attempt(handle: Handle, work: () => void): boolean {
    return handle.core.batch(() => {
      this.#busy = true
      try {
        work()
        return true
      } catch (cause) {
        const message = `An edit of the object that was put at ${handle.path()} is not stored. Edit the list's own value to have the error thrown: ${messageOf(cause)}`
        this.core.warn(notStored(message, cause))
        return false
      } finally {
        this.#busy = false
      }
    })
  }

  #hook(target: object): void {
    if (this.#hooked.has(target)) return
    this.#hooked.add(target)
    const takeIn = (): void => this.takeInAll()
    Reflect.defineProperty(target, INSPECT, {
      configurable: true,
      value(this: object) {
        takeIn()
        return this
      },
    })
  }
}
