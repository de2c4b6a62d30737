// Finds each note's anchor among rows that may have been edited by hand.
import { markOf } from '../../../src/values/delta'
import { idOf } from '../../../src/values/identity'
import type { Note, Notes } from './notes'

/** The anchor that a note is known to mark, which saves hashing it again. */
export const anchors = new WeakMap<Note, unknown>()

/** What helps to find a row whose mark has changed. */
export interface RowFinder {
  keyIn(row: unknown): string | undefined
  /** Where the note's row is, according to a list that was open during the edit. */
  follow(note: Note): number | undefined
}

export interface Located {
  /** The position of each note's anchor. It is -1 for the start, and for a row that is gone. */
  places: number[]
  /** The indexes of the notes whose row has nothing but its position to show for it. */
  guesses: number[]
}

function groupBy(rows: unknown[], name: (row: unknown) => string | undefined) {
  const groups = new Map<string | undefined, number[]>()
  rows.map(name).forEach((found, at) => groups.get(found)?.push(at) ?? groups.set(found, [at]))
  groups.delete(undefined)
  return groups
}

/** Without a `finder`, only a mark finds a row. */
export function locate({ notes, count }: Notes, rows: unknown[], finder?: RowFinder): Located {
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

  const [places, guesses]: number[][] = [[], []]
  let [written, shift] = [-1, 0]
  let lost: number[] = []
  // A row may have been edited, and not removed, if its neighbours have kept their distance.
  function settleLost(nextShift: number): void {
    for (const index of lost) {
      const [note, at] = [notes[index], places[index]]
      const isFilled = finder && nextShift === shift && taken[at] === 0
      if (note.out) places[index] = Math.max(-1, Math.min(at, rows.length - 1))
      else if (isFilled && note.spelled === undefined && idOf(rows[at]) === null) {
        taken[at] = 1
        guesses.push(index)
      } else places[index] = -1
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
  return { places, guesses }
}
