import type { List } from '../types'
import { isIndex } from '../values/shape'
import type { LiveEntry } from './entry'
import { byOrder } from './record'

/** A list's entries, kept in order. */
export class Table {
  /** With deleted and hidden entries. */
  readonly entries = new Map<string, LiveEntry>()
  /** The target of the list's proxy: the visible keys, with values for `console.log` to print. */
  readonly view: List = Object.create(null)
  lastOrder = 0
  hasIndexKeys = false
  #unsortedFrom = Infinity

  get nextOrder(): number {
    return Math.floor(this.lastOrder) + 1
  }

  add(entry: LiveEntry): LiveEntry {
    this.entries.set(entry.key, entry)
    this.hasIndexKeys ||= isIndex(entry.key)
    if (entry.order > this.lastOrder) this.lastOrder = entry.order
    else this.#unsort(entry)
    return entry
  }

  move(entry: LiveEntry, order: number): void {
    if (entry.order === order) return
    entry.order = order
    this.entries.delete(entry.key)
    delete this.view[entry.key]
    this.add(entry)
  }

  /**
   * Brings the view in line with the entry, and forgets an entry of which nothing is left.
   * Returns whether its key came or went.
   */
  show(entry: LiveEntry): boolean {
    const { key, raw, isVisible } = entry
    const toggled = isVisible !== key in this.view
    if (toggled && isVisible && entry.order < this.lastOrder) this.#unsort(entry)
    if (isVisible) this.view[key] = raw
    else delete this.view[key]
    if (raw === undefined && entry.backup?.value === undefined) {
      entry.backup = undefined
      if (entry.original === undefined && !entry.sent && !entry.foreign) this.entries.delete(key)
    }
    return toggled
  }

  /** Objects and Maps only grow at the end, so all from the first misplaced entry on is re-added. */
  sort(): void {
    const from = this.#unsortedFrom
    if (from === Infinity) return
    this.#unsortedFrom = Infinity
    const tail = [...this.entries.values()].filter((entry) => entry.order >= from).sort(byOrder)
    for (const entry of tail) {
      this.entries.delete(entry.key)
      this.entries.set(entry.key, entry)
      delete this.view[entry.key]
      if (entry.isVisible) this.view[entry.key] = entry.raw
    }
  }

  #unsort(entry: LiveEntry): void {
    this.#unsortedFrom = Math.min(this.#unsortedFrom, entry.order)
  }
}
