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
    /** Dropped with the last entry, to free its memory. */
    public stored: Unparsed | undefined,
  ) {
    this.#made = new Uint8Array((this.left = stored!.size))
  }

  #make(key: string, at: number): LiveEntry {
    this.#made[at] = 1
    const entry = new LiveEntry(this.core, key, at + 1).defer(this.stored!)
    if (!--this.left) this.stored = undefined
    return entry
  }

  take(key: string): LiveEntry | undefined {
    const at = this.stored?.indexOf(key) ?? -1
    return at < 0 || this.#made[at] ? undefined : this.#make(key, at)
  }

  /** The entries given, in order, with spans of those that are yet to be made between them. */
  between(entries: Iterable<LiveEntry>): (LiveEntry | Span)[] {
    const made = this.#made
    // Only the entries that have left their stored position, or never had one, need sorting.
    const placed = new Array<LiveEntry | undefined>(made.length)
    const others: LiveEntry[] = []
    for (const entry of entries) {
      const at = entry.order - 1
      if (made[at] && !placed[at]) placed[at] = entry
      else others.push(entry)
    }
    others.sort(byOrder).reverse()
    const parts: (LiveEntry | Span)[] = []
    let span: Span | undefined
    for (let at = 0; at < made.length; at++) {
      while (others.length && others.at(-1)!.order <= at + 1) {
        parts.push(others.pop()!)
        span = undefined
      }
      if (placed[at]) parts.push(placed[at]!)
      else if (made[at]) continue
      else if (span?.to === at) span.to++
      else parts.push((span = { from: at, to: at + 1, stored: this.stored }))
    }
    return parts.concat(others.reverse())
  }

  /** The entries given and all the rest, in order. */
  makeAll(entries: Iterable<LiveEntry>): LiveEntry[] {
    const all: LiveEntry[] = []
    const keys = this.stored?.keys() ?? []
    for (const part of this.between(entries)) {
      if (part instanceof LiveEntry) all.push(part)
      else for (let at = part.from; at < part.to; at++) all.push(this.#make(keys[at], at))
    }
    return all
  }
}
