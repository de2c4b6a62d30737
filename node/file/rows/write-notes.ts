// Makes the notes for a list's rows.
import { markOf } from '../../../src/values/delta'
import { fitOf, packStates } from '../format'
import type { RowKeys } from './keys'
import { anchors } from './locate'
import type { Note, Notes, Run } from './notes'
import { ADDED, countCopies, hashesOf, hashOfRow, toRecord, type Row } from './row'
import { PIECES, runOf } from './runs'

/** The row's note. What has not changed since the last one keeps its identity. */
function noteFor(row: Row, anchor: unknown, step: number, keys?: RowKeys, copies?: number): Note {
  const { note: old, value } = row
  const isCurrent = old && anchors.has(old) && anchors.get(old) === anchor && old.copies === copies
  if (isCurrent && old.step === step) return old
  const note: Note = isCurrent ? { ...old, step } : { step }
  if (!isCurrent) {
    const spelled = keys?.keyIn(anchor)
    if (anchor !== undefined) note.mark = markOf(anchor)
    if (value === undefined) note.out = true
    if (spelled !== undefined) note.spelled = spelled
    if (row.storesKey) note.key = row.key
    if (row.states) {
      const packed = packStates(toRecord(row))
      const [{ key: _, value: hidden, ...states }, fit] = [packed, fitOf(packed)]
      note.states = states.hidden && hidden !== undefined ? { ...states, value: hidden } : states
      if (fit) note.fit = fit
    }
    if (copies !== undefined) note.copies = copies
    if (copies !== undefined && (row.lastHash ?? hashOfRow(row)) !== hashOfRow(row))
      note.last = row.lastHash
  }
  anchors.set(note, anchor)
  return (row.note = note)
}

const isJustAdded = (row: Row | undefined): boolean => row?.states === ADDED && !row.storesKey

/** `shown` are the rows that the file shows. Without `keys`, it is an object of entries. */
export function writeNotes(
  rows: Row[],
  shown: Row[],
  keys: RowKeys | undefined,
): Pick<Notes, 'notes' | 'runs'> {
  const runs: Run[] = []
  /** The rows that need a note, each with how many shown rows there are up to it. */
  const noted: [row: Row, count: number][] = []
  for (let at = 0, count = 0; at < rows.length;) {
    let length = 0
    while (isJustAdded(rows[at + length])) length++
    if (length > PIECES) {
      runs.push(runOf(hashesOf(shown, !keys), count, length))
      at += length
      count += length
      continue
    }
    for (const end = at + (length || 1); at < end; at++) {
      const row = rows[at]
      if (row.value !== undefined) count++
      if (row.states || row.storesKey) noted.push([row, count])
    }
  }

  const counted = noted.flatMap(([row]) => (keys?.mayHaveCopies(row) ? [row] : []))
  const [isCounted, copies] = [new Set(counted), countCopies(counted, shown)]
  const notes = noted.map(([row, count], at) => {
    const anchor = shown[count - 1]?.[keys ? 'value' : 'key']
    const step = count - (noted[at - 1]?.[1] ?? 0)
    return noteFor(row, anchor, step, keys, isCounted.has(row) ? copies.get(row.hash!) : undefined)
  })
  return { notes, runs }
}
