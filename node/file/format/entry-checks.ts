// Ties the sidecar of an object of entries to the values that it was saved with.
import { ROW_NOTES } from '../../../src/core'
import type { StoredRecord } from '../../../src/saving/adapter'
import { contentHash } from '../../../src/values/content-hash'
import { isPlain } from '../../../src/values/copy'
import { own, setField, type Fields } from '../../../src/values/shape'
import { Tally, isAllExcept } from './all-except'
import { fitOf, refit, type Fit } from './fit'
import type { Packed } from './packing'
import type { VersionEvidence } from './versions'

/** It lies beside the sidecar's `book`, where a release that does not know it does no harm by missing it. */
export interface Checks extends VersionEvidence {
  /** The `version` that the states were saved under. */
  version: number
  fits?: Record<string, Fit>
  /** Where nearly all entries are added: sums of their hashes, in groups by key, instead of a fit for each. */
  sums?: number[]
  /** How many values the `sample` was taken from. */
  count?: number
}

const GROUPS = 16

const groupOf = ({ key }: StoredRecord): number => contentHash(key) % GROUPS

function sumsOf(added: StoredRecord[]): number[] {
  const sums = new Uint32Array(GROUPS)
  for (const record of added) sums[groupOf(record)] += contentHash([record.key, record.value])
  return [...sums]
}

const isShown = ({ value, hidden }: StoredRecord): boolean => value !== undefined && !hidden

/** Gathers the checks for the records of one save. */
export class Checker {
  readonly #fits: Record<string, Fit> = {}
  readonly #added: Packed[] = []
  readonly #tally = new Tally()

  add(record: Packed): void {
    if (record.state === 'added') this.#tally.addMember()
    else if (!record.state) this.#tally.addException(record.key)
    if (record.state === 'added' && isShown(record)) this.#added.push(record)
    else if (record.state) setField(this.#fits, record.key, fitOf(record))
  }

  /** Shortens the book's `added` if it can. */
  finish(book: Fields, version: number): Checks {
    const [fits, allExcept] = [this.#fits, this.#tally.allExcept()]
    const checks: Checks = { version }
    if (allExcept && this.#added.length > GROUPS) {
      book.added = allExcept
      checks.sums = sumsOf(this.#added)
    } else for (const record of this.#added) setField(fits, record.key, fitOf(record))
    return Object.keys(fits).length ? { ...checks, fits } : checks
  }
}

export const isChecks = (checks: unknown): boolean =>
  checks === undefined || (isPlain(checks) && Number.isInteger(checks.version))

const hasStates = ({ key, state, backup, hidden }: StoredRecord): boolean =>
  !!(state || backup || hidden) && !key.startsWith(ROW_NOTES)

/** The records without the states that were saved under another version than their values have. */
export function withoutStates(
  records: StoredRecord[],
  missed: (record: StoredRecord) => void,
): StoredRecord[] {
  return records.flatMap((record) => {
    if (!hasStates(record)) return record
    missed(record)
    const { key, value, helper, sent } = record
    const rest = { key, ...(helper !== undefined && { helper }), ...(sent && { sent }) }
    return isShown(record) ? { ...rest, value } : sent ? rest : []
  })
}

/** The records of a file that may have been edited, with the states that still fit. */
export function withFittingStates(
  records: StoredRecord[],
  book: Fields,
  { fits = {}, sums }: Checks,
  missed: (record: StoredRecord) => void,
): StoredRecord[] {
  const isAdded = (record: StoredRecord): boolean => record.state === 'added' && isShown(record)
  const found = sums && isAllExcept(book.added) ? sumsOf(records.filter(isAdded)) : undefined
  const keys = new Set(Array.isArray(book.added) ? book.added : [])
  for (const { key } of keys.size ? records : []) keys.delete(key)
  for (const key of keys) missed({ key, state: 'added' })
  return records.map((record) => {
    if (!record.state || !isShown(record)) return record
    const fit = own(fits, record.key) as Fit | undefined
    const isEdited = fit
      ? fit.hash !== contentHash(record.value)
      : found && isAdded(record) && found[groupOf(record)] !== sums![groupOf(record)]
    return isEdited ? refit(record, fit?.undo, () => missed(record)) : record
  })
}
