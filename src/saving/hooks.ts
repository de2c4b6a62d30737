// What `exclusive` and `link` attach to a saver.
import type { Store } from '../core'
import type { KeeplistError } from '../errors'

/** Work that has to run under the storage's lock, inside a save. */
export interface LockedWork {
  readonly isWaiting: boolean
  readonly isRunning: boolean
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
