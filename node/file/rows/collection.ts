// Turns a stored collection and its notes into a list's records, and back.
import type { StorageHost, Stored, StoredRecord } from '../../../src/saving/adapter'
import { originsOf } from '../../../src/values/delta'
import { isFields, isIndex, setField } from '../../../src/values/shape'
import { assertFits } from '../disk'
import { RowKeys } from './keys'
import { checkNotes, type Note, type RowFinder, type StoredNotes } from './notes'
import { changesBetween, isAlike, RowIndex, withChanges } from './order'
import { readRows, toRecord, toRow, writeRows, type Row } from './row'

/** A collection as it is saved. */
export interface SavedRows {
  /** An array of rows or an object of entries; `undefined` if the file has none. */
  data: unknown
  stored: StoredNotes | undefined
  rows: Row[]
}

export const NO_ROWS: SavedRows = { data: undefined, stored: undefined, rows: [] }

const sameItems = (a: unknown, b: unknown[]): a is unknown[] =>
  Array.isArray(a) && a.length === b.length && b.every((item, at) => item === a[at])

/** An object lists its integer keys first, and the notes have to count in the same order. */
const inObjectOrder = (rows: Row[]): Row[] => [
  ...rows.filter(({ key }) => isIndex(key)).sort((a, b) => +a.key - +b.key),
  ...rows.filter(({ key }) => !isIndex(key)),
]

export class Collection {
  readonly #keys: RowKeys
  readonly #index = new RowIndex()

  constructor(
    private readonly name: string,
    private readonly host: StorageHost,
    private readonly initial: unknown,
  ) {
    this.#keys = new RowKeys(name, host)
  }

  /** Reads what is stored. `before` is left out when the list opens. */
  read(data: unknown, stored: unknown, before?: SavedRows): SavedRows {
    const keys = this.#keys
    if (data === undefined) {
      if (!before) keys.choose(Array.isArray(this.initial) ? this.initial : [])
      return NO_ROWS
    }
    if (data === before?.data && stored === before.stored) return before
    if (!Array.isArray(data) && !isFields(data)) {
      throw new Error(
        'it is a single value, and "at" needs an array of rows or an object of entries; open the file without "at"',
      )
    }
    checkNotes(stored)
    const names = Array.isArray(data) ? undefined : Object.keys(data)
    const values: unknown[] = Array.isArray(data) ? data : Object.values(data)
    assertFits(this.name, 0, values.length)
    const rows = readRows(values, names, stored, this.#finder(values, before))
    if (names) return { data, stored, rows: keys.distinct(rows) }
    return { data, stored, rows: before ? keys.follow(rows, before.rows) : keys.open(rows) }
  }

  /** What the list has to take in to get from `before` to `after`. Without `before`, all of it. */
  difference(after: SavedRows, before?: SavedRows): Stored {
    // Even with no rows changed, the list has to hear of it, to take back work done under a lost lock.
    if (after === before) return { records: [] }
    const version = after.stored?.version ?? 0
    // The list may hold rows of `initial`, or rows that it has migrated, which `before` lacks.
    const complete = before?.data === undefined || version !== (before.stored?.version ?? 0)
    const records = complete
      ? after.rows.map((row, at) =>
          before ? { ...toRecord(row), order: (at + 1) / (after.rows.length + 1) } : toRecord(row),
        )
      : changesBetween(before.rows, after.rows, this.host)
    return { records, version, complete }
  }

  /** For each row that saves have changed between `base` and `saved`, its record in `base`. */
  overwritten(base: SavedRows, saved: SavedRows): StoredRecord[] {
    const version = base.stored?.version ?? 0
    const rest = new Map(saved.rows.map((row) => [row.key, row]))
    const records: StoredRecord[] = []
    for (const row of base.rows) {
      const later = rest.get(row.key)
      if (!later || !isAlike(row, later)) records.push({ ...toRecord(row), version })
      rest.delete(row.key)
    }
    return records.concat(Array.from(rest.keys(), (key) => ({ key })))
  }

  /** The collection with the list's changes. Parts that stay the same keep their identity. */
  write(before: SavedRows, records: StoredRecord[]): SavedRows {
    const isObject = isFields(before.data)
    let rows = withChanges(before.rows, records, this.host, this.#index, (record, old) => {
      const row = toRow(record)
      row.storesKey = isObject ? row.value === undefined : this.#keys.needsStoring(row, old)
      return row
    })
    if (isObject) rows = inObjectOrder(rows)
    const { values, notes } = writeRows(
      rows,
      isObject,
      isObject ? () => undefined : this.#keys.keyIn,
    )
    assertFits(this.name, 0, values.length)
    let data: unknown = sameItems(before.data, values) ? before.data : values
    if (isObject) {
      data = {}
      for (const { key, value } of rows) setField(data as object, key, value)
    }
    return { data, stored: this.#toStore(before.stored, values, notes), rows }
  }

  #toStore(
    old: StoredNotes | undefined,
    values: unknown[],
    notes: Note[],
  ): StoredNotes | undefined {
    const { version } = this.host
    if (!notes.length && !version) return undefined
    const count = notes.length && values.length
    const isSame = old?.count === count && (old.version ?? 0) === version
    if (isSame && sameItems(old.notes, notes)) return old
    return { ...(version && { version }), count, notes }
  }

  #finder(values: unknown[], before: SavedRows | undefined): RowFinder {
    let places: Map<string | undefined, number> | undefined
    function trace(): Map<string | undefined, number> {
      const shown = before?.rows.filter(({ value }) => value !== undefined) ?? []
      const origins = originsOf(
        shown.map(({ value }) => value),
        shown.length ? values : [],
      )
      return new Map(Array.from(origins, (from, at) => [shown[from]?.note?.mark, at]))
    }
    return { keyIn: this.#keys.keyIn, follow: (note) => (places ??= trace()).get(note.mark) }
  }
}
