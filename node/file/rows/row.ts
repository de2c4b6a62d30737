// One entry of a list of rows, as the view holds it between the list and the file.
import type { StoredRecord } from '../../../src/saving/adapter'
import { contentHash } from '../../../src/values/content-hash'
import type { Hashes } from '../format'
import type { Note, States } from './notes'

/** Once it has its key, only `note`, `unique` and the hashes change. */
export interface Row {
  key: string
  /** `undefined` for an entry that is deleted or out of view. */
  value: unknown
  states?: States
  /** Whether the key is stored in its note. */
  storesKey?: boolean
  /** The note that was last read or made for it. */
  note?: Note
  /** What `hashOfRow` gave. */
  hash?: number
  /** The hash of its earliest value, once that was needed. */
  baseHash?: number
  /** For a row that is out of the file: the hash of the value that it last had there. */
  lastHash?: number
  /** For such a row without an id: its `uniqueFields`, once they are known. */
  unique?: string[]
}

/** The states of every row that is added and has nothing else to say. */
export const ADDED: States = Object.freeze({ state: 'added' })

export const toRecord = ({ key, value, states }: Row): StoredRecord =>
  states ? { key, value, ...states } : { key, value }

/** Rows of many shapes would slow each pass over all of them, so this has every field from the start. */
const newRow = (key: string, value: unknown, states: States | undefined): Row => ({
  key,
  value,
  states,
  storesKey: undefined,
  note: undefined,
  hash: undefined,
  baseHash: undefined,
  lastHash: undefined,
  unique: undefined,
})

export function toRow(record: StoredRecord): Row {
  const { key, order: _, version: __, ...all } = record
  if (record.hidden) return newRow(key, undefined, all)
  const { value, ...states } = all
  const { length } = Object.keys(states)
  return newRow(
    key,
    value,
    length === 1 && states.state === 'added' ? ADDED : length ? states : undefined,
  )
}

/** The rows that the file shows. */
export const shownOf = (rows: Row[]): Row[] => rows.filter(({ value }) => value !== undefined)

/** What a save needs to know of a list's rows. */
export interface Parts {
  /** The rows that the file shows, and their values. */
  shown: Row[]
  values: unknown[]
  /** The rows of which there is more to store, and for each how many shown rows there are up to it. */
  noted: Row[]
  counts: number[]
}

/** In one pass, since that is most of what a save costs in a large list. */
export function partsOf(rows: Row[]): Parts {
  const values: unknown[] = new Array(rows.length)
  const [noted, counts] = [[] as Row[], [] as number[]]
  let count = 0
  for (let at = 0; at < rows.length; at++) {
    const row = rows[at]
    if (row.value !== undefined) values[count++] = row.value
    if (row.states || row.storesKey) counts[noted.push(row) - 1] = count
  }
  values.length = count
  const shown = count < rows.length ? shownOf(rows) : rows
  return { shown, values, noted, counts }
}

/** The oldest value that is known of the row. */
export const earliestOf = ({ value, states }: Row): unknown =>
  [states?.original, states?.backup?.value, states?.value, value].find((one) => one !== undefined)

/** The hash of the value in the file, or for a row that is out, of the one that it would return with. */
export const hashOfRow = (row: Row): number =>
  (row.hash ??= contentHash(row.value === undefined ? earliestOf(row) : row.value))

/** The hashes of the rows that a file shows. With `isObject` they cover the keys too. */
export const hashesOf = (shown: Row[], isObject = false): Hashes => ({
  length: shown.length,
  at: (at) =>
    isObject ? contentHash([shown[at].key, hashOfRow(shown[at])]) : hashOfRow(shown[at]),
})
