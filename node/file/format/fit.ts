// People edit, restore and pull a file without its sidecar. So a state is stored with evidence of
// the value that it describes, and is adjusted or dropped where the value is another.
import { KeeplistError, quote } from '../../../src/errors'
import type { StoredRecord } from '../../../src/saving/adapter'
import { contentHash } from '../../../src/values/content-hash'
import { applyDelta, deltaOf, withChecks, type Delta } from '../../../src/values/delta'
import { childrenOf, isContainer, isFields } from '../../../src/values/shape'
import { isLarge, type Packed } from './packing'

export interface Fit {
  /** The `contentHash` of the value. */
  hash: number
  /** The changes that lead from the value to its baseline; `null` for none. */
  undo?: Delta | null
}

/** Whether it may hold rows, which `revert` must not remove if they are somebody else's. */
export const mayHoldRows = (value: unknown): boolean =>
  Array.isArray(value) || (isFields(value) && childrenOf(value).some(isContainer))

/** A baseline that is a delta checks its own changes, and a flat one suits any value of its entry. */
const hasWholeRows = ({ value, original, deltas }: Packed): boolean =>
  !deltas?.original && isContainer(original) && (mayHoldRows(value) || mayHoldRows(original))

/** The evidence to store with a record's states; `undefined` if they suit any value. */
export function fitOf(record: Packed): Fit | undefined {
  const { value, state, original, hidden } = record
  if (value === undefined || hidden || !(state === 'added' || hasWholeRows(record)))
    return undefined
  const hash = contentHash(value)
  // From a large value to a baseline that is stored whole, the changes are far larger than the baseline.
  if (!hasWholeRows(record) || isLarge(value) || isLarge(original)) return { hash }
  const undo = deltaOf(value, original)
  return { hash, undo: undo ? withChecks(value, undo) : null }
}

/**
 * The record with states that suit its value, which is not the one that they were stored with.
 * `missed` is called if any part of them is dropped.
 */
export function refit(record: StoredRecord, undo: Fit['undo'], missed: () => void): StoredRecord {
  const fitted = { ...record }
  if (undo !== undefined) fitted.original = applyDelta(record.value, undo ?? undefined, missed)
  else {
    delete fitted.state
    delete fitted.original
    missed()
  }
  return fitted
}

/** The warning for states that were dropped, in whole or in part. They are its cause. */
export function staleStates(name: string, dropped: Partial<StoredRecord>[]): KeeplistError {
  const keys = dropped.flatMap(({ key }) => (key === undefined ? [] : quote(key)))
  const named = keys.length
    ? ` (${keys.slice(0, 5).join(', ')}${dropped.length > 5 ? ', …' : ''})`
    : ''
  const entries = dropped.length === 1 ? '1 entry' : `${dropped.length} entries`
  return new KeeplistError(
    'STALE_STATE',
    `${name} was edited or replaced, and the states of ${entries}${named} no longer fit it. What does not fit was dropped, so revert, cancel and sync leave it alone. This warning's cause holds those states.`,
    dropped,
  )
}
