// Passes values and pending edits on among a few lists.
import {
  confirmedOf,
  isEmpty,
  NOTHING,
  ROW_NOTES,
  type Entry,
  type EntryRecord,
  type Records,
  type Store,
} from '../core'
import { explain } from '../errors'
import { validate } from '../query/schema'
import { Conflicts } from '../saving/conflicts'
import { mergeRecords } from '../saving/merge-records'
import { savers } from '../saving/saver'
import { operateUnrecorded } from '../state/recorders'
import { forgotten, settle } from '../state/settle'
import type { ListEvent } from '../types'
import { unstorable } from '../values/copy'
import { equal } from '../values/equal'
import type { MergeOptions } from '../values/merge'
import { needsTags } from '../values/tags'

const alike = (a: EntryRecord, b: EntryRecord): boolean =>
  equal(a.value, b.value, true) &&
  !a.backup === !b.backup &&
  equal(a.backup?.value, b.backup?.value)

/** What is mirrored of a key: its value and its pending edit. Row notes belong to their file. */
function sharedOf(store: Store, key: string): EntryRecord {
  if (key.startsWith(ROW_NOTES)) return NOTHING
  const { value, replaced, backup } = store.record(key)
  return { value, replaced, backup: backup && { ...backup, handle: undefined }, order: 0 }
}

/** What changed from `base` to `ours`, on top of `theirs`. */
function onTop(
  base: EntryRecord,
  ours: EntryRecord,
  theirs: EntryRecord,
  how: MergeOptions,
): EntryRecord {
  if (alike(base, ours)) return theirs
  return alike(base, theirs) ? ours : mergeRecords(base, ours, theirs, how)
}

/** The records that give the target these values and pending edits, on its own baselines. */
function plan(target: Store, wanted: Records): Records {
  const records: Records = new Map()
  for (const [key, theirs] of wanted) {
    const ours = target.record(key)
    // This is what ends every echo: a change that comes back finds nothing to change.
    if (alike(theirs, ours)) continue
    const { value, replaced } = theirs
    // Converting the value would leave the lists different.
    if (target.options.plainJson && needsTags(value))
      throw unstorable(
        target.pathOf(key),
        'a value that JSON lacks',
        'Give every linked list "plainJson: true".',
      )
    if (value !== undefined && !theirs.backup) validate(target, key, value, ours.value)
    const backup = theirs.backup && { ...theirs.backup, handle: confirmedOf(ours).handle }
    records.set(key, { ...ours, value, replaced, backup, hidden: false })
  }
  return records
}

/** It is another list's work, so the target's history leaves it alone. */
function carryOut(target: Store, records: Records, isOursAlone: boolean): void {
  if (!records.size) return
  operateUnrecorded(
    target,
    () => records.forEach((record, key) => settle(target, key, record)),
    isOursAlone,
  )
}

/**
 * Passes each list's changes on to the others, until the result is called. No change may have
 * another way from one of them to another, or it would be merged twice. With `isNew` the lists are
 * first made alike, which throws, changing nothing, if a schema refuses.
 */
export function mirror(stores: Store[], isNew: boolean): () => void {
  /** What all the lists are to hold. A list that differs has a change to pass on, or is behind. */
  const agreed: Records = new Map()
  for (const store of stores) {
    for (const key of store.keys()) {
      const shared = agreed.has(key) ? NOTHING : sharedOf(store, key)
      if (!isEmpty(shared)) agreed.set(key, shared)
    }
  }
  if (isNew) {
    stores
      .map((store) => plan(store, agreed))
      .forEach((records, at) => carryOut(stores[at], records, false))
  }

  /** For each list, what it holds for the keys on which it is behind. */
  const behind = stores.map((): Records => new Map())
  /** For each list, the keys on which it is behind because it refused a change. */
  const refused = stores.map(() => new Set<string>())
  /** For each list, the keys that `portal` has dropped from it, which is no deletion. */
  const dropped = stores.map(() => new Set<string>())
  /** For each list, the keys whose last change came from another writer of its storage. */
  const received = stores.map(() => new Set<string>())
  // Another program may link the same storages, and a change then reaches a list by two ways.
  const mayEcho = stores.filter((store) => savers.has(store)).length > 1
  const conflicts = stores.map((store) => new Conflicts(store))
  const howFor = (at: number, key: string): MergeOptions => ({
    once: mayEcho && received[at].has(key),
    decide: conflicts[at].at(key),
  })
  const latest = (key: string): EntryRecord => agreed.get(key) ?? NOTHING
  let stopped = false

  function passOn(from: number, key: string): boolean {
    const [base, ours] = [behind[from].get(key) ?? latest(key), sharedOf(stores[from], key)]
    // A commit or a helper also names a key, and must not spread an outdated value.
    if (alike(base, ours) || dropped[from].has(key)) return false
    const next = refused[from].delete(key)
      ? ours
      : onTop(base, ours, latest(key), howFor(from, key))
    for (const held of behind) if (!held.has(key)) held.set(key, latest(key))
    behind[from].set(key, ours)
    if (isEmpty(next)) agreed.delete(key)
    else agreed.set(key, next)
    return true
  }

  /** The list's own changes that are yet to be passed on stay on top. */
  function catchUp(to: number, keys: string[]): void {
    const target = stores[to]
    if (stopped || target.closed) return
    // The target's open transaction may yet be rolled back, and this change with it.
    if (target.inTransaction) return queueMicrotask(() => catchUp(to, keys))
    const wanted: Records = new Map()
    for (const key of keys) {
      const base = behind[to].get(key)
      if (!base) continue
      const ours = dropped[to].has(key) ? base : sharedOf(target, key)
      wanted.set(key, onTop(base, ours, latest(key), howFor(to, key)))
      behind[to].delete(key)
      refused[to].delete(key)
    }
    try {
      carryOut(target, plan(target, wanted), !mayEcho)
      conflicts[to].announce()
    } catch (cause) {
      for (const key of wanted.keys()) {
        behind[to].set(key, sharedOf(target, key))
        refused[to].add(key)
      }
      target.report(explain('LISTENER_FAILED', 'A link failed', cause, 'The lists now differ.'))
    }
  }

  const stops = stores.flatMap((store, from) => {
    const changed = (entry: Entry, source: ListEvent['source']): void => {
      if (source === 'outside') received[from].add(entry.key)
      else if (received[from].size) received[from].delete(entry.key)
      if (forgotten.has(entry)) dropped[from].add(entry.key)
      else dropped[from].delete(entry.key)
    }
    return [
      store.observe({ changed, isSubscriber: true }),
      store.subscribe((event) => {
        const keys = event.keys.filter((key) => passOn(from, key))
        for (const key of event.keys) received[from].delete(key)
        const tracker = mayEcho ? savers.get(store)?.tracker : undefined
        for (const key of keys) tracker?.noteEcho(key)
        for (const to of stores.keys()) catchUp(to, keys)
        conflicts[from].announce()
      }),
    ]
  })
  return () => {
    stopped = true
    for (const stop of stops) stop()
  }
}
