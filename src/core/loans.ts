// Get-or-create: `(db.tags ??= []).push('a')` pushes to the program's own array, not to the list's
// copy. So an object assigned to a key that was just read as missing is on loan until the
// synchronous run ends, and edits to it are taken in.
import { messageOf } from '../errors'
import { equal } from '../values/equal'
import { merge, type Decide } from '../values/merge'
import type { Core } from './core'
import { drift } from './drift'
import { rewrite } from './edit'
import type { Handle } from './handle'
import { Replacement, type Assignment } from './replacement'
import { INSPECT, onPrinting } from './printing'
import { notStored } from './unstored'

/** How many of the latest reads of missing keys are remembered. */
const MISSES = 32
// Finding an edit means comparing the whole object, which at every read would take quadratic time.
// So a run may compare this many values, and earns a few more with each read.
const FIRST_CREDIT = 5_000_000
const CREDIT_PER_READ = 50
/** Taking an edit in costs about this many times as much as looking for one. */
const TAKING = 4

const asName = (key: unknown): unknown => (typeof key === 'number' ? String(key) : key)

export class Loan {
  /** How many values the last comparison went through. */
  cost = 1
  /** A read was answered without looking for edits, for lack of credit. */
  skipped = false
  warned = false
  /** Set while it is copied, since it may hold a live value that it lies in. */
  busy = false
  readonly first: object

  constructor(
    readonly loans: Loans,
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
  /** For each handle, the loans of it and of all that lies in it. */
  readonly #within = new Map<Handle, Loan[]>()
  readonly #hooked = new Set<object>()
  #credit = FIRST_CREDIT
  /** Set while an edit that was taken in is written to the list. */
  isWriting = false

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
      return false
    }
    if (!missed || !handle) return false
    this.core.unstored.forget(given)
    const loan = new Loan(this, assignment, handle)
    this.#byObject.set(given, loan)
    this.attach(loan, handle)
    return true
  }

  /** Has reads of the handle, and copies of all that it lies in, take the loan in first. */
  attach(loan: Loan, handle: Handle): void {
    // A value that moves here from another list brings its loan along.
    if (handle === loan.handle || loan.loans !== this) this.#loans.push(loan)
    handle.loan = loan
    this.core.reviewAtRunEnd()
    if (!this.#within.size) this.core.entryMap.watchPrinting(true)
    for (const above of handle.withAncestors()) {
      if (this.#within.get(above)?.push(loan)) continue
      this.#within.set(above, [loan])
      // A hook on each of many new values would double the cost of grouping.
      if (above === handle) continue
      this.#hook(above.raw)
      for (const { target } of above.proxies ?? []) this.#hook(target)
    }
  }

  takeInWithin(handle: Handle): void {
    for (const loan of this.#within.get(handle) ?? []) loan.takeIn()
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
    for (const { assignment } of loans)
      if (this.#byObject.get(assignment.given)) this.core.unstored.sampleUnlessWatched(assignment)
    for (const handle of this.#within.keys()) handle.loan = undefined
    if (this.#within.size) this.core.entryMap.watchPrinting(false)
    this.#within.clear()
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
    const handle = loan.handle.current
    if (assignment.copy !== first)
      this.#attempt(loan, () => this.#write(handle, assignment.copy, first))
  }

  #takeIn(loan: Loan): void {
    if (loan.loans !== this) return loan.takeIn()
    const { assignment } = loan
    const { core } = this
    // Changes from outside enter no journal, so an edit made in their midst would not be saved.
    if (this.isWriting || loan.busy || core.isReceiving) return
    if (this.#byObject.get(assignment.given) !== loan) return
    const [edited, cost] = drift(assignment)
    this.#credit -= cost
    const { skipped } = loan
    loan.skipped = false
    if (!edited) return void (loan.cost = cost)

    const handle = loan.handle.current
    const taken = this.#attempt(loan, () => {
      const replacement = new Replacement(handle.core, handle.parent)
      const base = assignment.copy
      const copy = replacement.copy(assignment.given, handle.name) as object
      Object.assign(assignment, { copy, copiedFrom: replacement.copiedFrom })
      loan.cost = drift(assignment)[1]
      this.#credit -= loan.cost * TAKING
      this.#write(handle, base, copy, () => {
        replacement.link(handle)
        replacement.settle()
      })
    })
    if (!taken) this.#byObject.set(assignment.given, undefined)
    else if (skipped && !loan.warned) {
      loan.warned = true
      const path = handle.path()
      core.warn(
        notStored(
          `Reads of ${path} may have missed edits of the large object that was put there, which are stored only now. Edit ${path} itself.`,
        ),
      )
    }
  }

  /** Merges, since the program may have edited the list's copy as well. */
  #write(handle: Handle, base: object, edited: object, then?: () => void): void {
    const { loans } = handle.core
    let isStale = false
    // The object lacks the edits of the list's copy. Only an append cannot depend on those.
    const decide: Decide = ({ original, local, merged, lost }) => {
      const appends =
        Array.isArray(original) &&
        equal((local as [] | undefined)?.slice?.(0, original.length), original)
      isStale ||= lost || (Array.isArray(original) && !appends)
      return merged
    }
    loans.isWriting = true
    try {
      rewrite(
        handle,
        merge(base, edited, handle.value, { decide, wholeCollections: true }) as object,
        then,
      )
    } finally {
      loans.isWriting = false
    }
    if (isStale) {
      const path = handle.path()
      this.core.warn(
        notStored(
          `Edits of ${path} and of the object that was put there clash, so one may be lost. Edit only ${path} itself.`,
        ),
      )
    }
  }

  /** A read or the end of a run must not throw, so an edit that the list refuses is a warning. */
  #attempt(loan: Loan, work: () => void): boolean {
    const handle = loan.handle.current
    return handle.core.batch(() => {
      loan.busy = true
      try {
        work()
        return true
      } catch (cause) {
        const message = `An edit of the object that was put at ${handle.path()} is not stored. Edit the list's own value to have the error thrown: ${messageOf(cause)}`
        this.core.warn(notStored(message, cause))
        return false
      } finally {
        loan.busy = false
      }
    })
  }

  #hook(target: object): void {
    if (this.#hooked.has(target)) return
    this.#hooked.add(target)
    onPrinting(target, () => this.takeInAll())
  }
}
