import type { State } from '../types'
import { equal } from '../values/equal'
import { merge } from '../values/merge'
import { isContainer, isIndex } from '../values/shape'

/** One value of a key. `undefined` is not storable, so it stands for "none" throughout. */
export interface Revision {
  value?: unknown
  /** Whether it was assigned whole since the revision under it: the backup, or else the baseline. */
  replaced?: boolean
  /** The value's handle. Putting the record back makes the references that users hold live again. */
  handle?: object
}

/** The confirmed revision, while an edit is pending. */
export interface Backup extends Revision {
  /** The pending edit came from the storage, so this list's other edits are no part of it. */
  isOthers?: boolean
}

/** A backup's value with an edit that is no part of the pending one, and led from `before` to `after`. */
export const backupWith = (backup: unknown, before: unknown, after: unknown): unknown =>
  before === undefined ? after : merge(before, after, backup)

/**
 * All that is kept about a key at one moment. Neither a record nor its values are ever changed,
 * so saving, merging and rolling back can share them freely.
 */
export interface EntryRecord extends Revision {
  baseline?: unknown
  backup?: Backup
  /** Kept, but left out of the list's keys. */
  hidden?: boolean
  helper?: unknown
  /** A write whose outcome is unknown, as its sender's text. It outlasts the entry's deletion. */
  sent?: string
  /**
   * In a list that does not track: the baseline that lists which do track have stored for this
   * value. It is only passed on, and goes with the next change.
   */
  trackedState?: { baseline: unknown }
  /** Position: entries are listed by rising `order`. */
  order: number
}

/** The record of a key of which nothing is kept. */
export const NOTHING: EntryRecord = { order: 0 }

export const confirmedOf = (record: Revision & { backup?: Revision }): Revision =>
  record.backup ?? record

export const isVisible = (record: EntryRecord): boolean =>
  record.value !== undefined && !record.hidden

/** Whether nothing is left to keep of the key. */
export const isEmpty = (record: EntryRecord): boolean =>
  record.value === undefined &&
  record.baseline === undefined &&
  record.backup?.value === undefined &&
  !record.sent &&
  !record.trackedState

export function deriveState(record: EntryRecord): State | undefined {
  const { value, replaced } = confirmedOf(record)
  if (record.baseline === undefined) return value === undefined ? undefined : 'added'
  if (value === undefined) return 'deleted'
  if (equal(value, record.baseline)) return 'never'
  return replaced || !isContainer(value) ? 'setted' : 'updated'
}

export interface Placed {
  key: string
  order: number
}

/** Sorts by position. Two tabs can pick the same `order`; the key then decides alike in both. */
export const byOrder = (a: Placed, b: Placed): number =>
  a.order - b.order || (a.key < b.key ? -1 : 1)

/** Sorts as `Object.keys` does: integer keys first. */
export function byListOrder(a: Placed, b: Placed): number {
  const [first, second] = [isIndex(a.key), isIndex(b.key)]
  if (first && second) return +a.key - +b.key
  return +second - +first || byOrder(a, b)
}
