import type { Handle } from '../tracking/handle'
import type { State } from '../types'
import { clone } from '../values/copy'
import { equal } from '../values/equal'
import { isContainer } from '../values/shape'
import type { Store } from './store'

/** One value of a key. `undefined` is not storable, so it stands for "none" throughout. */
export interface Revision {
  value?: unknown
  /** Whether it was assigned whole since the revision under it: the backup, or else the baseline. */
  replaced?: boolean
  /** What users held of it, so that restoring the value restores its identity. */
  handle?: Handle
}

/**
 * All that is kept about a key at one moment. Neither a record nor its values are ever changed,
 * so saving, merging and rolling back can share them freely.
 */
export interface EntryRecord extends Revision {
  baseline?: unknown
  /** The confirmed revision, while an edit is pending. */
  backup?: Revision
  /** Left out of view by `portal`. */
  hidden?: boolean
  helper?: unknown
  /** A write whose outcome is unknown, as its sender's text. It outlasts the entry's deletion. */
  sent?: string
  /** Position: entries are listed by rising `order`. */
  order: number
}

/** The live form of a record: `value` is the very object that handles read and write. */
export class Entry {
  value: unknown
  handle: Handle | undefined
  replaced: boolean | undefined
  /** While true, the baseline is the confirmed value and `baseline` is unused. */
  clean = true
  baseline: unknown
  backup: Revision | undefined
  hidden: boolean | undefined
  helper: unknown
  sent: string | undefined
  /** An unchanging copy of `value`, made on demand and dropped at the next write. */
  copy: unknown
  /** The store's clock at the last change. */
  changedAt = 0

  constructor(
    readonly store: Store,
    readonly key: string,
    public order: number,
  ) {}
}

export const copyOf = (entry: Entry): unknown => (entry.copy ??= clone(entry.value))

export const confirmedOf = (record: Revision & { backup?: Revision }): Revision =>
  record.backup ?? record

/** A record around the live value. It costs no copy, and holds only until the next write. */
export function peek(entry: Entry, value = entry.value): EntryRecord {
  const { replaced, handle, backup, hidden, helper, sent, order } = entry
  const baseline = entry.clean ? (backup ? backup.value : value) : entry.baseline
  return { value, replaced, handle, baseline, backup, hidden, helper, sent, order }
}

/** The record of a key of which nothing is kept. */
export const NOTHING: EntryRecord = { order: 0 }

export const recordOf = (entry: Entry): EntryRecord =>
  entry.value === undefined && entry.baseline === undefined && !entry.backup && !entry.sent
    ? NOTHING
    : peek(entry, copyOf(entry))

/** Gives the entry all of a record but its value and position. */
export function restoreMarks(entry: Entry, record: EntryRecord): void {
  entry.clean = !entry.store.tracks || record.baseline === confirmedOf(record).value
  entry.baseline = entry.clean ? undefined : record.baseline
  entry.replaced = record.replaced
  entry.backup = record.backup
  entry.hidden = record.hidden
  entry.helper = record.helper
  entry.sent = record.sent
}

export const isVisible = (entry: Entry): boolean => entry.value !== undefined && !entry.hidden

/** Whether nothing is left to keep of the key. */
export const isEmpty = (record: EntryRecord): boolean =>
  record.value === undefined &&
  record.baseline === undefined &&
  record.backup?.value === undefined &&
  !record.sent

export function deriveState(record: EntryRecord): State | undefined {
  const { value, replaced } = confirmedOf(record)
  if (record.baseline === undefined) return value === undefined ? undefined : 'added'
  if (value === undefined) return 'deleted'
  if (equal(value, record.baseline)) return 'never'
  return replaced || !isContainer(value) ? 'setted' : 'updated'
}

export type Placed = Pick<Entry, 'key' | 'order'>

/** Sorts by position. Two tabs can pick the same `order`; the key then decides alike in both. */
export const byOrder = (a: Placed, b: Placed): number =>
  a.order - b.order || (a.key < b.key ? -1 : 1)
