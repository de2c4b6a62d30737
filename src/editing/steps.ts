// One step of history, and how it is applied to entries that may have changed since.
import { confirmedOf, isEmpty, type EntryRecord, type Revision } from '../list/entry'
import type { Store } from '../list/store'
import { settle } from '../state/settle'
import { equal, fieldOf } from '../values/equal'
import { merge } from '../values/merge'
import { isFields, mapChildren } from '../values/shape'

/** For each key, its record before and after. */
export type Step = Map<string, [EntryRecord, EntryRecord]>

/** Whether there is an edit between the two. Baselines and helpers are not undone. */
export const differs = (before: EntryRecord, after: EntryRecord): boolean =>
  !equal(before.value, after.value, true) ||
  !before.backup !== !after.backup ||
  (before.value !== undefined && before.order !== after.order)

/** `value` with `null` for each field that `other` has too, which a merge then leaves alone. */
function without(value: unknown, other: unknown): unknown {
  if (!isFields(value) || !isFields(other)) return value
  return mapChildren(value, (child, name) => {
    const theirs = fieldOf(other, name as string)
    return equal(child, theirs, true) ? null : without(child, theirs)
  })
}

/** What a step keeps of two records: only the fields that differ, where it can. */
export function editOf(before: EntryRecord, after: EntryRecord): [EntryRecord, EntryRecord] {
  const slim = (record: EntryRecord, other: EntryRecord): EntryRecord => ({
    ...record,
    baseline: undefined,
    value: record.backup || other.backup ? record.value : without(record.value, other.value),
  })
  return [slim(before, after), slim(after, before)]
}

function revise(from: Revision, now: Revision, to: Revision): Revision {
  // What has changed since `from` is not this step's work, so it stays on top.
  const value = merge(from.value, now.value, to.value)
  const same = now.value === undefined || now.handle === from.handle
  return {
    value,
    handle: same ? to.handle : now.handle,
    replaced: same ? to.replaced : now.replaced,
  }
}

/** Changes the key as it changed between two records. */
export function travel(store: Store, key: string, from: EntryRecord, to: EntryRecord): void {
  const now = store.record(key)
  const pending = merge(!!from.backup, !!now.backup, !!to.backup)
  settle(store, key, {
    ...now,
    ...revise(from, now, to),
    backup: pending ? revise(confirmedOf(from), confirmedOf(now), confirmedOf(to)) : undefined,
    helper: isEmpty(now) ? to.helper : now.helper,
    order: (from.order !== to.order || !now.order) && to.order ? to.order : now.order,
  })
}
