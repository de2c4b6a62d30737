// Hands a list's unsaved changes to another list on the same storage.
import { isEmpty, type EntryRecord } from '../core'
import { equal } from '../values/equal'
import type { MergeOptions } from '../values/merge'
import type { Trail } from './adapter'
import { sameRecord } from './codec'
import { Conflicts } from './conflicts'
import type { SaveTracker } from './tracker'
import { mergeRecords } from './merge-records'

const LONGEST_TRAIL = 8

export function trailsOf(tracker: SaveTracker, earlier: Trail[]): Trail[] {
  const { taken, unsaved } = tracker
  const known = new Map(earlier.map((trail) => [trail[0].key, trail]))
  return [...tracker.unsavedKeys()].map((key) => {
    let trail = known.get(key) ?? []
    for (const record of [taken.get(key), unsaved.get(key), tracker.current(key)]) {
      if (!record) continue
      const form = tracker.encode(key, record)
      trail = [...trail.filter((other) => !equal(other, form, true)), form]
    }
    return trail.slice(-LONGEST_TRAIL)
  })
}

/** Takes each step of the trail, but for fields that hold what the trail never did. */
const follow = (trail: EntryRecord[], start: EntryRecord, how: MergeOptions): EntryRecord =>
  trail
    .slice(1)
    .reduce(
      (record, next, at) => mergeRecords({ ...trail[at], order: record.order }, record, next, how),
      start,
    )

/** `fresh` tells that nothing is stored yet. */
export function replay(
  tracker: SaveTracker,
  trails: Trail[],
  fresh: boolean,
  loading?: boolean,
): void {
  const { store } = tracker
  const conflicts = new Conflicts(store)
  const merged = trails.map((forms): [string, EntryRecord] => {
    const { key } = forms[0]
    const trail = forms.map((form) => tracker.defaults.fill(key, tracker.decode(form)))
    const last = trail.at(-1)!
    const ours = store.record(key)
    // The storage may hold any part of the trail already.
    const how = { once: true, overlay: loading, decide: conflicts.at(key) }
    if (loading)
      return [key, { ...mergeRecords(trail.at(-2) ?? last, last, ours, how), order: ours.order }]
    // An edited entry of `initial` was never stored, so nobody can have deleted it.
    return [key, fresh && isEmpty(ours) ? last : follow(trail, ours, how)]
  })
  store.batch(() => {
    for (const [key, record] of merged) {
      const before = store.record(key)
      if (sameRecord(before, record)) continue
      // They come from outside, and so enter no journal by themselves.
      if (!tracker.unsaved.has(key)) tracker.unsaved.set(key, before)
      store.put(key, record)
      tracker.noteEcho(key, before)
    }
  }, 'outside')
  conflicts.announce()
}
