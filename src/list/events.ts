import { explain, type KeeplistError } from '../errors'
import type { ListEvent } from '../types'

/** Listeners that keep answering each other's writes are stopped after this many events. */
const MAX_CHAIN = 10_000

/** Calls listeners in order. One that throws, leaves or writes does not disturb the others. */
export class Events {
  readonly listeners = new Set<(event: ListEvent) => void>()
  #queue: ListEvent[] = []

  constructor(readonly report: (error: KeeplistError) => void) {}

  emit(event: ListEvent): void {
    // A listener's own write waits its turn, so all listeners see events in the same order.
    if (this.#queue.push(event) > 1) return
    for (const next of this.#queue) {
      for (const listener of [...this.listeners]) {
        try {
          if (this.listeners.has(listener)) listener(next)
        } catch (cause) {
          this.#failed(cause)
        }
      }
      if (this.#queue.at(-1) !== next && this.#queue[MAX_CHAIN] === next) {
        this.#failed('its writes call it without end')
        break
      }
    }
    this.#queue = []
  }

  #failed(cause: unknown): void {
    this.report(explain('LISTENER_FAILED', 'A listener failed', cause, 'The change holds.'))
  }
}
