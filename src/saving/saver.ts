import debounce from 'lodash.debounce'
import { explain, type KeeplistError } from '../errors'
import type { Platform } from '../list/create'
import type { Journal, Store } from '../list/store'
import type { Status } from '../types'
import type { StorageAdapter, Stored } from './adapter'
import { unreadable } from './codec'
import { hostOf } from './host'
import { Ledger } from './ledger'
import { later } from './timers'

const FIRST_RETRY = 100
const LONGEST_RETRY = 5000

const isPromise = <T>(value: T | Promise<T>): value is Promise<T> => !!(value as Promise<T>)?.then

/** Decides when a list's storage loads and saves: one step at a time, and again after a failure. */
export class Saver {
  readonly ledger: Ledger
  readonly debounced: { (): void; cancel(): void }
  readonly #debounce: () => void
  readonly unguard: () => void
  status: Status = 'loading'
  loaded = false
  /** The store's clock when the load ended. */
  loadedAt = 0
  /** Nothing is stored yet. */
  fresh = false
  /** The storage has been released. */
  ended = false
  /** Set by `close`. */
  closing: Promise<void> | undefined
  /** The program is ending, so a change cannot wait for a timer. */
  leaving = false
  error: KeeplistError | undefined
  /** The load or save under way. It never rejects. */
  running: Promise<void> | undefined
  #woken = false
  /** `leave` is at work, and sees to any change that its own saving brings about. */
  #inLeave = false
  /** A save fell due while another step was running. */
  #overdue = false
  #retry: ReturnType<typeof setTimeout> | undefined
  #retryIn = FIRST_RETRY
  /** When the list first changed since timers last had their turn. */
  #turnStart = 0
  readonly #maxWait: number

  /** Throws if a synchronous storage cannot be read. */
  constructor(
    readonly store: Store,
    readonly storage: StorageAdapter,
    private initial: Journal | undefined,
    platform: Platform,
  ) {
    const { debounce: wait = 50, maxWait = 1000 } = store.options
    this.#maxWait = Math.max(maxWait, wait, 50)
    this.ledger = new Ledger(store)
    // The microtask keeps a save clear of the mutation, and of `inBackground`, that set it off.
    this.debounced = debounce(() => queueMicrotask(() => this.run()), wait, { maxWait })
    this.#debounce = () => platform.inBackground(this.debounced)
    try {
      const stored = storage.load(hostOf(this))
      if (isPromise(stored)) this.#await(stored.then((late) => this.#open(late)))
      else this.#open(stored)
    } catch (cause) {
      this.ended = true
      void storage.close?.()
      throw unreadable(store.name, cause)
    }
    this.unguard = platform.guard(this)
    if (this.loaded && this.dirty) this.#debounce()
    this.update()
  }

  get dirty(): boolean {
    return this.ledger.unsaved.size > 0 || this.ledger.whole || this.#woken
  }

  /** Called after each change. */
  schedule(): void {
    const now = Date.now()
    if (!this.#turnStart) {
      this.#turnStart = now
      // This timer holds the program for one more turn, in which it hears a signal sent meanwhile.
      setTimeout(() => (this.#turnStart = 0))
      this.#debounce()
    }
    if (this.#inLeave) return
    if (this.leaving) this.leave(false)
    // A loop that never yields starves every timer, so it has to pay for its own saves.
    else if (now - this.#turnStart >= this.#maxWait) this.saveNow()
    if (this.status === 'saved') this.update()
  }

  wake(): void {
    this.#woken = true
    later(() => this.run())
  }

  /** Starts the next load or save, unless one is running. */
  run(urgent = false, awaited = false): void {
    this.#overdue = !!this.running
    if (this.running || this.ended || (!this.dirty && !this.error && this.loaded)) return
    const { ledger, storage } = this
    this.#woken = false
    this.debounced.cancel()
    this.#turnStart = 0
    clearTimeout(this.#retry)
    try {
      const step = this.loaded
        ? storage.save({
            urgent,
            awaited,
            get whole() {
              return ledger.whole
            },
            keys: () => [...ledger.unsaved.keys()],
            size: () => ledger.unsaved.size,
            take: (all) => ledger.take(all),
          })
        : Promise.resolve(storage.load(hostOf(this))).then((stored) => this.#open(stored))
      if (isPromise(step)) this.#await(step)
      else this.#end(true)
    } catch (cause) {
      this.#end(true, { cause })
    }
  }

  /** Saves before returning, if the storage can. */
  saveNow(): void {
    if (this.running && this.loaded && this.storage.finish) {
      try {
        this.storage.finish()
        this.#end(true)
      } catch (cause) {
        this.#end(true, { cause })
      }
    }
    this.run(true)
  }

  /** The program is ending. Until `leaving` is reset, each change is saved as it is made. */
  leave(tidy = true): void {
    this.leaving = true
    this.store.abort?.()
    // An exit from inside a batch never ends it, but what exit handlers write must be saved.
    this.store.depth = 0
    const { storage } = this
    this.#inLeave = true
    try {
      // Either step may take in outside changes, and so leave more to save.
      for (let round = 0; round < 3; round++) {
        this.saveNow()
        if (tidy && !this.dirty && !this.running) storage.rest?.()
        if (!this.dirty || this.running || this.error) break
      }
      if (this.dirty || this.running) storage.rescue?.()
    } catch (cause) {
      this.fail(cause)
    } finally {
      this.#inLeave = false
    }
  }

  fail(cause: unknown): void {
    const { name } = this.store
    const error = this.loaded
      ? explain(
          'SAVE_FAILED',
          `Cannot save ${name}`,
          cause,
          'Changes are kept, and saving is retried.',
        )
      : unreadable(name, cause)
    const repeated = error.message === this.error?.message
    this.error = error
    clearTimeout(this.#retry)
    this.#retry = later(() => this.run(), this.#retryIn)
    this.#retryIn = Math.min(this.#retryIn * 2, LONGEST_RETRY)
    this.update()
    if (!repeated) this.store.report(error)
  }

  update(): void {
    const { status } = this
    if (this.ended) this.status = 'closed'
    else if (this.error) this.status = 'error'
    else if (!this.loaded) this.status = 'loading'
    else this.status = this.running ? 'saving' : this.dirty ? 'dirty' : 'saved'
    if (status !== this.status) this.store.statusEvents.emit({ keys: [], source: 'local' })
  }

  #open(stored: Stored | undefined): void {
    if (stored) this.ledger.open(stored)
    else this.#seed()
    this.initial = undefined
    this.fresh = !stored
    this.loaded = true
    this.storage.opened?.()
    this.loadedAt = this.store.clock
  }

  #seed(): void {
    if (this.initial?.size) this.ledger.seed(this.initial)
    this.initial = undefined
  }

  #await(step: Promise<void>): void {
    const saving = this.loaded
    // A step that `saveNow` finished early has been accounted for.
    const end = (failure?: { cause: unknown }): void => {
      if (this.running === running) this.#end(saving, failure)
    }
    const running: Promise<void> = step.then(
      () => end(),
      (cause) => end({ cause }),
    )
    this.running = running
    this.update()
  }

  #end(saving: boolean, failure?: { cause: unknown }): void {
    this.running = undefined
    if (saving && this.loaded) this.ledger.settle(!!failure)
    if (failure) {
      // A page goes on working without its storage; what is stored takes over if it comes back.
      if (!this.loaded) this.#seed()
      return this.fail(failure.cause)
    }
    this.fresh &&= !saving
    this.error = undefined
    this.#retryIn = FIRST_RETRY
    if (this.dirty && this.#overdue) queueMicrotask(() => this.run())
    else if (this.dirty) this.#debounce()
    this.update()
  }
}
