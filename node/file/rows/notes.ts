// Rows hold data only. All else about a row is in a note, which has to find its row again.
import type { StoredRecord } from '../../../src/saving/adapter'
import { idOf } from '../../../src/values/align'
import { isPlain } from '../../../src/values/copy'
import { markOf } from '../../../src/values/delta'
import { equal, fieldNames, fieldOf } from '../../../src/values/equal'
import type { Packed } from '../format'

/** A record without its key, its position and a value that the file shows. */
export type States = Omit<StoredRecord, 'key' | 'order' | 'version' | 'tagged'>

export interface Note {
  /** How many rows its anchor lies after the previous note's. So a removal changes one note. */
  step: number
  /** The `markOf` its anchor, which is its row. */
  mark?: string
  /** Its row is not in the file, so the anchor is the row before its place, if there is one. */
  out?: true
  /** The key that the anchor contains. */
  spelled?: string
  /** The row's key, where its value does not contain it. */
  key?: string
  states?: States & Pick<Packed, 'deltas'>
}

/** All that is stored beside one collection. */
export interface StoredNotes {
  version?: number
  /** How many rows there were when it was written. */
  count: number
  notes: Note[]
}

/** The anchor that a note is known to mark, which saves hashing it again. */
export const anchors = new WeakMap<Note, unknown>()

export function checkNotes(stored: unknown): asserts stored is StoredNotes | undefined {
  const isNote = (note: unknown): boolean => isPlain(note) && Number.isInteger(note.step)
  if (
    stored === undefined ||
    (isPlain(stored) && Array.isArray(stored.notes) && stored.notes.every(isNote))
  )
    return
  throw new Error('the states of its rows are not as keeplist writes them')
}

/** What helps to find a row whose mark has changed. */
export interface RowFinder {
  keyIn(row: unknown): string | undefined
  /** Where the note's row is, according to a list that was open during the edit. */
  follow(note: Note): number | undefined
}

function groupBy(rows: unknown[], name: (row: unknown) => string | undefined) {
  const groups = new Map<string | undefined, number[]>()
  rows.map(name).forEach((found, at) => groups.get(found)?.push(at) ?? groups.set(found, [at]))
  groups.delete(undefined)
  return groups
}

/** Whether another row is as much like the note's baseline. A `revert` would overwrite the wrong one. */
function hasRival({ states }: Note, rows: unknown[], at: number, taken: Uint8Array): boolean {
  const names = states?.deltas ? [] : fieldNames(states?.original)
  const likeness = (row: unknown): number =>
    names.filter((name) => equal(fieldOf(row, name), fieldOf(states!.original, name))).length
  const own = likeness(rows[at])
  return (
    own < names.length &&
    rows.some((row, other) => other !== at && !taken[other] && likeness(row) >= (own || 1))
  )
}

/**
 * The position of each note's anchor, in rows that may have been edited by hand. It is -1 for the
 * start, and for a row that is gone. Without `finder`, only a mark finds a row.
 */
export function locate(
  { notes, count }: StoredNotes,
  rows: unknown[],
  finder?: RowFinder,
): number[] {
  const taken = new Uint8Array(rows.length)
  let byMark: Map<string | undefined, number[]> | undefined
  let byKey: typeof byMark
  function find(note: Note, wanted: number): number | undefined {
    const isFree = (at: number): boolean => at >= 0 && at < rows.length && (note.out || !taken[at])
    const nearest = (group: number[] = []): number | undefined => {
      let best: number | undefined
      for (const at of group)
        if (isFree(at) && !(Math.abs(best! - wanted) <= Math.abs(at - wanted))) best = at
      return best
    }
    if (note.mark === undefined) return -1
    const row = rows[wanted]
    if (isFree(wanted) && (anchors.get(note) === row || markOf(row) === note.mark)) {
      anchors.set(note, row)
      return wanted
    }
    anchors.delete(note)
    return (
      (finder && note.spelled !== undefined
        ? nearest((byKey ??= groupBy(rows, finder.keyIn)).get(note.spelled))
        : undefined) ??
      nearest((byMark ??= groupBy(rows, markOf)).get(note.mark)) ??
      nearest([finder?.follow(note) ?? -1])
    )
  }

  const places: number[] = []
  let [written, shift] = [-1, 0]
  let lost: number[] = []
  // A row that was edited is told from one that was removed by its neighbours keeping their distance.
  function settleLost(nextShift: number): void {
    for (const index of lost) {
      const [note, at] = [notes[index], places[index]]
      const isEdited =
        finder && nextShift === shift && note.spelled === undefined && taken[at] === 0
      if (note.out) places[index] = Math.max(-1, Math.min(at, rows.length - 1))
      else if (isEdited && idOf(rows[at]) === null && !hasRival(note, rows, at, taken))
        taken[at] = 1
      else places[index] = -1
    }
    lost = []
    shift = nextShift
  }
  notes.forEach((note, index) => {
    written += note.step
    const found = find(note, written + shift)
    places.push(found ?? written + shift)
    if (found === undefined) return void lost.push(index)
    if (!note.out) taken[found] = 1
    if (lost.length) settleLost(found - written)
    else shift = found - written
  })
  settleLost(rows.length - count)
  return places
}
