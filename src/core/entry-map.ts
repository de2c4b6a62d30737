import type { List, Span } from '../types'
import { isIndex } from '../values/shape'
import { UnreadEntries } from './unread-entries'
import type { LiveEntry } from './entry'
import { INSPECT, onPrinting } from './printing'
import { byListOrder, byOrder } from './record'

/** Past this many entries, keeping the view up to date slows inserts and reads. */
const LARGE = 1000

/** A list's entries, kept in order. */
export class EntryMap {
  /** With deleted and hidden entries. While some are unread, these are in no order. */
  readonly #byKey = new Map<string, LiveEntry>()
  #unread: UnreadEntries | undefined
  /** Entries that have yet to go into `#byKey`. A program that reads them in order never needs that. */
  #backlog: LiveEntry[] | undefined
  /** The entries whose keys were last listed, for as long as they are read in that order. */
  #listed: LiveEntry[] | undefined
  #listedAt = 0
  /** Whether that listing made the entries, so that most are still unparsed. */
  #isListedUnparsed = false
  /**
   * The target of the list's proxy. It has the visible keys and their values for debuggers to show,
   * unless the list is large or partly unparsed: then it is filled only when something asks to see it.
   */
  readonly view: List = Object.create(null)
  #keepsView = true
  #wasViewAskedFor = false
  lastOrder = 0
  hasIndexKeys = false
  #unsortedFrom = Infinity

  /** `beforePrinting` brings the entries up to date. */
  constructor(private readonly beforePrinting: () => void) {}

  get #entries(): Map<string, LiveEntry> {
    if (this.#backlog) {
      for (const entry of this.#backlog) this.#byKey.set(entry.key, entry)
      this.#backlog = undefined
    }
    return this.#byKey
  }

  /** The visible keys, in the order that a plain object would give. */
  keys(): string[] {
    if (this.#keepsView) return Object.keys(this.view)
    this.#isListedUnparsed = !!this.#unread
    this.#makeUnread()
    const shown = (this.#backlog ?? [...this.#byKey.values()]).filter((entry) => entry.isShown)
    this.#listed = this.hasIndexKeys ? shown.sort(byListOrder) : shown
    this.#listedAt = 0
    return shown.map((entry) => entry.key)
  }

  /**
   * Parses all listed entries once a sixteenth of them has been read in order. In V8, each garbage
   * collection inside `Object.values` goes through all that the call has handled so far, so it is
   * cheaper to allocate early.
   */
  readAhead(): void {
    const listed = this.#listed
    if (!this.#isListedUnparsed || !listed || this.#listedAt < listed.length / 16) return
    this.#isListedUnparsed = false
    for (const entry of listed) void entry.live
  }

  get size(): number {
    return this.#entries.size + (this.#unread?.left ?? 0)
  }

  get(key: string): LiveEntry | undefined {
    const listed = this.#listed
    if (listed) {
      if (listed[this.#listedAt]?.key === key || listed[++this.#listedAt]?.key === key)
        return listed[this.#listedAt]
      this.#listed = undefined
    }
    const known = this.#entries.get(key)
    if (known || !this.#unread || typeof key !== 'string') return known
    const entry = this.#unread.take(key)
    if (entry) this.#entries.set(key, entry)
    return entry
  }

  /** Every entry, in order. */
  all(): Map<string, LiveEntry> {
    this.#makeUnread()
    return this.#entries
  }

  #makeUnread(): void {
    if (!this.#unread) return
    this.#backlog = this.#unread.makeAll(this.#byKey.values())
    this.#byKey.clear()
    this.#unread = undefined
  }

  parts(): (LiveEntry | Span)[] {
    if (this.#unread) return this.#unread.between(this.#byKey.values())
    const parts: (LiveEntry | Span)[] = []
    let span: Span | undefined
    for (const entry of this.#backlog ?? this.#byKey.values()) {
      const own = entry.span
      if (own && own.from === span?.to) span.to++
      else parts.push((span = own) ?? entry)
    }
    return parts
  }

  startFrom(unread: UnreadEntries): void {
    this.#unread = unread
    this.lastOrder = unread.left
    this.hasIndexKeys = unread.stored!.hasIndexKeys
    this.#emptyView()
  }

  #emptyView(): void {
    for (const key in this.view) delete this.view[key]
    this.#keepsView = false
    this.watchPrinting()
  }

  /** The view, complete and without the hook for printing. */
  filledView(): List {
    Reflect.deleteProperty(this.view, INSPECT)
    this.#fillView()
    return this.view
  }

  /** Has the view brought up to date whenever Node prints the list. */
  watchPrinting(): void {
    if (!(INSPECT in this.view))
      onPrinting(this.view, () => (this.beforePrinting(), this.#fillView()))
  }

  #fillView(): void {
    this.#wasViewAskedFor = true
    if (this.#keepsView) return
    for (const entry of this.all().values()) if (entry.isShown) this.view[entry.key] = entry.raw
    this.#keepsView = true
  }

  get nextOrder(): number {
    return Math.floor(this.lastOrder) + 1
  }

  add(entry: LiveEntry): LiveEntry {
    this.#entries.set(entry.key, entry)
    if (this.#keepsView && this.#entries.size > LARGE && !this.#wasViewAskedFor) this.#emptyView()
    this.hasIndexKeys ||= isIndex(entry.key)
    if (entry.order > this.lastOrder) this.lastOrder = entry.order
    else this.#unsort(entry)
    return entry
  }

  move(entry: LiveEntry, order: number): void {
    if (entry.order === order) return
    entry.order = order
    this.#entries.delete(entry.key)
    delete this.view[entry.key]
    entry.isShown = false
    this.#listed = undefined
    this.add(entry)
  }

  /**
   * Brings the view in line with the entry, and forgets an entry of which nothing is left.
   * Returns whether its key came or went.
   */
  show(entry: LiveEntry): boolean {
    const { key, isVisible } = entry
    const toggled = isVisible !== entry.isShown
    entry.isShown = isVisible
    if (toggled) this.#listed = undefined
    if (toggled && isVisible && entry.order < this.lastOrder) this.#unsort(entry)
    if (!isVisible) delete this.view[key]
    else if (this.#keepsView) this.view[key] = entry.raw
    if (!entry.hasValue && entry.backup?.value === undefined) {
      entry.backup = undefined
      if (!entry.hasBaseline && !entry.sent && !entry.trackedState) this.#entries.delete(key)
    }
    return toggled
  }

  /** Objects and Maps only grow at the end, so all from the first misplaced entry on is re-added. */
  sort(): void {
    const from = this.#unsortedFrom
    if (from === Infinity) return
    this.#unsortedFrom = Infinity
    if (this.#unread) return
    const tail = [...this.#entries.values()].filter((entry) => entry.order >= from).sort(byOrder)
    for (const entry of tail) {
      this.#entries.delete(entry.key)
      this.#entries.set(entry.key, entry)
      if (!this.#keepsView) continue
      delete this.view[entry.key]
      if (entry.isVisible) this.view[entry.key] = entry.raw
    }
  }

  #unsort(entry: LiveEntry): void {
    this.#unsortedFrom = Math.min(this.#unsortedFrom, entry.order)
  }
}
