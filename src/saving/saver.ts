import { perStore, type Records, type Store } from '../core'
import { explain, type KeeplistError } from '../errors'
import { shared } from '../shared'
import { later } from '../timers'
import type { Status } from '../types'
import type { StorageAdapter, Stored } from './adapter'
import { unreadable, type SavingOptions } from './codec'
import type { Defaults } from './defaults'
import type { LockedWork, SaverUsers } from './hooks'
import { batchOf, hostOf } from './host'
import { open, seed } from './incoming'
import { leave, type Guard } from './leave'
import { letOthersSave, saversAt } from './places'
import { Timing } from './timing'
import { SaveTracker } from './tracker'

/** Keeps the lists that still have work to do from being garbage collected. */
const retained = shared('retained', () => new Set<Saver>())

/** The saver of each list that has a storage. */
export const savers = perStore<Saver>('saver')

const isPromise = <T>(value: T | Promise<T>): value is Promise<T> => !!(value as Promise<T>)?.then

/** Has a list's storage load and save, one step at a time, and keeps the status. */
export class Saver {
  readonly tracker: SaveTracker
  readonly timing: Timing
  readonly readOnly: boolean
  unobserve!: () => void
  status: Status = 'loading'
  loaded = false
  /** The storage has loaded, but the list could not take that in, as when `migrate` throws. */
  hasRefusedData = false
  /** The store's clock when the load ended. */
  loadedAt = 0
  /** Nothing is stored yet. */
  fresh = false
  /** Nothing more is loaded or saved. */
  ended = false
  wasDestroyedElsewhere = false
  /** The storage's `close`, once it is called. */
  released: Promise<void> | undefined
  /** Set by `close`. */
  closing: Promise<void> | undefined
  /** The program is ending, so a change cannot wait for a timer. */
  leaving = false
  /** `leave` is at work, and sees to any change that its own saving brings about. */
  isInLeave = false
  error: KeeplistError | undefined
  /** The load or save under way. It never rejects. */
  running: Promise<void> | undefined
  locked: LockedWork | undefined
  users: SaverUsers | undefined
  /** The lists whose `flush` waits for the next save. They collect once, however many calls wait. */
  readonly flushing = new Set<Store>()
  /** Counts the saves that have begun. */
  saves = 0
  /** Set while a save that fails will not be retried. Its error then says this. */
  noRetryNote: string | undefined
  readonly #unguard: (() => void)[]
  /** What the list starts from if nothing is stored, until it has started. */
  #initial: Records | undefined
  #woken = false
  /** The storage is in the middle of a call, in which it may run the program's own code. */
  #inStorage = false
  /** A save fell due while another step was running. */
  #overdue = false

  /** Throws if a synchronous storage cannot be read. */
  constructor(
    public store: Store,
    readonly storage: StorageAdapter,
    options: SavingOptions,
    initial: Records,
    defaults: Defaults,
    guard: Guard,
  ) {
    this.#initial = initial
    this.readOnly = !!options.readOnly
    this.tracker = new SaveTracker(store, options, storage, defaults)
    this.timing = new Timing(options, () => this.run())
    try {
      const stored = letOthersSave(storage.place)?.then(() => this.#load()) ?? this.#load()
      if (isPromise(stored)) this.#await(stored.then((late) => this.#open(late)))
      else this.#open(stored)
    } catch (cause) {
      this.ended = true
      void storage.close?.()
      throw unreadable(store.name, cause)
    }
    this.observe()
    this.#unguard = [guard(this)]
    if (storage.place) this.#unguard.push(saversAt(storage.place).add(this))
    if (this.loaded && this.dirty) this.timing.debounced()
    this.update()
    this.#retain()
  }

  /** Has each change of `store` schedule a save. */
  observe(): void {
    this.unobserve = this.store.observe({
      completed: () => this.schedule(),
      subscribersChanged: () => this.#retain(),
    })
  }

  /** Resolves once the present changes have had their try at being saved. */
  async drain(): Promise<void> {
    await this.running
    this.run()
    await this.running
  }

  get dirty(): boolean {
    const { tracker } = this
    if (this.readOnly) return this.#woken
    return tracker.unsaved.size > 0 || tracker.whole || this.#woken || !!this.locked?.isWaiting
  }

  /** Whether some entry has changes that are not known to be stored. */
  get hasUnsaved(): boolean {
    const { unsaved, taken } = this.tracker
    return !this.readOnly && unsaved.size + taken.size > 0
  }

  /** Whether the storage may not hold all that the list does. */
  get isBehind(): boolean {
    return this.dirty || !!this.running
  }

  /** Called after each change. */
  schedule(): void {
    const isStarved = this.timing.noteChange()
    if (this.isInLeave) return
    if (this.leaving) leave(this, false)
    else {
      this.noRetryNote = undefined
      if (isStarved) this.saveNow()
    }
    if (this.status === 'saved') this.update()
  }

  wake(): void {
    this.#woken = true
    later(() => this.run())
  }

  /** Starts the next load or save, unless one is running. */
  run(urgent = false, awaited = false): void {
    // An urgent save can fall in the middle of a loop that edits an object and assigns it again.
    if (!urgent && this.loaded) this.store.review()
    if (this.#inStorage) return
    this.#overdue = !!this.running
    if (this.running || this.ended || (!this.dirty && !this.error && this.loaded)) return
    this.#woken = false
    this.timing.cancel()
    this.saves++
    this.#inStorage = true
    try {
      const step = this.loaded
        ? this.#save(urgent, awaited)
        : Promise.resolve(this.#load()).then((stored) => this.#open(stored))
      this.#inStorage = false
      if (isPromise(step)) this.#await(step)
      else this.#end(true)
    } catch (cause) {
      this.#inStorage = false
      this.#end(true, { cause })
    }
  }

  #load(): ReturnType<StorageAdapter['load']> {
    this.hasRefusedData = false
    return this.storage.load(hostOf(this), { readOnly: this.readOnly })
  }

  #save(urgent: boolean, awaited: boolean): void | Promise<void> {
    // A storage asks for a save in order to read again after a failure.
    if (this.readOnly) return this.storage.refresh?.()
    return this.storage.save(batchOf(this, urgent, awaited))
  }

  /** Saves before returning, if the storage can. */
  saveNow(): void {
    if (this.locked?.isRunning || this.ended) return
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

  /** Closes the list for good, whatever is unsaved. */
  stop(): void {
    this.ended = true
    this.store.setClosed(true)
    this.timing.cancel()
    for (const undo of this.#unguard) undo()
    this.update()
  }

  /** Closes the storage, once. After a failure it can be tried again. */
  release(): Promise<void> {
    return (this.released ??= (async () => this.storage.close?.())().catch((cause) => {
      this.released = undefined
      throw cause
    }))
  }

  fail(cause: unknown): void {
    if (this.ended) return
    const { name } = this.store
    const error =
      this.loaded && !this.readOnly
        ? explain(
            'SAVE_FAILED',
            `Cannot save ${name}`,
            cause,
            this.noRetryNote ?? 'Changes are kept, and saving is retried.',
          )
        : unreadable(name, cause)
    const repeated = error.message === this.error?.message
    this.error = error
    if (error.code === 'DESTROYED') {
      this.wasDestroyedElsewhere = true
      this.stop()
      // The storage may be in the middle of a call. It has nothing left that a failure could lose.
      Promise.resolve(this.running)
        .then(() => this.release())
        .catch(() => {})
    } else this.timing.retry()
    this.update()
    if (!repeated) this.store.report(error)
  }

  update(): void {
    const { status } = this
    if (this.ended) this.status = 'closed'
    else if (this.error) this.status = 'error'
    else if (!this.loaded) this.status = 'loading'
    else this.status = this.running ? 'saving' : this.dirty ? 'dirty' : 'saved'
    if (status === this.status) return
    this.#retain()
    this.store.statusChanged()
  }

  #retain(): void {
    if (!this.ended && (this.status !== 'saved' || this.store.hasSubscribers)) retained.add(this)
    else retained.delete(this)
  }

  #open(stored: Stored | undefined): void {
    this.hasRefusedData = true
    if (stored) open(this.tracker, stored)
    else this.#seed()
    this.hasRefusedData = false
    this.#initial = undefined
    this.fresh = !stored
    this.loaded = true
    this.storage.opened?.()
    this.loadedAt = this.store.clock
  }

  #seed(): void {
    if (this.#initial) seed(this.tracker, this.#initial)
    this.#initial = undefined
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
    if (saving && this.loaded) this.tracker.settle(!!failure)
    if (failure) {
      // A page goes on working without its storage; what is stored takes over if it comes back.
      if (!this.loaded && !this.ended) this.#seed()
      this.fail(failure.cause)
      return this.locked?.end(this.error)
    }
    this.locked?.end(this.ended ? this.error : undefined)
    this.fresh &&= !saving
    if (this.ended) return
    this.error = undefined
    this.timing.failures = 0
    if (this.dirty && this.#overdue) queueMicrotask(() => this.run())
    else if (this.dirty) this.timing.debounced()
    this.update()
  }
}
