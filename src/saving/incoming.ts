// Puts what a storage holds into the list, under the changes that are not saved yet.
import { isEmpty, NOTHING, withOwnKeys, type EntryRecord, type Records } from '../core'
import type { MergeOptions } from '../values/merge'
import { isIndex } from '../values/shape'
import type { Stored, StoredRecord } from './adapter'
import { assertKnown, isRemoval, sameRecord } from './codec'
import { Conflicts } from './conflicts'
import { hasEdits, mergeRecords } from './merge-records'
import type { SaveTracker } from './tracker'

/** Received keys take positions this far apart, and so fit in before our unsaved ones. */
const NUDGE = 2 ** -20

const versionOf = (record: StoredRecord, stored: Stored): number =>
  record.version ?? stored.version ?? 0

/** Takes in all that is stored, under any edits made while it was loading. */
export function open(tracker: SaveTracker, stored: Stored): void {
  const { store } = tracker
  const all = [...stored.records]
  if (store.size || tracker.unsaved.size) {
    // Entries added meanwhile were numbered from 1, yet they belong last.
    const last = all.at(-1)?.order ?? Infinity
    if (last < Infinity) store.shiftOrder(last)
    return receive(tracker, { ...stored, records: all, complete: true }, true)
  }
  // A record with only a value needs no decoding, merging or copying, which makes opening fast.
  const isBare = (record: StoredRecord): boolean =>
    (!record.state || (record.state === 'added' && store.tracks)) &&
    !(record.backup || record.hidden || record.tagged || record.sent) &&
    record.helper === undefined &&
    versionOf(record, stored) === tracker.version
  const decoded = decodeAll(
    tracker,
    stored,
    all.filter((record) => !isBare(record)),
  )
  store.batch(() => {
    if (stored.unparsed) store.restoreUnparsed(stored.unparsed)
    for (const { key, order = 0, value, state } of all) {
      const record = (decoded.size && decoded.get(key)) || {
        value,
        baseline: state ? undefined : value,
        order,
      }
      if (order === Infinity) record.order = Math.floor(store.lastOrder) + 1
      store.restore(key, record)
    }
    tracker.lastOrder = store.lastOrder
    apply(
      tracker,
      new Map(Array.from(tracker.defaults.entries, ([key]) => [key, store.record(key)])),
    )
  }, 'outside')
}

/** Starts from `initial`, as if it were stored: another writer's data, once seen, replaces it. */
export function seed(tracker: SaveTracker, given: Records): void {
  const initial = withOwnKeys(tracker.store, given)
  let order = 0
  if (!tracker.store.size) for (const record of initial.values()) record.order = ++order
  const seeded = initial.size > 0
  apply(tracker, tracker.defaults.including(initial), false, undefined, !seeded)
  if (seeded) tracker.whole = tracker.seeded = true
}

/**
 * Merges what other writers saved under the unsaved changes. Reads all before changing any.
 * `isFirst` tells that those changes were made while loading, and so go on top field by field.
 */
export function receive(tracker: SaveTracker, stored: Stored, isFirst?: boolean): void {
  const records = decodeAll(tracker, stored)
  const overwritten = decodeAll(tracker, stored, stored.overwritten ?? [])
  if (stored.complete) {
    const known = [...tracker.store.keys(), ...tracker.unsaved.keys(), ...tracker.taken.keys()]
    for (const key of known) if (!records.has(key)) records.set(key, NOTHING)
    tracker.defaults.including(records)
  }
  apply(tracker, records, stored.complete, overwritten, isFirst)
  if (stored.complete) tracker.seeded = false
}

function apply(
  tracker: SaveTracker,
  records: Records,
  complete?: boolean,
  overwritten?: Records,
  overlay?: boolean,
): void {
  const { store } = tracker
  const conflicts = new Conflicts(store)
  const merged: Records = new Map()
  let previous = 0
  for (const [key, incoming] of records) {
    const saved = tracker.saved(key)
    const theirs = { ...tracker.defaults.receive(key, incoming) }
    if (!isEmpty(theirs)) {
      const stays = !isEmpty(saved) && (!complete || isIndex(key) || saved.order > previous)
      if (!theirs.order && stays) theirs.order = saved.order
      else if (!theirs.order || theirs.order === Infinity) {
        theirs.order = (complete ? previous : tracker.lastOrder) + NUDGE
      }
      if (!isIndex(key)) previous = theirs.order
      tracker.lastOrder = Math.max(tracker.lastOrder, theirs.order)
    }
    const lost = overwritten?.get(key)
    // An edit made while loading is in no conflict with a default.
    const decide = overlay && isEmpty(incoming) ? undefined : conflicts.at(key)
    if (lost || !sameRecord(saved, theirs))
      merged.set(key, withOurChanges(tracker, key, theirs, lost, { decide, overlay }))
  }
  store.batch(() => {
    for (const [key, record] of merged)
      if (!sameRecord(tracker.current(key), record)) store.put(key, record)
  }, 'outside')
  conflicts.announce()
}

/** The key's record with our changes on top of `theirs`, which is what the storage holds now. */
function withOurChanges(
  tracker: SaveTracker,
  key: string,
  theirs: EntryRecord,
  lost: EntryRecord | undefined,
  how: MergeOptions,
): EntryRecord {
  const ours = tracker.store.record(key)
  const edited = tracker.isUnsaved(key)
  let base = edited ? tracker.saved(key) : ours
  let merged: EntryRecord = { ...theirs, handle: base.handle }
  tracker.taken.delete(key)
  if (edited || lost) tracker.unsaved.set(key, merged)
  if (lost) {
    const before = { ...tracker.defaults.fill(key, lost), order: theirs.order }
    merged = mergeRecords(before, merged, base, how)
  }
  // An edited entry of `initial` was never stored, so nobody can have deleted it.
  if (edited && tracker.seeded && isEmpty(theirs)) return ours
  if (edited && tracker.dropped.has(key) && isEmpty(ours) && !isEmpty(merged) && hasEdits(merged))
    return { ...merged, hidden: true }
  const echo = edited ? tracker.echoes.get(key) : undefined
  if (echo) {
    merged = mergeRecords(base, echo, merged, { ...how, once: true })
    base = echo
  }
  // Other lists may be mending the same overwritten save.
  if (echo || lost) tracker.echoes.set(key, merged)
  return edited ? mergeRecords(base, ours, merged, how) : merged
}

function decodeAll(tracker: SaveTracker, stored: Stored, given = stored.records): Records {
  const { store, version } = tracker
  assertKnown(store.name, 'version', stored.version ?? 0, version)
  const records: Records = new Map()
  let outdated = false
  for (const record of given) {
    records.set(record.key, tracker.decode(record, stored.version))
    outdated ||= versionOf(record, stored) < version && !isRemoval(record)
  }
  tracker.whole ||= outdated
  return records
}
