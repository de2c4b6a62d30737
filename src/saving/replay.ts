// Hands a list's unsaved changes to another list on the same storage.
import { isEmpty, type EntryRecord } from '../list/entry'
import { clone } from '../values/copy'
import { equal } from '../values/equal'
import type { StorageHost, StoredRecord } from './adapter'
import { decode, encode, sameRecord } from './codec'
import { ledgerOf } from './inside'
import { mergeRecords } from './merge-records'

/**
 * The forms that a key's record has had, ending with the present one. The storage may hold any of
 * them: a save can be stored though its end is never heard, and another list may store a trail.
 */
export type Trail = StoredRecord[]

const LONGEST_TRAIL = 8

/** The trail of each key that may be unsaved, continuing those handed out `earlier`. */
export function trailsOf(host: StorageHost, earlier: Trail[]): Trail[] {
  const ledger = ledgerOf(host)
  const { taken, unsaved } = ledger
  const known = new Map(earlier.map((trail) => [trail[0].key, trail]))
  return [...new Set([...taken.keys(), ...unsaved.keys()])].map((key) => {
    let trail = known.get(key) ?? []
    for (const record of [taken.get(key), unsaved.get(key), ledger.current(key)]) {
      if (!record) continue
      const form = clone(encode(key, record, host.version))
      trail = [...trail.filter((other) => !equal(other, form, true)), form]
    }
    return trail.slice(-LONGEST_TRAIL)
  })
}

/** Takes each step of the trail, but for fields that hold what the trail never did. */
const follow = (trail: EntryRecord[], start: EntryRecord): EntryRecord =>
  trail
    .slice(1)
    .reduce(
      (record, next, at) => mergeRecords({ ...trail[at], order: record.order }, record, next),
      start,
    )

/**
 * Makes the changes in another list's trails, as unsaved ones. That list may have been `loading`,
 * so that they go on top of what it never saw. Throws, changing nothing, if they cannot be read.
 */
export function replay(host: StorageHost, trails: Trail[], loading?: boolean): void {
  const ledger = ledgerOf(host)
  const { store } = ledger
  const merged = trails.map((forms): [string, EntryRecord] => {
    const { key } = forms[0]
    const trail = forms.map((form) => decode(store, form, form.version ?? 0))
    const last = trail.at(-1)!
    const ours = store.record(key)
    if (loading)
      return [key, { ...mergeRecords(trail.at(-2) ?? last, last, ours), order: ours.order }]
    // An edited entry of `initial` was never stored, so nobody can have deleted it.
    return [key, store.saver!.fresh && isEmpty(ours) ? last : follow(trail, ours)]
  })
  ledger.asOutside(() => {
    for (const [key, record] of merged) {
      if (!sameRecord(store.record(key), record)) store.put(key, record)
    }
  }, [ledger.unsaved])
}
