// The `defaults` option: what is read gets them, and what is written loses them again,
// but for those that the program has assigned.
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

/**
 * The parts of the default that the program has assigned: the `earlier` ones, and those that a write
 * at `path` has just given their default value. A part that it deleted is left out.
 */
function assignedParts(
  value: unknown,
  fallback: unknown,
  earlier: unknown,
  path: string[],
): unknown {
  if (value === undefined || fallback === undefined) return undefined
  if (!isFields(value) || !isFields(fallback)) return equal(value, fallback) ? fallback : earlier
  const parts = { ...(earlier as object) }
  for (const name of path.length ? [path[0]] : Object.keys(fallback)) {
    const [inValue, inFallback, inEarlier] = [value, fallback, parts].map((each) => own(each, name))
    setField(parts, name, assignedParts(inValue, inFallback, inEarlier, path.slice(1)))
  }
  return Object.keys(parts).length ? parts : undefined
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
   * The records of these keys as they were last read, or written with assigned defaults. Other saves
   * leave them alone, so stripping a saved record again gives exactly what was written.
   */
  readonly #read: Records = new Map()
  /** By key, the parts of its default that were assigned and are not stored yet. */
  readonly #assigned = new Map<string, unknown>()
  /** The records with such parts that the running save writes. */
  readonly #writing = new Map<string, { record: EntryRecord; parts: unknown }>()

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
    this.#writing.delete(key)
    return this.fill(key, record)
  }

  /** Notes a write at `path`. If that changes what has to be stored, returns how to take it back. */
  noteAssigned(key: string, value: unknown, path: string[]): (() => void) | undefined {
    const [fallback, earlier] = [this.entries.get(key)!.value, this.#assigned.get(key)]
    const parts = assignedParts(value, fallback, earlier, path)
    if (equal(parts, earlier)) return undefined
    const stored = this.#read.get(key)?.value
    if (earlier === undefined && equal(fill(parts, stored), stored)) return undefined
    this.#assigned.set(key, parts)
    return () => void this.#assigned.set(key, earlier)
  }

  /** As `strip`, but keeps the defaults that were assigned since the last save. */
  toStore(key: string, record: EntryRecord): EntryRecord {
    return this.strip(key, record, undefined, this.#assigned.get(key))
  }

  /** As `toStore`, for a record that the running save writes. */
  take(key: string, record: EntryRecord): EntryRecord {
    const [stripped, parts] = [this.toStore(key, record), this.#assigned.get(key)]
    if (parts !== undefined) this.#writing.set(key, { record: stripped, parts })
    return stripped
  }

  /** Ends a save. */
  settle(failed: boolean): void {
    for (const [key, { record, parts }] of failed ? [] : this.#writing) {
      this.#read.set(key, record)
      if (this.#assigned.get(key) === parts) this.#assigned.delete(key)
    }
    this.#writing.clear()
  }

  /** The record without the defaults that its stored form lacks, and that are not `assigned`. */
  strip(
    key: string,
    record: EntryRecord,
    stored = this.#read.get(key),
    assigned?: unknown,
  ): EntryRecord {
    const entry = this.entries.get(key)
    if (!entry || !stored) return record
    const unchanged = { ...stored, order: record.order }
    if (assigned === undefined && sameRecord(this.fill(key, unchanged), record)) return unchanged
    // A helper or a mark is stored only with a value.
    const needsValue = record.helper !== undefined || record.hidden
    const baseline = needsValue ? (stored.baseline ?? null) : stored.baseline
    // An entry's fields are getters, which spreading would miss.
    const { value, backup, replaced, hidden, helper, sent, trackedState, order } = record
    const rest = { replaced, hidden, helper, sent, trackedState, order }
    return mapRecord({ ...rest, value, baseline: record.baseline, backup }, (each) =>
      strip(each, entry.value, baseline, fill(assigned, stored.value)),
    )
  }
}
