// One entry of a list of rows, as the view holds it between the list and the file.
import type { StoredRecord } from '../../../src/saving/adapter'
import { contentHash } from '../../../src/values/content-hash'
import type { Hashes } from '../format'
import type { Note, States } from './notes'

/** Once it has its key, only `note` and `hash` change. */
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
  /** For a row that is out of the file: the hash of the value that it last had there. */
  lastHash?: number
}

/** The states of every row that is added and has nothing else to say. */
export const ADDED: States = Object.freeze({ state: 'added' })

export const toRecord = ({ key, value, states }: Row): StoredRecord =>
  states ? { key, value, ...states } : { key, value }

export function toRow(record: StoredRecord): Row {
  const { key, order: _, version: __, ...all } = record
  if (record.hidden) return { key, value: undefined, states: all }
  const { value, ...states } = all
  const { length } = Object.keys(states)
  return {
    key,
    value,
    states: length === 1 && states.state === 'added' ? ADDED : length ? states : undefined,
  }
}

/** The rows that the file shows. */
export const shownOf = (rows: Row[]): Row[] => (rows.every(isShown) ? rows : rows.filter(isShown))

const isShown = ({ value }: Row): boolean => value !== undefined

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

/** For each of the wanted rows' hashes, how many of the shown rows have it. */
export function countCopies(wanted: Row[], shown: Row[]): Map<number, number> {
  const counts = new Map(wanted.map((row) => [hashOfRow(row), 0]))
  for (const row of counts.size ? shown : []) {
    const count = counts.get(hashOfRow(row))
    if (count !== undefined) counts.set(row.hash!, count + 1)
  }
  return counts
}
