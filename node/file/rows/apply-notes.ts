// Gives a file's rows the states in their notes, as far as those still fit.
import type { StoredRecord } from '../../../src/saving/adapter'
import { markOf } from '../../../src/values/delta'
import { idOf } from '../../../src/values/identity'
import { areBack, type Removed } from '../../../src/values/unique-texts'
import { refit, unpack } from '../format'
import { miscounted } from './copies'
import { anchors, locate, type Located, type RowFinder } from './locate'
import { matchValues } from './matching'
import type { Note, Notes } from './notes'
import { ADDED, earliestOf, hashesOf, hashOfRow, toRecord, toRow, type Row } from './row'
import { findRuns } from './runs'

/** States that do not fit, with their row's key if that is known. */
export type Dropped = Partial<StoredRecord>[]

/** How many rows on each side of a guess may have a better claim to its baseline. */
const NEIGHBOURS = 16

export function droppedFrom({ key, out, spelled, states }: Note): Dropped[number] {
  const known = key ?? (out ? undefined : spelled)
  return { ...(known !== undefined && { key: known }), ...states }
}

/** For each baseline, the position of the row near its place that the matcher takes for an edit of it. */
function editsOf(baselines: unknown[], places: number[], shown: Row[]): (number | undefined)[] {
  const near = new Set<number>()
  for (const place of places)
    for (let at = place - NEIGHBOURS; at <= place + NEIGHBOURS; at++) if (shown[at]) near.add(at)
  const positions = [...near]
  const values = positions.map((at) => shown[at].value)
  return Array.from(matchValues(values, baselines), (origin) => positions[origin])
}

/** The guesses that the matcher does not bear out: their row is not an edit of the note's baseline. */
function unproven({ places, guesses }: Located, notes: Note[], shown: Row[]): Set<number> {
  const baselineOf = (index: number): unknown => {
    const { states } = notes[index]
    return states?.deltas ? undefined : earliestOf({ key: '', value: undefined, states })
  }
  const testable = guesses.filter((index) => baselineOf(index) !== undefined)
  const wanted = testable.map((index) => places[index])
  const found = editsOf(testable.map(baselineOf), wanted, shown)
  const rest = new Set(guesses)
  testable.forEach((index, at) => found[at] === wanted[at] && rest.delete(index))
  return rest
}

/** The note's row, with the states that suit `shown`. Without `shown`, it is out of the file. */
function rowOf(note: Note, shown: Row | undefined, anchor: unknown, missed: () => void): Row {
  const packed = { key: shown?.key ?? note.key!, value: shown?.value, ...note.states }
  let record = unpack(packed, packed, missed)
  let isEdited = false
  if (shown && note.fit) isEdited = hashOfRow(shown) !== note.fit.hash
  // Format 2 has no `fit`. There the mark of a row without an id covers its content.
  else if (shown && record.state === 'added')
    isEdited = anchors.get(note) !== anchor && markOf(anchor) !== note.mark
  if (isEdited) record = refit(record, note.fit?.undo, missed)
  const row = { ...toRow(record), hash: shown?.hash, lastHash: note.last, unique: note.unique }
  if (isEdited) anchors.delete(note)
  return { ...row, key: row.key ?? note.key, storesKey: note.key !== undefined, note }
}

/** The rows without an id that were out, and whose place has been filled by some version of them. */
function backInPlace(outside: Map<number, Row[]>, shown: Row[], { count }: Notes): Set<Row> {
  const suspects = [...outside].flatMap(([anchor, rows]) => {
    const from = anchor + 1
    // Format 2 has no `next`. There a file that has grown is all that hints at it.
    const isFilled = ({ note, storesKey }: Row): boolean =>
      note!.next === undefined
        ? !storesKey && shown.length > count
        : note!.next !== hashOfRow(shown[from])
    return shown[from]
      ? rows.filter(isFilled).map((row) => ({ row, from, to: from + rows.length }))
      : []
  })
  const found = editsOf(
    suspects.map(({ row }) => earliestOf(row)),
    suspects.map(({ from }) => from),
    shown,
  )
  const isBack = (at = -1, from: number, to: number): boolean =>
    at >= from && at < to && !shown[at].states
  return new Set(
    suspects.flatMap(({ row, from, to }, at) => (isBack(found[at], from, to) ? row : [])),
  )
}

/** The rows without an id that were out, and of which another version lies anywhere in the file. */
function backElsewhere(outside: Map<number, Row[]>, values: unknown[]): Row[] {
  const rows = [...outside.values()].flat().filter(({ unique }) => unique)
  const removed = rows.map((row): Removed => [earliestOf(row), row.unique!])
  const isBack = areBack(removed, values)
  return rows.filter((_, at) => isBack[at])
}

/** Leaves a row that the file shows with nothing for `revert` or `cancel` to take back. */
function dropChanges(row: Row): void {
  const { state: _, original: __, backup: ___, ...rest } = toRecord(row)
  row.states = toRow(rest).states
  row.baseHash = undefined
}

function applyRuns(
  { runs, notes }: Notes,
  shown: Row[],
  isObject: boolean,
  dropped: Dropped,
): void {
  if (!runs.length) return
  const mayBeCopies = !isObject && idOf(shown[0]?.value) === null
  const returning = mayBeCopies ? notes.filter(({ out }) => out).length : undefined
  const found = findRuns(runs, hashesOf(shown, isObject), returning)
  for (const at of found) shown[at].states ??= ADDED
  const total = runs.reduce((sum, { count }) => sum + count, 0)
  for (let lost = found.length; lost < total; lost++) dropped.push(ADDED)
}

/**
 * The `shown` rows with their states, and the rows that are only in notes. Keys are left to the
 * caller, unless a note has one. Without a `finder`, the rows are an object's entries and have keys.
 */
export function applyNotes(
  shown: Row[],
  stored: Notes,
  finder: RowFinder | undefined,
  dropped: Dropped,
): Row[] {
  const { notes } = stored
  const anchorsIn = notes.length ? shown.map((row) => (finder ? row.value : row.key)) : []
  const located = locate(stored, anchorsIn, finder)
  const guessed = unproven(located, notes, shown)
  const outside = new Map<number, Row[]>()
  const unfit = new Set<Note>()
  located.places.forEach((at, index) => {
    const note = notes[index]
    const missed = (): void => void unfit.add(note)
    if (note.out) {
      const row = rowOf(note, undefined, undefined, missed)
      if (!outside.get(at)?.push(row)) outside.set(at, [row])
    } else if (at >= 0 && !guessed.has(index))
      shown[at] = rowOf(note, shown[at], anchorsIn[at], missed)
    else {
      // A stored key changes no data, so its place is enough to keep it.
      if (at >= 0 && note.key !== undefined)
        shown[at] = { ...shown[at], key: note.key, storesKey: true }
      if (note.states) missed()
    }
  })

  applyRuns(stored, shown, !finder, dropped)

  const all = outside.size ? (outside.get(-1) ?? []).slice() : shown
  for (let at = 0; all !== shown && at < shown.length; at++) {
    all.push(shown[at])
    for (const row of outside.get(at) ?? []) all.push(row)
  }
  const wrong = backInPlace(outside, shown, stored)
  for (const row of backElsewhere(outside, anchorsIn)) wrong.add(row)
  const rest = wrong.size ? all.filter((row) => !wrong.has(row)) : all
  for (const row of miscounted(rest, stored.copies ?? {})) wrong.add(row)
  for (const row of wrong) {
    if (row.note) unfit.add(row.note)
    else dropped.push(ADDED)
    if (row.value !== undefined) dropChanges(row)
  }
  for (const note of unfit) {
    anchors.delete(note)
    dropped.push(droppedFrom(note))
  }
  return wrong.size ? all.filter((row) => row.value !== undefined || !wrong.has(row)) : all
}
