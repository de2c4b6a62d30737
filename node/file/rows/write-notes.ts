// Makes the notes for a list's rows.
import { markOf } from '../../../src/values/delta'
import { equal } from '../../../src/values/equal'
import { textFieldsOf, uniqueFields, type Removed } from '../../../src/values/unique-texts'
import { fitOf, packStates } from '../format'
import { copiesFor } from './copies'
import type { RowKeys } from './keys'
import { anchors } from './locate'
import type { Note, Notes, Run } from './notes'
import { ADDED, earliestOf, hashesOf, hashOfRow, toRecord, type Parts, type Row } from './row'
import { PIECES, runOf } from './runs'

/** The row's note. What has not changed since the last one keeps its identity. */
function noteFor(row: Row, anchor: unknown, step: number, keys?: RowKeys, next?: number): Note {
  const { note: old, value } = row
  const unique = row.unique?.length ? row.unique : undefined
  const isCurrent =
    old &&
    anchors.has(old) &&
    anchors.get(old) === anchor &&
    old.next === next &&
    equal(old.unique, unique)
  if (isCurrent && old.step === step) return old
  const note: Note = isCurrent ? { ...old, step } : { step }
  if (!isCurrent) {
    const spelled = keys?.keyIn(anchor)
    if (anchor !== undefined) note.mark = markOf(anchor)
    if (value === undefined) note.out = true
    if (spelled !== undefined) note.spelled = spelled
    if (row.storesKey) note.key = row.key
    if (row.states) {
      const packed = packStates(toRecord(row), true)
      const [{ key: _, value: hidden, ...states }, fit] = [packed, fitOf(packed)]
      note.states = states.hidden && hidden !== undefined ? { ...states, value: hidden } : states
      if (fit) note.fit = fit
    }
    if (next !== undefined) note.next = next
    if (unique) note.unique = unique
    if (next !== undefined && (row.lastHash ?? hashOfRow(row)) !== hashOfRow(row))
      note.last = row.lastHash
  }
  anchors.set(note, anchor)
  return (row.note = note)
}

/** Leaves each of the rows that are `out` with the unique fields that none of the `values` shares. */
function narrowUnique(out: Row[], values: unknown[]): void {
  if (!out.length) return
  const removed = out.map((row): Removed => [
    earliestOf(row),
    row.unique ?? textFieldsOf(earliestOf(row)),
  ])
  uniqueFields(removed, values).forEach((fields, at) => (out[at].unique = fields))
}

const isJustAdded = (row: Row | undefined): boolean => row?.states === ADDED && !row.storesKey

/** `written` are the rows with new values. Without `keys`, the rows are an object's entries. */
export function writeNotes(
  rows: Row[],
  { shown, values, noted, counts }: Parts,
  written: Row[],
  keys: RowKeys | undefined,
): Pick<Notes, 'notes' | 'runs' | 'copies'> {
  const runs: Run[] = []
  /** The indexes in `noted` of the rows that are in no run. */
  const single: number[] = []
  for (let start = 0, end; start < noted.length; start = end) {
    end = start + 1
    if (isJustAdded(noted[start]))
      while (isJustAdded(noted[end]) && counts[end] === counts[end - 1] + 1) end++
    if (end - start > PIECES)
      runs.push(runOf(hashesOf(shown, !keys), counts[start] - 1, end - start))
    else for (let at = start; at < end; at++) single.push(at)
  }

  const changed = single.map((at) => noted[at]).filter((row) => keys?.mayHaveCopies(row))
  const out = changed.filter(({ value }) => value === undefined)
  // Only a row that has just left is compared with all the others.
  narrowUnique(
    out.filter(({ unique }) => !unique),
    values,
  )
  narrowUnique(
    written.length ? out : [],
    written.map(({ value }) => value),
  )

  const notes = single.map((at, index) => {
    const [row, count] = [noted[at], counts[at]]
    const anchor = shown[count - 1]?.[keys ? 'value' : 'key']
    const step = count - (counts[single[index - 1]] ?? 0)
    if (row.value !== undefined || !keys?.mayHaveCopies(row))
      return noteFor(row, anchor, step, keys)
    return noteFor(row, anchor, step, keys, count < shown.length ? hashOfRow(shown[count]) : 0)
  })
  const copies = copiesFor(changed, rows)
  return { notes, runs, ...(copies && { copies }) }
}
