// A collection as a row of slots, and its two stored parts: the data and the notebook.
import type { StoredRecord } from '../../../src/saving/adapter'
import { markOf } from '../../../src/values/delta'
import { packStates, unpack } from '../format'
import { anchors, locate, type Clues, type Note, type Notebook, type States } from './notes'

/** One entry of the list, in its place. Once it has its key, only `note` changes. */
export interface Slot {
  key: string
  /** `undefined` for an entry that is deleted or out of view. */
  row: unknown
  states?: States
  /** Whether the key is stored in its note. */
  named?: boolean
  /** The note that was last read or made for it. */
  note?: Note
}

export const toRecord = ({ key, row, states }: Slot): StoredRecord =>
  states ? { key, value: row, ...states } : { key, value: row }

export function toSlot(record: StoredRecord): Slot {
  const { key, order: _, version: __, ...all } = record
  const { value, ...rest } = all
  const states = record.hidden ? all : Object.keys(rest).length ? rest : undefined
  return { key, row: record.hidden ? undefined : value, states }
}

function fromNote(note: Note, row: unknown): Slot {
  const record = { key: note.key!, value: row, ...note.states }
  return { ...toSlot(unpack(record, record, () => {})), named: note.key !== undefined, note }
}

/**
 * The rows with their notes, and the entries that are only in notes. Keys are left to the caller,
 * unless a note has one or `names` gives them.
 */
export function readSlots(
  rows: unknown[],
  names: string[] | undefined,
  book: Notebook | undefined,
  clues: Clues,
): Slot[] {
  const slots: Slot[] = rows.map((row, at) => ({ key: names?.[at] as string, row }))
  if (!book) return slots
  const outside = new Map<number, Slot[]>()
  locate(book, names ?? rows, names ? undefined : clues).forEach((at, index) => {
    const note = book.notes[index]
    if (note.out) {
      const slot = fromNote(note, undefined)
      if (!outside.get(at)?.push(slot)) outside.set(at, [slot])
    } else if (at >= 0) {
      slots[at] = fromNote(note, rows[at])
      if (names) slots[at].key = names[at]
    }
  })
  if (!outside.size) return slots
  const all = outside.get(-1) ?? []
  slots.forEach((slot, at) => {
    all.push(slot)
    if (outside.has(at)) for (const other of outside.get(at)!) all.push(other)
  })
  return all
}

function noteFor(slot: Slot, step: number, anchor: unknown, spell: Clues['spell']): Note {
  const { note: old, row } = slot
  const isMarked = old && anchors.has(old) && anchors.get(old) === anchor
  if (isMarked && old.step === step) return old
  const note: Note = isMarked ? { ...old, step } : { step }
  if (!isMarked) {
    const spelled = spell(anchor)
    if (anchor !== undefined) note.mark = markOf(anchor)
    if (row === undefined) note.out = true
    if (spelled !== undefined) note.spelled = spelled
    if (slot.named) note.key = slot.key
    if (slot.states) {
      const { key: _, value, ...states } = packStates(toRecord(slot))
      note.states = states.hidden && value !== undefined ? { ...states, value } : states
    }
  }
  anchors.set(note, anchor)
  return (slot.note = note)
}

/** The rows that the file shows, and the notes. In an object of entries, the keys are the anchors. */
export function writeSlots(
  slots: Slot[],
  isObject: boolean,
  spell: Clues['spell'],
): { rows: unknown[]; notes: Note[] } {
  const rows: unknown[] = new Array(slots.length)
  const notes: Note[] = []
  let [count, noted] = [0, 0]
  let anchor: unknown
  for (let at = 0; at < slots.length; at++) {
    const slot = slots[at]
    if (slot.row !== undefined) {
      rows[count++] = slot.row
      anchor = isObject ? slot.key : slot.row
    }
    if (!slot.states && !slot.named) continue
    notes.push(noteFor(slot, count - noted, anchor, spell))
    noted = count
  }
  rows.length = count
  return { rows, notes }
}
