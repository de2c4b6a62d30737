// A save can be stored and still fail or start again. The list has to know before it takes in
// other writers' saves, which build on it: otherwise it would merge the same pushes in twice.
import type { StorageHost } from '../../../src/saving/adapter'
import { crypto } from '../disk'
import { NeedsLock } from './interruptions'
import type { Log } from '../log'

/** Finds out whether a save that did not end well is stored, and tells the list. */
export class SaveOutcome {
  #writerId: string | undefined
  /** The latest save is stored, and the list may not know. */
  #stored = false
  /** A line that was written without the certainty of holding the lock. */
  #unsure: { log: Log; confirm(): void } | undefined

  constructor(private readonly host: StorageHost) {}

  /** Marks this list's lines in the log. */
  get writerId(): string {
    return (this.#writerId ??= crypto().randomBytes(6).toString('base64url'))
  }

  /** The list has heard how the last save ended. */
  beginSave(): void {
    this.#stored = false
  }

  /** From now on, other writers find what the running save took. */
  noteStored(): void {
    this.#stored = true
  }

  /** Tells the list if its save is stored. Does no harm once the save has ended. */
  confirm(): void {
    if (this.#stored) this.host.inDoubt()()
    this.#stored = false
  }

  /** Writing the running save's line to `log` threw. */
  noteFailedWrite(log: Log): void {
    try {
      if (log.unread().entries[0]?.by !== this.writerId) return
    } catch {
      // `settle` reads it again.
    }
    this.#unsure = { log, confirm: this.host.inDoubt() }
  }

  /** To call before reading others' saves. Throws if only the lock's holder can be sure. */
  settle(locked: boolean): void {
    this.confirm()
    if (!this.#unsure) return
    // The holder may be about to replace the log by a copy that lacks our line.
    if (!locked) throw new NeedsLock()
    if (this.#counts(this.#unsure.log)) this.#unsure.confirm()
    this.#unsure = undefined
  }

  /** Whether our line got the next number, in a log that others read after it was written. */
  #counts(log: Log): boolean {
    const inPlace = log.sizeInPlace() !== undefined
    try {
      const { entries, length } = log.unread()
      if (entries[0]?.by !== this.writerId) return false
      return inPlace || entries.length > 1 || log.size() > length || log.isTakenOver()
    } catch (error) {
      const failedCall = ((error as Error).cause ?? error) as NodeJS.ErrnoException
      if (inPlace || failedCall.code) throw error
      // The line landed behind a torn one, in a log that had been mended by then.
      return false
    }
  }
}
