// Translates between a list's records and the two entries of a file that hold its rows.
import { ROW_NOTES } from '../../../src/core'
import type { StorageHost, Stored, StoredRecord } from '../../../src/saving/adapter'
import { originsOf } from '../../../src/values/delta'
import { isFields, isIndex, setField } from '../../../src/values/shape'
import { assertFits } from '../disk'
import { Keys } from './keys'
import { checkNotebook, type Clues, type Note, type Notebook } from './notes'
import { changesBetween, Places, withChanges } from './order'
import { readSlots, toRecord, toSlot, writeSlots, type Slot } from './slots'

/** A collection at one moment. */
export interface Table {
  /** An array of rows or an object of entries; `undefined` if the file has none. */
  data: unknown
  book: Notebook | undefined
  slots: Slot[]
}

export const NO_TABLE: Table = { data: undefined, book: undefined, slots: [] }

const sameItems = (a: unknown, b: unknown[]): a is unknown[] =>
  Array.isArray(a) && a.length === b.length && b.every((item, at) => item === a[at])

/** An object lists its integer keys first, and the notes have to count in the same order. */
const inObjectOrder = (slots: Slot[]): Slot[] => [
  ...slots.filter(({ key }) => isIndex(key)).sort((a, b) => +a.key - +b.key),
  ...slots.filter(({ key }) => !isIndex(key)),
]

export class Collection {
  /** The key of the hidden entry that holds the notebook. */
  readonly bookKey: string
  readonly #keys: Keys
  readonly #places = new Places()

  constructor(
    private readonly name: string,
    /** The key of the entry that holds the rows. */
    readonly key: string,
    private readonly host: StorageHost,
    private readonly options: { initial?: unknown },
  ) {
    this.bookKey = ROW_NOTES + key
    this.#keys = new Keys(name, host)
  }

  /** Reads what is stored. `before` is left out when the list opens. */
  read(data: unknown, book: unknown, before?: Table): Table {
    if (data === undefined) {
      const { initial } = this.options
      if (!before) this.#keys.choose(Array.isArray(initial) ? initial : [])
      return NO_TABLE
    }
    if (!Array.isArray(data) && !isFields(data)) {
      throw new Error(
        'it is a single value, and "at" needs an array of rows or an object of entries; open the file without "at"',
      )
    }
    checkNotebook(book)
    const names = Array.isArray(data) ? undefined : Object.keys(data)
    const rows: unknown[] = Array.isArray(data) ? data : Object.values(data)
    assertFits(this.name, 0, rows.length)
    const slots = readSlots(rows, names, book, this.#clues(rows, before))
    const keys = this.#keys
    if (names) return { data, book, slots: keys.distinct(slots) }
    return { data, book, slots: before ? keys.follow(slots, before.slots) : keys.open(slots) }
  }

  /** What the list has to take in to get from one table to the next. Without `before`, all of it. */
  difference(after: Table, before?: Table): Stored {
    const version = after.book?.version ?? 0
    // The list may hold rows of `initial`, or rows that it has migrated, of which no table tells.
    const complete = before?.data === undefined || version !== (before.book?.version ?? 0)
    const records = complete
      ? after.slots.map((slot, at) =>
          before
            ? { ...toRecord(slot), order: (at + 1) / (after.slots.length + 1) }
            : toRecord(slot),
        )
      : changesBetween(before.slots, after.slots, this.host)
    return { records, version, complete }
  }

  /** The table with the list's changes. Parts that stay the same keep their identity. */
  write(before: Table, records: StoredRecord[]): Table {
    const isObject = isFields(before.data)
    let slots = withChanges(before.slots, records, this.host, this.#places, (record, old) => {
      const slot = toSlot(record)
      slot.named = isObject ? slot.row === undefined : this.#keys.needsName(slot, old)
      return slot
    })
    if (isObject) slots = inObjectOrder(slots)
    const spell = isObject ? () => undefined : this.#keys.spell
    const { rows, notes } = writeSlots(slots, isObject, spell)
    assertFits(this.name, 0, rows.length)
    let data: unknown = sameItems(before.data, rows) ? before.data : rows
    if (isObject) {
      data = {}
      for (const { key, row } of slots) setField(data as object, key, row)
    }
    return { data, book: this.#notebook(before.book, rows, notes), slots }
  }

  #notebook(old: Notebook | undefined, rows: unknown[], notes: Note[]): Notebook | undefined {
    const { version } = this.host
    if (!notes.length && !version) return undefined
    const count = notes.length && rows.length
    const isSame = old?.count === count && (old.version ?? 0) === version
    if (isSame && sameItems(old.notes, notes)) return old
    return { ...(version && { version }), count, notes }
  }

  #clues(rows: unknown[], before: Table | undefined): Clues {
    let places: Map<string | undefined, number> | undefined
    function trace(): Map<string | undefined, number> {
      const shown = before?.slots.filter(({ row }) => row !== undefined) ?? []
      const origins = originsOf(
        shown.map(({ row }) => row),
        shown.length ? rows : [],
      )
      return new Map(Array.from(origins, (from, at) => [shown[from]?.note?.mark, at]))
    }
    return { spell: this.#keys.spell, follow: (note) => (places ??= trace()).get(note.mark) }
  }
}
