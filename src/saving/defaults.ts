// The `defaults` option: what is read gets them, and what is written loses them again.
import { NOTHING, type EntryRecord, type Records } from '../core'
import { equal, fieldOf } from '../values/equal'
import { isFields, mapChildren, own, setField } from '../values/shape'
import { sameRecord } from './codec'

function fill(value: unknown, fallback: unknown): unknown {
  if (value === undefined) return fallback
  if (!isFields(value) || !isFields(fallback)) return value
  const filled = { ...value }
  for (const name of Object.keys(fallback))
    setField(filled, name, fill(own(value, name), fallback[name]))
  return filled
}

/**
 * Leaves out what `fill` would put back. A default stays where the stored baseline has a value, or
 * the stored value spells it out. One that only an uncommitted edit replaced goes, as after `revert`.
 */
function strip(value: unknown, fallback: unknown, baseline: unknown, stored: unknown): unknown {
  if (!isFields(value) || !isFields(fallback)) {
    const goes = baseline === undefined && equal(value, fallback) && !equal(stored, fallback)
    return goes ? undefined : value
  }
  const kept = mapChildren(value, (child, name) => {
    const inside = (parent: unknown): unknown => fieldOf(parent, name as string)
    return strip(child, inside(fallback), inside(baseline), inside(stored))
  })
  return baseline === undefined && !Object.keys(kept).length ? undefined : kept
}

const mapRecord = (
  { value, baseline, backup, ...rest }: EntryRecord,
  change: (value: unknown) => unknown,
): EntryRecord => ({
  ...rest,
  value: change(value),
  baseline: change(baseline),
  backup: backup && { ...backup, value: change(backup.value) },
})

export class Defaults {
  /**
   * The records of these keys as they were last read. Our own saves leave them alone, so stripping
   * a saved record again gives exactly what was written.
   */
  readonly #read: Records = new Map()

  constructor(readonly entries: Records) {}

  /** The records, and an empty one for each default that they lack. */
  including(records: Records): Records {
    for (const key of this.entries.keys()) if (!records.has(key)) records.set(key, NOTHING)
    return records
  }

  fill(key: string, record: EntryRecord): EntryRecord {
    const entry = this.entries.get(key)
    return entry ? mapRecord(record, (value) => fill(value, entry.value)) : record
  }

  /** As `fill`, for the record that the storage holds now. */
  receive(key: string, record: EntryRecord): EntryRecord {
    if (this.entries.has(key)) this.#read.set(key, record)
    return this.fill(key, record)
  }

  /** The record without the defaults that its stored form lacks. */
  strip(key: string, record: EntryRecord, stored = this.#read.get(key)): EntryRecord {
    const entry = this.entries.get(key)
    if (!entry || !stored) return record
    const unchanged = { ...stored, order: record.order }
    if (sameRecord(this.fill(key, unchanged), record)) return unchanged
    // A helper or a mark is stored only with a value.
    const needsValue = record.helper !== undefined || record.hidden
    const baseline = needsValue ? (stored.baseline ?? null) : stored.baseline
    // An entry's fields are getters, which spreading would miss.
    const { value, backup, replaced, hidden, helper, sent, trackedState, order } = record
    const rest = { replaced, hidden, helper, sent, trackedState, order }
    return mapRecord({ ...rest, value, baseline: record.baseline, backup }, (each) =>
      strip(each, entry.value, baseline, stored.value),
    )
  }
}
