import type { Span, Unparsed } from '../types'
import type { Core } from './core'
import { LiveEntry } from './entry'
import { byOrder } from './record'

/** Stored entries that have no `LiveEntry` yet. The one at index `at` has the order `at + 1`. */
export class UnreadEntries {
  /** Whether the entry at each index has been made. It may have been deleted since. */
  readonly #made: Uint8Array
  left: number

  constructor(
    private readonly core: Core,
    readonly stored: Unparsed,
  ) {
    this.#made = new Uint8Array((this.left = stored.size))
  }

  #make(key: string, at: number): LiveEntry {
    this.#made[at] = 1
    this.left--
    return new LiveEntry(this.core, key, at + 1).defer(this.stored)
  }

  take(key: string): LiveEntry | undefined {
    const at = this.stored.indexOf(key)
    return at < 0 || this.#made[at] ? undefined : this.#make(key, at)
  }

  /** The entries given, in order, with spans of those that are yet to be made between them. */
  *between(entries: Iterable<LiveEntry>): Iterable<LiveEntry | Span> {
    const made = this.#made
    let from = 0
    function* upTo(end: number): Iterable<Span> {
      while (from < end) {
        const next = made.subarray(from, end).indexOf(1)
        const to = next < 0 ? end : from + next
        if (to > from) yield { from, to }
        from = next < 0 ? end : to + 1
      }
    }
    for (const entry of [...entries].sort(byOrder)) {
      yield* upTo(Math.min(Math.ceil(entry.order) - 1, made.length))
      yield entry
    }
    yield* upTo(made.length)
  }

  /** The entries given and all the rest, in order. */
  makeAll(entries: Iterable<LiveEntry>): LiveEntry[] {
    const all: LiveEntry[] = []
    const keys = this.left ? this.stored.keys() : []
    for (const part of this.between(entries)) {
      if (part instanceof LiveEntry) all.push(part)
      else for (let at = part.from; at < part.to; at++) all.push(this.#make(keys[at], at))
    }
    return all
  }
}
