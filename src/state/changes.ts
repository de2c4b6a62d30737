import {
  byListOrder,
  confirmedOf,
  copyFor,
  deriveState,
  storeOf,
  toKey,
  type Entry,
  type Store,
} from '../core'
import { KeeplistError } from '../errors'
import { shared } from '../shared'
import type { Change, Key, List, State } from '../types'
import { clone } from '../values/copy'
import { changedFields, equal } from '../values/equal'
import { isContainer } from '../values/shape'
import { entriesAt, entryAt, operate } from './select'
import { forgotten, settle } from './settle'

/** Which object a change described, to tell whether the entry has been replaced since. */
const described = /* @__PURE__ */ shared(
  'described',
  () => new WeakMap<Change, { entry: Entry; handle?: object }>(),
)

const isChanged = (entry: Entry): boolean =>
  !entry.isUntouched && !equal(confirmedOf(entry).value, entry.baseline)

/** How the confirmed value differs from the baseline; `undefined` if the key has neither. */
export function stateOf(list: List, key: Key): State | undefined {
  const entry = entryAt(list, key)
  return entry && deriveState(entry)
}

function changeOf(store: Store, entry: Entry): Change {
  const { value, handle } = confirmedOf(store.record(entry.key))
  const change = {
    key: entry.key,
    state: deriveState(entry),
    value: clone(value),
    original: clone(entry.baseline),
    fields: changedFields(entry.baseline, value),
  } as Change
  described.set(change, { entry, handle })
  return change
}

/** The confirmed changes since the baseline, in list order, as plain copies. */
export function changes<T>(list: List<T>): Change<T>[] {
  const store = storeOf(list)
  const changed = entriesAt(store).filter(isChanged)
  return changed.sort(byListOrder).map((entry) => changeOf(store, entry)) as Change<T>[]
}

function commitChanges(store: Store, earlier: readonly Change[]): void {
  const baselines = earlier.map((change) => {
    if (!isContainer(change) || (change.value === undefined) !== (change.state === 'deleted')) {
      throw new KeeplistError('BAD_ARGUMENT', 'commit() takes a key or a result of changes().')
    }
    const key = toKey(change.key)
    return { key, change, baseline: copyFor(store, key, change.value) }
  })
  for (const { key, change, baseline } of baselines) {
    const about = described.get(change)
    // A baseline without a value would be a deletion that nobody made.
    const gone = change.state !== 'added' || (about && forgotten.has(about.entry))
    if (gone && !store.entry(key)) continue
    const record = { ...store.record(key), baseline }
    if (record.backup) record.backup = { ...record.backup }
    for (const revision of [record, record.backup]) {
      const sent = about ? about.handle : revision?.handle
      if (revision?.handle && revision.handle === sent) revision.replaced = false
    }
    settle(store, key, record)
  }
}

/**
 * Makes the confirmed value the baseline: for one key, for all, or as an earlier result of
 * `changes` had it, so that edits made since stay changes. Pending edits stay pending.
 */
export function commit<T>(list: List<T>, which?: Key | Change<T> | readonly Change<T>[]): void {
  operate(list, (store) => {
    if (isContainer(which)) return commitChanges(store, [which].flat())
    for (const entry of entriesAt(store, which)) {
      if (!entry.trackedState && !isChanged(entry)) continue
      const record = store.record(entry.key)
      settle(store, entry.key, { ...record, baseline: confirmedOf(record).value })
    }
  })
}

/** Whether the list has confirmed entries, and no baseline for any key. */
const wasNeverCommitted = (entries: Entry[]): boolean =>
  entries.every((entry) => !entry.isUntouched && entry.baseline === undefined) &&
  entries.some((entry) => deriveState(entry) === 'added')

function warnOfEmptying(store: Store): void {
  const message = `revert() removed every entry of ${store.name}, because none was ever committed. It goes back to the last commit(list), not to the last save. To take back recent edits, use history(), pending() or transaction().`
  store.warn(new KeeplistError('BAD_ARGUMENT', message))
}

/**
 * Takes one entry, or all, back to the baseline. A pending edit is dropped with the rest. Warns if
 * that empties a list of which nothing was ever committed.
 */
export function revert(list: List, key?: Key): void {
  operate(list, (store) => {
    const entries = entriesAt(store, key)
    const empties = key === undefined && wasNeverCommitted(entries)
    const edited = entries.filter((entry) => entry.backup || isChanged(entry))
    for (const entry of edited) {
      const record = store.record(entry.key)
      const { handle } = confirmedOf(record)
      settle(store, entry.key, { ...record, value: record.baseline, handle, backup: undefined })
    }
    if (empties) warnOfEmptying(store)
  })
}
