import { storeOf, type Records, type Store } from '../core'
import { KeeplistError } from '../errors'
import { Conflicts } from '../saving/conflicts'
import type { LockedWork } from '../saving/hooks'
import { mergeRecords } from '../saving/merge-records'
import { flush } from '../saving/operations'
import { savers, type Saver } from '../saving/saver'
import type { Synchronous } from '../state/pending'
import { recordersOf } from '../state/recorders'
import type { List } from '../types'
import { transaction, type TransactionOptions } from './transaction'

interface Call {
  work(): unknown
  resolve(result: unknown): void
  reject(error: unknown): void
  /** Answers the caller with what the last run gave. */
  answer?(): void
}

/** The calls that wait for a list's lock. Those that wait together share one lock and one save. */
class Calls implements LockedWork {
  waiting: Call[] = []
  isRunning = false
  #ran: Call[] = []
  /** What the calls that ran have changed, while that can still be taken back. */
  #before: Records = new Map()
  #after: Records = new Map()
  /** The storage holds the run, whatever becomes of the rest of the save. */
  #stored = false

  constructor(private readonly saver: Saver) {}

  get isWaiting(): boolean {
    return this.waiting.length > 0
  }

  run(): void {
    if (this.#stored) return
    this.isRunning = true
    try {
      this.#runWaiting()
    } finally {
      this.isRunning = false
    }
  }

  #runWaiting(): void {
    const { store } = this.saver
    this.takeBack()
    const journal = store.openJournal()
    this.#ran = this.waiting.splice(0)
    for (const call of this.#ran) {
      try {
        const result = call.work()
        call.answer = () => call.resolve(result)
      } catch (error) {
        call.answer = () => call.reject(error)
      }
    }
    journal.close()
    this.#before = journal
    this.#after = new Map([...journal.keys()].map((key) => [key, store.record(key)]))
  }

  keep(): void {
    this.#stored = this.#ran.length > 0
  }

  takeBack(): void {
    if (this.#stored || !this.#ran.length) return
    const { store, tracker } = this.saver
    const conflicts = new Conflicts(store)
    this.waiting = [...this.#ran.splice(0), ...this.waiting]
    store.batch(() => {
      for (const recorder of recordersOf(store)) recorder.endStep()
      for (const [key, before] of this.#before) {
        const after = this.#after.get(key)!
        const now = store.record(key)
        // Edits made while the save was under way stay.
        const edited = now.value !== after.value || now.backup !== after.backup
        const how = { decide: conflicts.at(key) }
        store.put(key, edited ? mergeRecords(after, now, before, how) : before)
        tracker.unsend(key, before)
      }
      for (const recorder of recordersOf(store)) recorder.skip()
    })
    conflicts.announce()
  }

  end(error?: KeeplistError): void {
    // Kept in memory, the run would later be saved without the lock.
    if (error) this.takeBack()
    const ran = this.#ran.splice(0)
    this.#stored = false
    this.#before = this.#after = new Map()
    if (error) for (const call of [...ran, ...this.waiting.splice(0)]) call.reject(error)
    else for (const call of ran) call.answer!()
  }
}

/** Whether the list's storage, if it has one, can run work under a lock. */
export const canLock = (store: Store): boolean =>
  !!(savers.get(store)?.storage.locks ?? !savers.has(store))

/** `exclusive` for work that is all or nothing by itself. */
export async function underLock<R>(store: Store, work: () => R): Promise<R> {
  store.assertOpen()
  const saver = savers.get(store)
  if (!saver) return work()
  if (!canLock(store)) {
    throw new KeeplistError(
      'BAD_ARGUMENT',
      `exclusive() needs a lock, and the storage of ${store.name} has none. Use transaction() or another storage. In a page, localStorage has a lock only under HTTPS or on localhost.`,
    )
  }
  const calls = (saver.locked ??= new Calls(saver)) as Calls
  return new Promise<R>((resolve, reject) => {
    const call: Call = { work, resolve, reject }
    calls.waiting.push(call)
    flush(store.list).catch((error) => {
      // A save that fails answers its calls, but a list that cannot load makes no save.
      if (!calls.waiting.includes(call)) return
      calls.waiting = calls.waiting.filter((other) => other !== call)
      reject(error)
    })
  })
}

/**
 * Read-modify-write among all writers. Takes the storage's lock, takes in what others saved, runs
 * `fn` as a transaction, and resolves to its result once that is durable. If the lock is lost on
 * the way, the run is taken back and repeated, so `fn` should change nothing but the list.
 * Rejects if `fn` throws, if the save fails, or if the storage has no lock.
 */
export async function exclusive<R>(
  list: List,
  fn: () => R & Synchronous<R>,
  options?: TransactionOptions,
): Promise<R> {
  return underLock(storeOf(list), () => transaction<R>(list, fn, options))
}
