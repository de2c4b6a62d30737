// A large value is stored as its difference from one that is stored already.
import type { StoredRecord } from '../../../src/saving/adapter'
import { withoutTags, withTags } from '../../../src/saving/codec'
import { sizeOfBytes } from '../../../src/values/bytes'
import { applyDelta, deltaOf, withChecks, type Delta } from '../../../src/values/delta'
import { equal } from '../../../src/values/equal'
import { childrenOf, isBytes, isContainer } from '../../../src/values/shape'
import { tag, untag } from '../../../src/values/tags'

const SLOTS = ['value', 'original', 'backup'] as const
type Slot = (typeof SLOTS)[number]

/** For each slot of a record that holds a delta, the slot of the value that the delta starts from. */
export type Starts = Partial<Record<Slot, Slot>>

export type Packed = StoredRecord & {
  deltas?: Starts
  /** `undo` is the tagged delta that takes the pending edit back, beside a backup that is stored whole. */
  backup?: { undo?: unknown }
}

/** Smaller values are stored whole, which keeps them easy to read. */
const LARGE = 500

/** Roughly how many values there are in this one. It stops counting past `most`. */
function weigh(value: unknown, most: number): number {
  if (isBytes(value)) return 1 + sizeOfBytes(value)
  if (!isContainer(value)) return typeof value === 'string' ? 1 + (value.length >> 5) : 1
  let weight = 1
  for (const child of Array.isArray(value) ? value : childrenOf(value))
    if ((weight += weigh(child, most - weight)) > most) break
  return weight
}

export const isLarge = (value: unknown): boolean =>
  isContainer(value) && weigh(value, LARGE) > LARGE

const valueIn = (record: StoredRecord, slot: Slot): unknown =>
  slot === 'backup' ? record.backup?.value : record[slot]

const withValue = <R extends StoredRecord>(record: R, slot: Slot, value: unknown): R =>
  slot === 'backup'
    ? { ...record, backup: { ...record.backup, value } }
    : { ...record, [slot]: value }

function packSlots(
  record: StoredRecord,
  base: StoredRecord,
  slots: readonly Slot[],
  sources: readonly Slot[],
  /** The slot whose delta must not overwrite an edit by hand. */
  strict: Slot,
  /** How large a delta may be, as a multiple of the value that it stands for. */
  most = 0.5,
): Packed {
  let packed: Packed = record
  for (const slot of slots) {
    const value = valueIn(record, slot)
    if (!isLarge(value)) continue
    const usable = sources.filter((source) => isContainer(valueIn(base, source)))
    const from =
      usable.find((source) => valueIn(base, source) === value) ??
      (usable.includes(slot) ? slot : usable[0])
    if (!from) continue
    const start = valueIn(base, from)
    const changes = deltaOf(start, value, slot === strict)
    // A file's own value may be edited or restored without its states.
    const delta = changes ? (base === record ? withChecks(start, changes) : changes) : null
    const least = weigh(delta, Infinity) / most
    if (weigh(value, least) > least)
      packed = { ...withValue(packed, slot, delta), deltas: { ...packed.deltas, [slot]: from } }
  }
  return packed
}

/** A value's first few parts. They tell it from other data at a cost that its size does not raise. */
export function glimpseOf(value: unknown, depth = 3): unknown {
  if (!isContainer(value)) return value
  return (
    depth &&
    (Array.isArray(value) ? value : childrenOf(value))
      .slice(0, 4)
      .map((child) => glimpseOf(child, depth - 1))
  )
}

/** For a log: the record, with large values as deltas from the key's record before it. */
export const packChange = (record: StoredRecord, before: StoredRecord): Packed =>
  packSlots(withoutTags(record), withoutTags(before), SLOTS, SLOTS, 'value')

/** The `undo` of a pending edit that left its value as it was, whether or not that is an object. */
const NO_CHANGE: Delta = { fields: {} }

/**
 * For a file: the record, with a large baseline or backup as a delta from its value. A small backup
 * gets its delta too, which tells the pending edit from what others may do to the file's value.
 * States that lie `apart` from the value take a delta even if it saves no room, since only a
 * delta still applies after an edit by hand.
 */
export function packStates(given: StoredRecord, apart = false): Packed {
  if (given.original === undefined && !given.backup) return given
  const record = withoutTags(given)
  const most = apart ? 4 : undefined
  const packed = packSlots(record, record, ['original', 'backup'], ['value'], 'backup', most)
  if (!record.backup || packed.deltas?.backup) return packed
  const changes = deltaOf(record.value, record.backup.value, true) ?? NO_CHANGE
  const { to: _, ...undo } = withChecks(record.value, changes)
  return { ...packed, backup: { ...record.backup, undo: tag(undo) } }
}

/** The record as JSON data. */
export const toJson: (record: Packed) => Packed = withTags

/**
 * The reverse of both. `base` is the record before it, or for a file's record itself. `missed` is
 * called for each change whose place is gone, which only an edit by hand can bring about.
 */
export function unpack(packed: Packed, base: StoredRecord, missed?: () => void): StoredRecord {
  if (!packed.deltas && !packed.backup?.undo) return packed
  const { deltas = {}, ...rest } = withoutTags(packed) as Packed
  const from = withoutTags(base)
  let record: StoredRecord = rest
  if (rest.backup?.undo) {
    const { undo, value: to, ...marks } = rest.backup
    const value = equal(undo, NO_CHANGE)
      ? from.value
      : applyDelta(from.value, { to, ...(untag(undo) as Delta) }, missed)
    record = { ...rest, backup: { ...marks, ...(value !== undefined && { value }) } }
  }
  for (const slot of SLOTS) {
    if (!deltas[slot]) continue
    const start = valueIn(from, deltas[slot])
    if (start === undefined) missed?.()
    record = withValue(record, slot, applyDelta(start, valueIn(rest, slot) as Delta, missed))
  }
  return record
}
