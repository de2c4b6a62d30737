import type { KeeplistError } from '../errors'
import type { ListEvent } from '../types'
import { Events } from './events'
import type { Entry, Observer } from './store'

type ChangeSource = ListEvent['source']

/** Tells observers of each change at once, and listeners when the outermost batch ends. */
export class Announcer {
  readonly events: Events
  readonly observers = new Set<Observer>()
  /** The keys that listeners have yet to hear of. */
  readonly unannounced = new Set<string>()
  source: ChangeSource = 'local'
  /** How many batches are open. */
  depth = 0

  constructor(report: (error: KeeplistError) => void) {
    this.events = new Events(report)
  }

  batch<R>(work: () => R, source: ChangeSource): R {
    const [outer, outerSource] = [this.depth, this.source]
    if (source !== outerSource) for (const observer of this.observers) observer.receiving?.()
    this.depth++
    this.source = source
    try {
      return work()
    } finally {
      this.depth = outer
      this.source = outerSource
      if (!outer && this.unannounced.size) {
        const keys = [...this.unannounced]
        this.unannounced.clear()
        this.#announce(keys, source)
      }
    }
  }

  changed(entry: Entry): void {
    if (this.observers.size)
      for (const observer of this.observers) observer.changed?.(entry, this.source)
    if (this.depth) this.unannounced.add(entry.key)
    else this.#announce([entry.key], 'local')
  }

  #announce(keys: string[], source: ChangeSource): void {
    if (source === 'local' && this.observers.size)
      for (const observer of this.observers) observer.completed?.()
    if (!this.events.listeners.size) return
    // Outside changes arrive in the middle of a storage's work, where no user code may run.
    if (source === 'outside') queueMicrotask(() => this.events.emit({ keys, source }))
    else this.events.emit({ keys, source })
  }
}
