import debounce from 'lodash.debounce'
import { backoff, later } from '../timers'
import type { SavingOptions } from './codec'

/** Tells when a save falls due: after a pause in the changes, and again after a failure. */
export class Timing {
  /** Calls `save` once the changes pause, or at `maxWait`. */
  readonly debounced: { (): void; cancel(): void }
  /** How many steps in a row have failed. */
  failures = 0
  readonly #save: () => void
  readonly #maxWait: number
  #retry: ReturnType<typeof later> | undefined
  /** When the list first changed since timers last had their turn. */
  #turnStart = 0

  constructor({ debounce: wait = 50, maxWait = 1000 }: SavingOptions, save: () => void) {
    this.#save = save
    this.#maxWait = Math.max(maxWait, wait, 50)
    // The microtask keeps a save clear of the mutation that set it off.
    this.debounced = debounce(() => queueMicrotask(save), wait, { maxWait })
  }

  /** Returns true if a loop has kept timers from firing for `maxWait`, so the caller has to save. */
  noteChange(): boolean {
    const now = Date.now()
    if (!this.#turnStart) {
      this.#turnStart = now
      // This timer holds the program for one more turn, in which it hears a signal sent meanwhile.
      setTimeout(() => (this.#turnStart = 0))
      this.debounced()
    }
    return now - this.#turnStart >= this.#maxWait
  }

  retry(): void {
    clearTimeout(this.#retry)
    this.#retry = later(this.#save, backoff(this.failures++))
  }

  /** Drops the save that is due, and the retry. */
  cancel(): void {
    this.debounced.cancel()
    clearTimeout(this.#retry)
    this.#turnStart = 0
  }
}
