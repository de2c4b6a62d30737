// Turns a stored collection and its notes into a list's records, and back.
import type { StorageHost, Stored, StoredRecord } from '../../../src/saving/adapter'
import { equal } from '../../../src/values/equal'
import { isFields, isIndex, setField } from '../../../src/values/shape'
import { assertFits } from '../disk'
import { evidenceFor, sampleOf, versionShown, type VersionEvidence } from '../format'
import { applyNotes, droppedFrom, type Dropped } from './apply-notes'
import { RowKeys } from './keys'
import type { RowFinder } from './locate'
import { matchValues } from './matching'
import { printNotes, readNotes, type Notes } from './notes'
import { changesBetween, isAlike, RowIndex, withChanges } from './order'
import { hashesOf, hashOfRow, partsOf, shownOf, toRecord, toRow, type Row } from './row'
import { writeNotes } from './write-notes'

/** A collection as it is saved. */
export interface SavedRows {
  /** An array of rows or an object of entries; `undefined` if the file has none. */
  data: unknown
  /** The value of the hidden entry. */
  stored: unknown
  rows: Row[]
  /** The version that the rows are of, and what shows it. */
  version: number
  evidence: VersionEvidence
  /** The notes need writing again. The remaining fields say why. */
  isStale?: boolean
  dropped?: Dropped
  /** `none` if no version is recorded, `unlike` if the rows are unknown, `earlier` if they are restored. */
  versionDoubt?: 'none' | 'unlike' | 'earlier'
  /** The notes are gone, and only this list knows the version. */
  isVersionLost?: boolean
}

export const NO_ROWS: SavedRows = {
  data: undefined,
  stored: undefined,
  rows: [],
  version: 0,
  evidence: {},
}

const sameItems = (a: unknown, b: unknown[]): a is unknown[] =>
  Array.isArray(a) && a.length === b.length && b.every((item, at) => item === a[at])

/** An object lists its integer keys first, and the notes have to count in the same order. */
const inObjectOrder = (rows: Row[]): Row[] => [
  ...rows.filter(({ key }) => isIndex(key)).sort((a, b) => +a.key - +b.key),
  ...rows.filter(({ key }) => !isIndex(key)),
]

/** The notes that a list remembers, for rows whose stored notes are gone. */
function rememberedNotes({ rows, version, evidence }: SavedRows): Notes {
  const shown = shownOf(rows)
  const sample = sampleOf(hashesOf(shown))
  return { ...evidence, sample, version, count: shown.length, notes: [], runs: [] }
}

export class Collection {
  readonly keys: RowKeys
  readonly #index = new RowIndex()

  constructor(
    readonly name: string,
    private readonly host: StorageHost,
    /** What the list starts from if the file has no such collection: rows, or an object of entries. */
    readonly initial: unknown,
  ) {
    this.keys = new RowKeys(name, host)
  }

  /** Reads what is stored. `before` is left out when the list opens. */
  read(data: unknown, stored: unknown, before?: SavedRows): SavedRows {
    if (data === undefined) {
      if (!before && !isFields(this.initial)) this.keys.choose((this.initial ?? []) as unknown[])
      return NO_ROWS
    }
    if (data === before?.data && stored === before.stored) return before
    const shown = this.#shownIn(data, before)
    const isLost = stored === undefined && !!before?.version
    const notes = isLost ? rememberedNotes(before) : readNotes(stored)
    const evidence = { sample: notes.sample, migrated: notes.migrated }
    const found = versionShown(hashesOf(shown), notes.version, evidence, notes.count)
    const version = found ?? (isLost ? 0 : notes.version)
    const isEarlier = version !== notes.version

    const dropped: Dropped = []
    const finder = Array.isArray(data) ? this.#finder(data, before) : undefined
    // States that were made for a later version fit none of these rows.
    if (isEarlier) for (const note of notes.notes) if (note.states) dropped.push(droppedFrom(note))
    const noted = isEarlier ? shown : applyNotes(shown, notes, finder, dropped)
    const { keys } = this
    const rows = !finder
      ? keys.distinct(noted)
      : before
        ? keys.follow(noted, before.rows)
        : keys.open(noted)
    if (rows !== noted) {
      const kept = new Set(rows)
      for (const row of noted) if (!kept.has(row)) dropped.push(droppedFrom(row.note!))
    }
    const versionDoubt = isEarlier
      ? 'earlier'
      : found === undefined
        ? 'unlike'
        : version
          ? undefined
          : 'none'
    const isVersionLost = isLost && !isEarlier
    const isStale = dropped.length > 0 || isVersionLost || versionDoubt === 'unlike'
    return { data, stored, rows, version, evidence, isStale, dropped, versionDoubt, isVersionLost }
  }

  /** What the list has to take in to get from `before` to `after`. Without `before`, all of it. */
  difference(after: SavedRows, before?: SavedRows): Stored {
    // Even with no rows changed, the list has to hear of it, to take back work done under a lost lock.
    if (after === before) return { records: [] }
    const { version } = after
    // The list may hold rows of `initial`, or rows that it has migrated, which `before` lacks.
    const complete = before?.data === undefined || version !== before.version
    const records = complete
      ? after.rows.map((row, at) =>
          before ? { ...toRecord(row), order: (at + 1) / (after.rows.length + 1) } : toRecord(row),
        )
      : changesBetween(before.rows, after.rows, this.host)
    return { records, version, complete }
  }

  /** For each row that saves have changed between `base` and `saved`, its record in `base`. */
  overwritten(base: SavedRows, saved: SavedRows): StoredRecord[] {
    const rest = new Map(saved.rows.map((row) => [row.key, row]))
    const records: StoredRecord[] = []
    for (const row of base.rows) {
      const later = rest.get(row.key)
      if (!later || !isAlike(row, later)) records.push({ ...toRecord(row), version: base.version })
      rest.delete(row.key)
    }
    return records.concat(Array.from(rest.keys(), (key) => ({ key })))
  }

  /** The collection with the list's changes. Parts that stay the same keep their identity. */
  write(before: SavedRows, records: StoredRecord[]): SavedRows {
    const isObject = isFields(before.data ?? this.initial)
    const written: Row[] = []
    let rows = withChanges(before.rows, records, this.host, this.#index, (record, old) => {
      const row = toRow(record)
      row.storesKey = isObject ? row.value === undefined : this.keys.needsStoring(row, old)
      if (row.value !== undefined) written.push(row)
      else if (old) row.lastHash = old.value === undefined ? old.lastHash : hashOfRow(old)
      return row
    })
    if (isObject) rows = inObjectOrder(rows)
    const parts = partsOf(rows)
    const { shown, values } = parts
    assertFits(this.name, 0, shown.length)
    let data: unknown = sameItems(before.data, values) ? before.data : values
    if (isObject) {
      data = {}
      for (const { key, value } of shown) setField(data as object, key, value)
    }

    const { version } = this.host
    const migration =
      before.version < version
        ? { from: before.version, hashes: hashesOf(shownOf(before.rows)) }
        : undefined
    const evidence = version
      ? evidenceFor(before.evidence, hashesOf(shown), () => written.map(hashOfRow), migration)
      : {}
    const notes = writeNotes(rows, parts, written, isObject ? undefined : this.keys)
    const stored = printNotes({ version, count: shown.length, ...notes, ...evidence })
    return {
      data,
      stored: equal(stored, before.stored) ? before.stored : stored,
      rows,
      version,
      evidence,
    }
  }

  /** The rows that the file shows, without their states. */
  #shownIn(data: unknown, before: SavedRows | undefined): Row[] {
    if (!Array.isArray(data) && !isFields(data)) {
      throw new Error(
        'it is a single value, and "at" needs an array of rows or an object of entries; open the file without "at"',
      )
    }
    const names = Array.isArray(data) ? undefined : Object.keys(data)
    const values: unknown[] = Array.isArray(data) ? data : Object.values(data)
    assertFits(this.name, 0, values.length)
    const known = shownOf(before?.rows ?? [])
    return values.map((value, at) => ({
      key: names?.[at] as string,
      value,
      hash: known[at]?.value === value ? known[at].hash : undefined,
    }))
  }

  #finder(values: unknown[], before: SavedRows | undefined): RowFinder {
    let places: Map<string | undefined, number> | undefined
    function trace(): Map<string | undefined, number> {
      const shown = shownOf(before?.rows ?? [])
      const origins = matchValues(
        shown.map(({ value }) => value),
        shown.length ? values : [],
      )
      return new Map(Array.from(origins, (from, at) => [shown[from]?.note?.mark, at]))
    }
    return { keyIn: this.keys.keyIn, follow: (note) => (places ??= trace()).get(note.mark) }
  }
}
