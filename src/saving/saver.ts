import debounce from 'lodash.debounce'
import { perStore, withOwnKeys, type EntryRecord, type Records, type Store } from '../core'
import { explain, type KeeplistError } from '../errors'
import { shared } from '../shared'
import { backoff, later } from '../timers'
import type { Status } from '../types'
import type { StorageAdapter, Stored } from './adapter'
import { unreadable, type SavingOptions } from './codec'
import type { Defaults } from './defaults'
import { hostOf } from './host'
import { SaveTracker } from './tracker'
import { letOthersSave, saversAt } from './places'

/** Sees to it that `saver` saves when the program ends. Returns the function that undoes this. */
export type Guard = (saver: Saver) => () => void

/** Work that has to run under the storage's lock, inside a save. */
export interface LockedWork {
  readonly isWaiting: boolean
  run(): void
  /** The lock was lost, and the work has to run again. */
  takeBack(): void
  /** The storage holds what it did, so it can no longer be taken back. */
  keep(): void
  /** The save has ended. */
  end(error?: KeeplistError): void
}

/** What a saver that saves for several linked lists needs of them. */
export interface SaverUsers {
  readonly stores: Iterable<Store>
  /** Gives each list what the others, or the storage, have changed. */
  update(): void
  /** Saves, and then goes on without this list. */
  close(store: Store): Promise<void>
}

/** Keeps the lists that still have work to do from being garbage collected. */
const retained = shared('retained', () => new Set<Saver>())

/** The saver of each list that has a storage. */
export const savers = perStore<Saver>('saver')

export const LOST_AT_EXIT = 'The program is ending, and its last changes are not saved.'

const isPromise = <T>(value: T | Promise<T>): value is Promise<T> => !!(value as Promise<T>)?.then

/** Decides when a list's storage loads and saves: one step at a time, and again after a failure. */
export class Saver {
  readonly tracker: SaveTracker
  readonly debounced: { (): void; cancel(): void }
  readonly unguard: () => void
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
  error: KeeplistError | undefined
  /** The load or save under way. It never rejects. */
  running: Promise<void> | undefined
  locked: LockedWork | undefined
  users: SaverUsers | undefined
  /** The lists whose `flush` waits for the next save. They collect once, however many calls wait. */
  readonly flushing = new Set<Store>()
  /** Counts the saves that have begun. */
  saves = 0
  /** The process is ending, so a save that fails will not be retried. */
  isLastChance = false
  /** `error` tells the user that the last changes are lost. */
  hasReportedLoss = false
  #woken = false
  /** The storage is in the middle of a call, in which it may run the program's own code. */
  #inStorage = false
  #inLocked = false
  /** `leave` is at work, and sees to any change that its own saving brings about. */
  #inLeave = false
  /** A save fell due while another step was running. */
  #overdue = false
  #retry: ReturnType<typeof setTimeout> | undefined
  #failures = 0
  /** When the list first changed since timers last had their turn. */
  #turnStart = 0
  readonly #maxWait: number

  /** Throws if a synchronous storage cannot be read. */
  constructor(
    public store: Store,
    readonly storage: StorageAdapter,
    options: SavingOptions,
    private initial: Records | undefined,
    defaults: Defaults,
    guard: Guard,
  ) {
    const { debounce: wait = 50, maxWait = 1000 } = options
    this.#maxWait = Math.max(maxWait, wait, 50)
    this.tracker = new SaveTracker(store, options, storage, defaults)
    // The microtask keeps a save clear of the mutation that set it off.
    this.debounced = debounce(() => queueMicrotask(() => this.run()), wait, { maxWait })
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
    const unguard = guard(this)
    const { place } = storage
    const leavePlace = place ? saversAt(place).add(this) : undefined
    this.unguard = () => {
      unguard()
      leavePlace?.()
    }
    if (this.loaded && this.dirty) this.debounced()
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
    if (tracker.options.readOnly) return this.#woken
    return tracker.unsaved.size > 0 || tracker.whole || this.#woken || !!this.locked?.isWaiting
  }

  /** Whether some entry has changes that are not known to be stored. */
  get hasUnsaved(): boolean {
    const { options, unsaved, taken } = this.tracker
    return !options.readOnly && unsaved.size + taken.size > 0
  }

  /** Whether the storage may not hold all that the list does. */
  get isBehind(): boolean {
    return this.dirty || !!this.running
  }

  unsavedKeys(): Iterable<string> {
    return this.tracker.unsavedKeys()
  }

  isUnsaved(key: string): boolean {
    return this.tracker.isUnsaved(key)
  }

  /** The key's record as the storage holds it, to be read at once. */
  saved(key: string): EntryRecord {
    return this.tracker.saved(key)
  }

  /** Has the next save write every record. */
  markWhole(): void {
    this.tracker.whole = true
  }

  /** Called after each change. */
  schedule(): void {
    const now = Date.now()
    if (!this.#turnStart) {
      this.#turnStart = now
      this.isLastChance &&= this.leaving
      // This timer holds the program for one more turn, in which it hears a signal sent meanwhile.
      setTimeout(() => (this.#turnStart = 0))
      this.debounced()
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
    // An urgent save can fall in the middle of a loop that edits an object and assigns it again.
    if (!urgent && this.loaded) this.store.review()
    if (this.#inStorage) return
    this.#overdue = !!this.running
    if (this.running || this.ended || (!this.dirty && !this.error && this.loaded)) return
    this.#woken = false
    this.debounced.cancel()
    this.#turnStart = 0
    clearTimeout(this.#retry)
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
    return this.storage.load(hostOf(this), { readOnly: !!this.tracker.options.readOnly })
  }

  #save(urgent: boolean, awaited: boolean): void | Promise<void> {
    const { tracker, storage } = this
    // A storage asks for a save in order to read again after a failure.
    if (tracker.options.readOnly) return storage.refresh?.()
    return storage.save({
      urgent,
      awaited,
      underLock: this.locked?.isWaiting ? () => this.#runLocked() : undefined,
      get whole() {
        return tracker.whole
      },
      keys: () => [...tracker.unsaved.keys()],
      size: () => tracker.unsaved.size,
      take: (all) => tracker.take(all),
      takeParts: () => tracker.takeParts(),
    })
  }

  #runLocked(): void {
    this.#inLocked = true
    try {
      this.locked!.run()
    } finally {
      this.#inLocked = false
    }
  }

  /** Saves before returning, if the storage can. */
  saveNow(): void {
    if (this.#inLocked || this.ended) return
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
    // An exit from inside a batch never ends it, but what exit handlers write must be saved.
    for (const store of this.users?.stores ?? [this.store]) store.abandon()
    if (this.tracker.options.readOnly) return
    const { storage } = this
    this.#inLeave = true
    try {
      if (tidy) for (const store of this.users?.stores ?? [this.store]) store.review(true)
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

  /** Closes the list for good, whatever is unsaved. */
  stop(): void {
    this.ended = true
    this.store.setClosed(true)
    this.debounced.cancel()
    clearTimeout(this.#retry)
    this.unguard()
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
      this.loaded && !this.tracker.options.readOnly
        ? explain(
            'SAVE_FAILED',
            `Cannot save ${name}`,
            cause,
            this.isLastChance ? LOST_AT_EXIT : 'Changes are kept, and saving is retried.',
          )
        : unreadable(name, cause)
    const repeated = error.message === this.error?.message
    this.error = error
    this.hasReportedLoss = this.isLastChance && this.loaded && error !== cause
    clearTimeout(this.#retry)
    if (error.code === 'DESTROYED') {
      this.wasDestroyedElsewhere = true
      this.stop()
      // The storage may be in the middle of a call. It has nothing left that a failure could lose.
      Promise.resolve(this.running)
        .then(() => this.release())
        .catch(() => {})
    } else this.#retry = later(() => this.run(), backoff(this.#failures++))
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
    if (stored) this.tracker.open(stored)
    else this.#seed()
    this.hasRefusedData = false
    this.initial = undefined
    this.fresh = !stored
    this.loaded = true
    this.storage.opened?.()
    this.loadedAt = this.store.clock
  }

  #seed(): void {
    if (this.initial) this.tracker.seed(withOwnKeys(this.store, this.initial))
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
    this.#failures = 0
    if (this.dirty && this.#overdue) queueMicrotask(() => this.run())
    else if (this.dirty) this.debounced()
    this.update()
  }
}
