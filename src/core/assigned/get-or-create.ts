// Tells which assignments are get-or-create, and when to look for edits of their objects.
import { shared } from '../../shared'
import type { Core } from '../core'
import type { Handle } from '../handle'
import { wasEdited, type Assignment } from './assignment'
import { Created } from './created'
import { Budget, isWithinCount, mayBeInList, Watched } from './limits'

/** How many of the latest reads of missing keys are remembered, until the run ends. */
const MISSES = 32
// Finding an edit means comparing the whole object, which at every read would take quadratic time.
// So a run may compare this many values of its own new objects, and each read adds a few more.
const VALUES_PER_RUN = 5_000_000
const VALUES_PER_READ = 50
/** Taking an edit in costs about this many times as much as looking for one. */
const TAKING = 5

/** Keeps a list from being garbage collected while the program can edit it through an object. */
const listOf = shared('lists of created objects', () => new WeakMap<object, Core>())

/** The list's own value for an object that get-or-create put there. */
export const liveFor = (given: object): object | undefined =>
  listOf.get(given)?.assigned.created.handleFor(given)?.proxy

const asName = (key: unknown): unknown => (typeof key === 'number' ? String(key) : key)

export class CreatedObjects {
  readonly watched = new Watched<Created>()
  /** The position in `watched` of the first object of this run. */
  #firstNew = 0
  /** The `raw` of parents, and keys, in turn, as a ring. */
  #misses: unknown[] = []
  #nextMiss = 0
  readonly #byObject = new Map<object, Created>()
  /** Objects that were assigned to several keys. Their edits are taken in for one run at most. */
  readonly #templates = new WeakSet<object>()
  #leftForNew = VALUES_PER_RUN
  readonly #budgetForOld = new Budget()
  /** True in a transaction or `pending` before which some older objects could not be checked. */
  #hasEarlierEdits = false

  /** `onActivity` hears that there is reason to poll, and `warnOnly` takes over an object from here. */
  constructor(
    private readonly core: Core,
    private readonly onActivity: () => void,
    private readonly warnOnly: (assignment: Assignment) => void,
  ) {}

  handleFor(given: object): Handle | undefined {
    return this.#byObject.get(given)?.handle
  }

  noteMiss(parent: object | undefined, key: unknown): void {
    this.#misses[this.#nextMiss++] = parent ?? this
    this.#misses[this.#nextMiss++] = asName(key)
    this.#nextMiss %= MISSES * 2
  }

  /** Starts to take in the object's edits if this is get-or-create. Returns whether it is. */
  add(assignment: Assignment): boolean {
    const { given, parent, key } = assignment
    const wasMissing = this.#takeMiss(parent, key)
    const earlier = this.#byObject.size ? this.#byObject.get(given) : undefined
    const hasSameParent = earlier?.parent === parent
    if (earlier && !earlier.isEnded && hasSameParent && asName(earlier.key) === asName(key)) {
      // It was assigned back to its own place.
      earlier.end()
    } else if (earlier && (wasMissing || (earlier.isNew && hasSameParent))) {
      this.#treatAsTemplate(earlier, hasSameParent)
      if (earlier.isNew) return false
    } else if (!wasMissing) return false
    assignment.handle ??= parent!.child(key as string)
    const created = new Created(assignment)
    this.#byObject.set(given, created)
    this.watched.add(created)
    listOf.set(given, this.core)
    return true
  }

  /** Takes over an object whose value has moved here from another list. */
  adopt(created: Created): void {
    this.watched.add(created)
    this.onActivity()
  }

  /** Called before a read or write through the object's handle. */
  checkWithinBudget(created: Created): void {
    this.#leftForNew += VALUES_PER_READ
    const { cost, isNew } = created
    if (cost <= VALUES_PER_READ || (isNew ? cost <= this.#leftForNew : this.#spend(cost)))
      this.#check(created)
    else created.wasSkipped = true
  }

  /** The same for every object in `handle`. */
  checkInside(handle: Handle): void {
    if (handle.created) this.checkWithinBudget(handle.created)
    if (handle.holdsCreated && this.watched.items.length)
      for (const child of [...(handle.children?.values() ?? [])]) this.checkInside(child)
  }

  /** Checks the newest objects, as far as the budgets go. Returns whether it got to all old ones. */
  checkLatest(): boolean {
    const { items } = this.watched
    if (!items.length) return true
    this.#checkLatestNew()
    return (
      !this.#hasEarlierEdits &&
      this.#budgetForOld.spendOn(items, this.#firstNew, (created) => this.#check(created))
    )
  }

  /** Checks every object from a position on, whatever that costs. The default is this run's. */
  checkFrom(from = this.#firstNew): void {
    const items = this.watched.items.slice(from)
    if (items.length) this.core.batch(() => items.forEach((created) => this.#check(created)))
  }

  /**
   * Separates the edits that `work` makes from earlier ones. `scope` is a transaction or `pending`,
   * and gets the function to run inside it.
   */
  separate<R>(scope: (inside: () => R) => R, work: () => R): R {
    const [outer, from] = [this.#hasEarlierEdits, this.watched.items.length]
    this.#hasEarlierEdits = !this.checkLatest()
    try {
      return scope(() => {
        try {
          return work()
        } finally {
          this.checkFrom(from)
          if (!this.#hasEarlierEdits)
            for (const created of this.watched.items.slice(0, this.#firstNew)) this.#check(created)
          this.#checkLatestNew()
        }
      })
    } finally {
      this.#hasEarlierEdits = outer
    }
  }

  endRun(): void {
    this.checkFrom()
    const { items } = this.watched
    for (const created of items.splice(this.#firstNew)) {
      created.isNew = false
      created.first = created.base
      if (this.#templates.has(created.given) || created.isEnded) this.#forget(created, true)
      else items.push(created)
    }
    this.#firstNew = items.length
    this.#misses = []
    this.#nextMiss = 0
    this.#leftForNew = VALUES_PER_RUN
    if (this.watched.needsPruning) this.prune()
  }

  /** Forgets the objects whose copies have left the list, and those past the limit. */
  prune(): void {
    if (this.#firstNew < this.watched.items.length) return
    const alive = this.watched.items.filter((created) => {
      const handle = created.handle.current
      if (created.core !== this.core) this.#byObject.delete(created.given)
      else if (!created.isEnded && mayBeInList(handle)) return true
      else this.#forget(created, handle.hasMovedPart)
      return false
    })
    const past = alive.filter((_, at) => !isWithinCount(at, alive.length))
    this.watched.keepOnly(alive.filter((_, at) => isWithinCount(at, alive.length)))
    this.#firstNew = this.watched.items.length
    this.core.batch(() => {
      for (const created of past) {
        this.#check(created)
        this.#forget(created)
      }
    })
  }

  #checkLatestNew(): void {
    const { items } = this.watched
    this.#leftForNew = Math.max(this.#leftForNew, 0) + VALUES_PER_READ
    for (let at = items.length; at-- > this.#firstNew && items[at].cost <= this.#leftForNew;)
      this.#check(items[at])
  }

  #forget(created: Created, stillWarns?: boolean): void {
    const { given } = created
    if (stillWarns && !created.isEnded) this.warnOnly(created)
    created.end()
    if (this.#byObject.get(given) !== created) return
    this.#byObject.delete(given)
    listOf.delete(given)
  }

  #spend(cost: number): boolean {
    const isAllowed = this.#budgetForOld.allows(cost)
    if (isAllowed) this.#budgetForOld.left -= cost
    return isAllowed
  }

  #check(created: Created): void {
    const { base, isNew } = created
    // Writing to a removed value would take back the parts that have moved out of it.
    if (!isNew && !created.isEnded && created.handle.current.hasMovedPart)
      return this.#forget(created, true)
    const wasTaken = created.takeIn()
    if (isNew) this.#leftForNew -= created.cost * (wasTaken ? TAKING : 1)
    if (!wasTaken) return
    this.onActivity()
    // The edit may be older than the transaction, so a rollback must not lose it.
    if (this.#hasEarlierEdits && !isNew)
      this.core.onRollback(() => (created.base = created.copy = base))
  }

  /** Whether the key was just read as missing. Each such read counts for one assignment. */
  #takeMiss(parent: Handle | undefined, key: unknown): boolean {
    const misses = this.#misses
    let found = false
    for (let at = 0; at < misses.length; at += 2) {
      if (misses[at] !== (parent?.raw ?? this) || misses[at + 1] !== asName(key)) continue
      misses[at] = undefined
      found = true
    }
    return found
  }

  /** The object fills a second key, so its latest edits were meant for that and not for the first. */
  #treatAsTemplate(earlier: Created, hasSameParent: boolean): void {
    this.#templates.add(earlier.given)
    if (earlier.isEnded) return
    earlier.end()
    // Across runs this is a guess, so an edit that it drops gets a warning.
    const dropsEdit = hasSameParent ? earlier.base !== earlier.first : wasEdited(earlier)
    if (earlier.isNew || hasSameParent) earlier.revert()
    if (!earlier.isNew && dropsEdit && earlier.handle.current.owner())
      earlier.warn(
        (path) =>
          `The object that was put at ${path} was edited and then put at another missing key, so the edit is stored only there. Edit ${path} itself, or assign a new object to each key.`,
      )
  }
}
