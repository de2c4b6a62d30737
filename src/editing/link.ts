import { explain } from '../errors'
import { confirmedOf, type EntryRecord } from '../list/entry'
import { storeOf } from '../list/registry'
import { operateUnrecorded } from '../list/select'
import type { Journal, Store } from '../list/store'
import { settle } from '../state/settle'
import { subscribe } from '../state/watch'
import type { List } from '../types'
import { equal } from '../values/equal'

const alike = (a: EntryRecord, b: EntryRecord): boolean =>
  equal(a.value, b.value, true) &&
  !a.backup === !b.backup &&
  equal(a.backup?.value, b.backup?.value)

/** The records that give the target the source's values and pending edits, on its own baselines. */
function plan(source: Store, target: Store, keys: string[]): Journal {
  const records: Journal = new Map()
  for (const key of keys) {
    const [theirs, ours] = [source.record(key), target.record(key)]
    // This is what ends every echo: a change that comes back finds nothing to change.
    if (alike(theirs, ours)) continue
    const { value, replaced } = theirs
    if (value !== undefined && !theirs.backup) target.schema?.(key, value, ours.value)
    const backup = theirs.backup && { ...theirs.backup, handle: confirmedOf(ours).handle }
    records.set(key, { ...ours, value, replaced, backup, hidden: false })
  }
  return records
}

/** It is another list's work, so the target's history leaves it alone. */
function carryOut(target: List, records: Journal): void {
  if (!records.size) return
  operateUnrecorded(target, (store) => records.forEach((record, key) => settle(store, key, record)))
}

/**
 * Keeps lists alike from now on, and returns the function that stops it. Each first gets the
 * entries it lacks; where they differ on a key, the earliest list wins. If a schema refuses one of
 * those, this throws and changes nothing. A later refusal goes to the refusing list's `onError`.
 */
export function link<T>(first: List<T>, second: List<T>, ...more: List<T>[]): () => void {
  const lists = [first, second, ...more]
  const stores = lists.map(storeOf)
  for (const store of stores) store.assertOpen()
  const taken = new Set<string>()
  const plans = stores.flatMap((source) => {
    const keys = [...source.entries.values()]
      .filter((entry) => (entry.value !== undefined || entry.backup) && !taken.has(entry.key))
      .map((entry) => entry.key)
    for (const key of keys) taken.add(key)
    return stores.map((target) => plan(source, target, keys))
  })
  plans.forEach((records, at) => carryOut(lists[at % lists.length], records))

  /** For each list, what it kept in place of a change that it refused. */
  const outdated = lists.map((): Journal => new Map())
  let stopped = false

  function mirror(from: number, to: number, keys: string[]): void {
    const target = stores[to]
    if (stopped || to === from || target.closed) return
    // The target's open transaction may yet be rolled back, and this change with it.
    if (target.abort) queueMicrotask(() => mirror(from, to, keys))
    try {
      carryOut(lists[to], plan(stores[from], target, keys))
      for (const key of keys) outdated[to].delete(key)
    } catch (cause) {
      for (const key of keys) outdated[to].set(key, target.record(key))
      target.report(explain('LISTENER_FAILED', 'A link failed', cause, 'The lists now differ.'))
    }
  }

  const stops = lists.map((list, from) =>
    subscribe(list, (event) => {
      // A commit or a helper also names a key, and must not spread an outdated value.
      const keys = event.keys.filter((key) => {
        const old = outdated[from].get(key)
        if (old && alike(old, stores[from].record(key))) return false
        outdated[from].delete(key)
        return true
      })
      for (const to of lists.keys()) mirror(from, to, keys)
    }),
  )
  return () => {
    stopped = true
    for (const stop of stops) stop()
  }
}
