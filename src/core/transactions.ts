import type { Core } from './core'
import type { LiveEntry } from './entry'
import type { Check, Journal } from './store'

/** A list's open transactions, and how they are taken back. */
export class Transactions {
  /** For each open transaction, outermost first, the steps that take it back. */
  readonly #open: (() => void)[][] = []
  /** The journals of those transactions. */
  readonly #own: Journal[] = []
  /** The keys written so far in a transaction that checks only at its end. */
  unchecked: Set<string> | undefined

  constructor(
    private readonly core: Core,
    private readonly journals: Set<Journal>,
    private readonly checks: Map<Check, boolean>,
    private readonly unannounced: Set<string>,
  ) {}

  get isOpen(): boolean {
    return this.#open.length > 0
  }

  run<R>(work: () => R, checkAtEnd?: boolean): R {
    const journal = this.core.openJournal()
    const announced = this.unannounced.size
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
    while (this.isOpen) this.#rollBack()
    this.unchecked = undefined
  }

  #rollBack(): void {
    const [putBack, ...others] = this.#open.pop()!
    putBack()
    for (const step of others.reverse()) step()
  }

  #check(journal: Journal): void {
    for (const [check, always] of this.checks) {
      if (!always && !this.unchecked) continue
      for (const [key, before] of journal) {
        const entry = always || this.unchecked!.has(key) ? this.core.entry(key) : undefined
        if (entry?.isVisible) check(key, entry.raw, before.hidden ? undefined : before.value)
      }
    }
  }

  #putBack(journal: Journal, announced: number): void {
    const { core, unannounced } = this
    for (const [key, record] of journal) core.put(key, record, true)
    core.entryMap.sort()
    // A journal with the same record object got it during this transaction, so it drops the key.
    for (const other of this.journals) {
      if (other === journal) continue
      for (const [key, record] of journal) if (other.get(key) === record) other.delete(key)
    }
    journal.clear()
    for (const key of [...unannounced].slice(announced)) unannounced.delete(key)
  }
}
