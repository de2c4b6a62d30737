// Rows hold data only. All else about them is stored beside the collection, in this form.
import type { StoredRecord } from '../../../src/saving/adapter'
import { isPlain } from '../../../src/values/copy'
import type { Fit, Packed, VersionEvidence } from '../format'

/** A record without its key, its position and a value that the file shows. */
export type States = Omit<StoredRecord, 'key' | 'order' | 'version' | 'tagged'>

/** What is stored about one row. It is attached to an anchor, which is normally that row. */
export interface Note {
  /** How many rows its anchor lies after the previous note's. So a removal changes one note. */
  step: number
  /** The `markOf` its anchor. */
  mark?: string
  /** Its row is not in the file, so the anchor is the row before its place, if there is one. */
  out?: true
  /** The key that the anchor contains. */
  spelled?: string
  /** The row's key, where its value does not contain it. */
  key?: string
  states?: States & Pick<Packed, 'deltas'>
  fit?: Fit
  /** For a row without an id that is out: the hash of its last value in the file, if that is not its baseline. */
  last?: number
  /** For such a row: the hash of the row after its place, or 0 at the end. */
  next?: number
  /** For such a row: the fields whose texts no other row had. */
  unique?: string[]
}

/** Stands for the notes of many rows in a row, which are all just `added`. */
export interface Run {
  /** The position of the first. */
  from: number
  count: number
  /** The sum of the rows' hashes, for each of a few pieces. */
  sums: number[]
}

/** By their hash, how many copies of some rows without an id there would be after `revert`. */
export type Copies = Record<number, number>

export interface Notes extends VersionEvidence {
  version: number
  /** How many rows there were when they were written. */
  count: number
  notes: Note[]
  runs: Run[]
  copies?: Copies
}

const isNote = (note: unknown): boolean => isPlain(note) && Number.isInteger(note.step)

const isRun = (run: unknown): boolean =>
  isPlain(run) && [run.from, run.count].every(Number.isInteger) && Array.isArray(run.sums)

/** Throws if the value of the hidden entry is not notes. */
export function readNotes(stored: unknown = { count: 0, notes: [] }): Notes {
  const { others, notes = others, runs = [], version = 0, ...rest } = isPlain(stored) ? stored : {}
  if (Array.isArray(notes) && notes.every(isNote) && Array.isArray(runs) && runs.every(isRun))
    return { ...rest, version, notes, runs } as Notes
  throw new Error('the states of its rows are not as keeplist writes them')
}

/** The value of the hidden entry; `undefined` if there is nothing to say. */
export function printNotes({ version, count, notes, runs, ...rest }: Notes): unknown {
  if (!version && !notes.length && !runs.length) return undefined
  // A release that knows no runs would miss them. It refuses what has no `notes`, even in a log.
  const rows = runs.length ? { runs, others: notes } : { notes }
  return { ...(version && { version }), count, ...rows, ...rest }
}
