import type { Core } from './core'
import type { LiveEntry } from './entry'
import type { Journal, Store } from './store'

/** A batch that runs `work` in a transaction or as pending, with its edits of assigned objects. */
const scoped = <R>(core: Core, scope: (inside: () => R) => R, work: () => R): R =>
  core.batch(() => core.assigned.created.separate(scope, work))

/**
 * As `store.batch`, but all of it is taken back if `work` throws or leaves a check unmet. With
 * `checkAtEnd`, checks see only the result, and not each write.
 */
export function atomically<R>(store: Store, work: () => R, checkAtEnd?: boolean): R {
  const core = store as Core
  const transactions = (core.transactions ??= new Transactions(core))
  return scoped(core, (inside) => transactions.run(inside, checkAtEnd), work)
}

/** Whether `asOperation` takes back all of an operation that throws. */
export const operatesAtomically = (store: Store): boolean =>
  [...(store as Core).checks.values()].includes(true)

/** A batch that a closed or read-only list refuses, and that is atomic if an `always` check could refuse it. */
export function asOperation<R>(store: Store, work: () => R): R {
  store.assertOpen()
  return operatesAtomically(store) ? atomically(store, work) : store.batch(work)
}

/** A batch whose mutations are backed up as pending edits. */
export function asPending<R>(store: Store, work: () => R): R {
  const core = store as Core
  function scope(inside: () => R): R {
    const outer = core.isPending
    core.isPending = true
    try {
      return inside()
    } finally {
      core.isPending = outer
    }
  }
  return scoped(core, scope, work)
}

/** A list's open transactions, and how they are taken back. */
export class Transactions {
  /** For each open transaction, outermost first, the steps that take it back. */
  readonly #open: (() => void)[][] = []
  /** The journals of those transactions. */
  readonly #own: Journal[] = []
  /** The keys written so far in a transaction that checks only at its end. */
  unchecked: Set<string> | undefined

  constructor(private readonly core: Core) {}

  get isOpen(): boolean {
    return this.#open.length > 0
  }

  run<R>(work: () => R, checkAtEnd?: boolean): R {
    const journal = this.core.openJournal()
    const announced = this.core.announcer.unannounced.size
    const steps = [() => this.#putBack(journal, announced)]
    const outer = this.#open.at(-1)
    this.#open.push(steps)
    this.#own.push(journal)
    const outerUnchecked = this.unchecked
    if (checkAtEnd) this.unchecked ??= new Set()
    try {
      const result = work()
      if (!outerUnchecked) this.#check(journal)
      if (this.#open.at(-1) === steps) this.#open.pop()
      // The outer transaction's own journal covers the records.
      for (const step of steps.slice(1)) outer?.push(step)
      return result
    } catch (error) {
      if (this.#open.at(-1) === steps) this.#rollBack()
      throw error
    } finally {
      this.unchecked = outerUnchecked
      this.#own.pop()
      journal.close()
    }
  }

  /** Equal objects are about to trade places. No data changes, but a rollback must put them back. */
  beforeReplacingByEqual(entry: LiveEntry): void {
    for (const journal of this.#own)
      if (!journal.has(entry.key)) journal.set(entry.key, entry.record())
  }

  onRollback(undo: () => void): void {
    this.#open.at(-1)?.push(undo)
  }

  rollBackAll(): void {
    if (this.isOpen) this.core.collect()
    while (this.isOpen) this.#rollBack()
    this.unchecked = undefined
  }

  #rollBack(): void {
    const [putBack, ...others] = this.#open.pop()!
    putBack()
    for (const step of others.reverse()) step()
  }

  #check(journal: Journal): void {
    for (const [check, always] of this.core.checks) {
      if (!always && !this.unchecked) continue
      for (const [key, before] of journal) {
        const entry = always || this.unchecked!.has(key) ? this.core.entry(key) : undefined
        if (entry?.isVisible) check(key, entry.raw, before.hidden ? undefined : before.value)
      }
    }
  }

  #putBack(journal: Journal, announced: number): void {
    const { core } = this
    const { unannounced } = core.announcer
    for (const [key, record] of journal) core.put(key, record, true)
    core.entryMap.sort()
    // A journal with the same record object got it during this transaction, so it drops the key.
    for (const other of core.journals) {
      if (other === journal) continue
      for (const [key, record] of journal) if (other.get(key) === record) other.delete(key)
    }
    journal.clear()
    for (const key of [...unannounced].slice(announced)) unannounced.delete(key)
  }
}
