// A row of the list, and the two places where it is stored: the collection and the notes.
import type { StoredRecord } from '../../../src/saving/adapter'
import { markOf } from '../../../src/values/delta'
import { packStates, unpack } from '../format'
import { anchors, locate, type RowFinder, type Note, type StoredNotes, type States } from './notes'

/** One entry of the list, in its place. Once it has its key, only `note` changes. */
export interface Row {
  key: string
  /** `undefined` for an entry that is deleted or out of view. */
  value: unknown
  states?: States
  /** Whether the key is stored in its note. */
  storesKey?: boolean
  /** The note that was last read or made for it. */
  note?: Note
}

export const toRecord = ({ key, value, states }: Row): StoredRecord =>
  states ? { key, value, ...states } : { key, value }

export function toRow(record: StoredRecord): Row {
  const { key, order: _, version: __, ...all } = record
  const { value, ...rest } = all
  const states = record.hidden ? all : Object.keys(rest).length ? rest : undefined
  return { key, value: record.hidden ? undefined : value, states }
}

function fromNote(note: Note, value: unknown): Row {
  const record = { key: note.key!, value, ...note.states }
  return { ...toRow(unpack(record, record, () => {})), storesKey: note.key !== undefined, note }
}

/**
 * The rows with their notes, and the entries that are only in notes. Keys are left to the caller,
 * unless a note has one or `names` gives them.
 */
export function readRows(
  values: unknown[],
  names: string[] | undefined,
  stored: StoredNotes | undefined,
  finder: RowFinder,
): Row[] {
  const rows: Row[] = values.map((value, at) => ({ key: names?.[at] as string, value }))
  if (!stored) return rows
  const outside = new Map<number, Row[]>()
  locate(stored, names ?? values, names ? undefined : finder).forEach((at, index) => {
    const note = stored.notes[index]
    if (note.out) {
      const row = fromNote(note, undefined)
      if (!outside.get(at)?.push(row)) outside.set(at, [row])
    } else if (at >= 0) {
      rows[at] = fromNote(note, values[at])
      if (names) rows[at].key = names[at]
    }
  })
  if (!outside.size) return rows
  const all = outside.get(-1) ?? []
  rows.forEach((row, at) => {
    all.push(row)
    if (outside.has(at)) for (const other of outside.get(at)!) all.push(other)
  })
  return all
}

function noteFor(row: Row, step: number, anchor: unknown, keyIn: RowFinder['keyIn']): Note {
  const { note: old, value } = row
  const isMarked = old && anchors.has(old) && anchors.get(old) === anchor
  if (isMarked && old.step === step) return old
  const note: Note = isMarked ? { ...old, step } : { step }
  if (!isMarked) {
    const spelled = keyIn(anchor)
    if (anchor !== undefined) note.mark = markOf(anchor)
    if (value === undefined) note.out = true
    if (spelled !== undefined) note.spelled = spelled
    if (row.storesKey) note.key = row.key
    if (row.states) {
      const { key: _, value, ...states } = packStates(toRecord(row))
      note.states = states.hidden && value !== undefined ? { ...states, value } : states
    }
  }
  anchors.set(note, anchor)
  return (row.note = note)
}

/** The rows that the file shows, and the notes. In an object of entries, the keys are the anchors. */
export function writeRows(
  rows: Row[],
  isObject: boolean,
  keyIn: RowFinder['keyIn'],
): { values: unknown[]; notes: Note[] } {
  const values: unknown[] = new Array(rows.length)
  const notes: Note[] = []
  let [count, noted] = [0, 0]
  let anchor: unknown
  for (let at = 0; at < rows.length; at++) {
    const row = rows[at]
    if (row.value !== undefined) {
      values[count++] = row.value
      anchor = isObject ? row.key : row.value
    }
    if (!row.states && !row.storesKey) continue
    notes.push(noteFor(row, count - noted, anchor, keyIn))
    noted = count
  }
  values.length = count
  return { values, notes }
}
