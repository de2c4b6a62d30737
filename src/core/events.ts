import { explain, type KeeplistError } from '../errors'
import type { ListEvent } from '../types'
import type { StoreOptions } from './store'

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

/** Adds a member to a set, and returns the function that takes it out. */
export function join<T>(set: Set<T>, member: T): () => void {
  set.add(member)
  return () => void set.delete(member)
}

/** Passes failures and warnings to the program's handlers, and never throws. */
export class Reporter {
  readonly #printed = new Set<string>()

  constructor(private readonly options: StoreOptions) {}

  report(error: KeeplistError): void {
    tell(this.options.onError ?? console.error, error)
  }

  warn(warning: KeeplistError): void {
    if (this.options.onWarning) tell(this.options.onWarning, warning)
    else if (!this.#printed.has(warning.code)) {
      this.#printed.add(warning.code)
      console.warn(`KeeplistError [${warning.code}]: ${warning.message}`)
    }
  }
}

function tell(handler: (error: KeeplistError) => void, error: KeeplistError): void {
  try {
    handler(error)
  } catch (failure) {
    console.error(error, failure)
  }
}
