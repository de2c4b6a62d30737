import {
  asOperation,
  atomically,
  confirmedOf,
  duplicate,
  editInPlace,
  isEmpty,
  keyFieldOf,
  keyIn,
  newKey,
  readRows,
  ROW_NOTES,
  storeOf,
  toKey,
  type EntryRecord,
  type Store,
} from '../core'
import { KeeplistError } from '../errors'
import { validate } from '../query/schema'
import { checkOptions, typed } from '../rules'
import { sameRecord } from '../saving/codec'
import { Conflicts } from '../saving/conflicts'
import { savers } from '../saving/saver'
import type { List, Rows } from '../types'
import { copyIn, unstorable } from '../values/copy'
import { merge, type MergeOptions } from '../values/merge'
import { isContainer, isFields, isIndex } from '../values/shape'
import { forgetIds, newId } from './new-ids'
import { operateUnrecorded, recordersOf } from './recorders'
import { settle } from './settle'

/** An entry whose id `generateKey` or a server may fill in. */
type WithoutId<T> = T extends { id: unknown } | { _id: unknown }
  ? Omit<T, 'id' | '_id'> & Partial<T>
  : never

/**
 * Inserts a copy of `value` under its own key or a generated one, and returns the key. With the
 * `generateKey` option, a generated key is also written into the copy.
 */
export function add<T>(list: List<T>, value: NoInfer<T | WithoutId<T>>): string
export function add(list: List, value: unknown, extra?: unknown): string {
  const store = storeOf(list)
  if (!isContainer(value) && isContainer(extra))
    throw new KeeplistError('BAD_ARGUMENT', 'add() takes no key. Write list[key] = value.')
  // The key has to be that of the entry as it is stored.
  const data = store.options.plainJson
    ? copyIn(value, { path: () => `The new entry of ${store.name}`, plainJson: true })
    : value
  if (data === undefined)
    throw unstorable(
      `The new entry of ${store.name}`,
      value === undefined ? 'undefined' : `a ${typeof value}`,
    )
  const ownKey = keyIn(store, data)
  if (ownKey === undefined && store.options.generateKey) return addWithNewId(store, value, data)
  return insert(store, ownKey ?? newKey(store), value)
}

function insert(store: Store, key: string, value: unknown): string {
  if (store.entry(key)?.value !== undefined) throw duplicate(store, key)
  store.assign(key, value)
  return key
}

/** The id is written into the list's copy, so the program's object can be added again. */
function addWithNewId(store: Store, value: unknown, data: unknown): string {
  store.assertOpen()
  const field = keyFieldOf(store) ?? 'id'
  return atomically(
    store,
    () => {
      const id = newId(store)
      const idField = { [field]: id }
      const keyed = isFields(data) ? keyIn(store, { ...data, ...idField }) : undefined
      const entry = store.entry(insert(store, keyed ?? toKey(id), value))!
      if (isFields(entry.value))
        editInPlace(entry.live as object, { ...idField, ...entry.value, ...idField })
      return entry.key
    },
    true,
  )
}

/** The record with a new baseline (or none), and its local edits on top. */
export function rebase(
  record: EntryRecord,
  baseline: unknown,
  how: MergeOptions = {},
): EntryRecord {
  const before = confirmedOf(record).value
  const confirmed = merge(record.baseline, before, baseline, how)
  // An added entry replaced nothing: on top of a row, it is a set of edits.
  const had = record.baseline !== undefined
  const next = { ...record, baseline, value: confirmed, replaced: had && record.replaced }
  if (!record.backup) return next
  const backup = { ...record.backup, value: confirmed, replaced: had && record.backup.replaced }
  return { ...next, backup, value: merge(before, record.value, confirmed, how) }
}

function update(store: Store, key: string, next: (record: EntryRecord) => EntryRecord): void {
  const record = store.record(key)
  const wanted = next(record)
  if (!sameRecord(record, wanted)) settle(store, key, wanted)
}

type LoadRow = (key: string, record: EntryRecord, row: EntryRecord) => EntryRecord

/** Rows go under the edits that other processes have saved too, so those are taken in first. */
function underneath(list: List, work: (store: Store, loadRow: LoadRow) => void): void {
  const store = storeOf(list)
  if (!store.inBatch && !store.closed) savers.get(store)?.storage.glance?.()
  const conflicts = new Conflicts(store)
  // A program sends its changes and then loads the result, so the rows may hold them already.
  const loadRow: LoadRow = (key, record, row) =>
    isEmpty(record)
      ? row
      : {
          ...rebase(record, row.baseline, { once: true, decide: conflicts.at(key) }),
          hidden: false,
        }
  operateUnrecorded(store, () => work(store, loadRow))
  conflicts.announce()
}

const keysOutside = (store: Store, rows: Map<string, unknown>): string[] =>
  [...store.keys()].filter((key) => !rows.has(key) && !key.startsWith(ROW_NOTES))

/**
 * Makes fresh rows the baseline. Local edits stay on top, field by field. With `prune`, other
 * keys lose their baseline: unchanged entries go, and edited ones stay as `added`.
 */
export function load<T>(
  list: List<T>,
  rows: Rows<NoInfer<T>>,
  options: { prune?: boolean | undefined } = {},
): void {
  checkOptions(options, { prune: typed('boolean') })
  underneath(list, (store, loadRow) => {
    const fresh = readRows(store, rows)
    for (const [key, row] of fresh) update(store, key, (record) => loadRow(key, record, row))
    if (!options.prune) return
    for (const key of keysOutside(store, fresh))
      update(store, key, (record) => rebase(record, undefined))
  })
}

/**
 * As `load`, but shows only these rows, in their order. Other entries that have edits leave the
 * view, stay in `changes`, and return when their key is loaded again.
 */
export function portal<T>(list: List<T>, rows: Rows<NoInfer<T>>): void {
  underneath(list, (store, loadRow) => {
    const fresh = readRows(store, rows)
    for (const key of keysOutside(store, fresh))
      update(store, key, (record) => ({ ...record, hidden: true }))
    let previous = 0
    for (const [key, row] of fresh) {
      update(store, key, (record) => {
        // Integer keys list themselves, and their positions are not stored.
        if (isIndex(key)) return loadRow(key, record, row)
        const order = record.order > previous ? record.order : Math.floor(store.lastOrder) + 1
        previous = order
        return { ...loadRow(key, record, row), order }
      })
    }
  })
}

/** Forgets every entry, state, pending edit, helper and message, and starts again from `rows`. */
export function init<T>(list: List<T>, rows: Rows<NoInfer<T>> = {}): void {
  const store = storeOf(list)
  if (savers.get(store)?.loaded === false) {
    const message = `${store.name} cannot forget what it has not loaded. Await ready(list) first.`
    throw new KeeplistError('BAD_ARGUMENT', message)
  }
  const fresh = readRows(store, rows)
  for (const [key, row] of fresh) validate(store, key, row.value)
  store.batch(() => {
    asOperation(store, () => {
      for (const key of [...store.keys()]) store.put(key, { order: 0 })
      for (const [key, row] of fresh) store.put(key, row)
    })
    forgetIds(store)
    if (!store.inTransaction) for (const recorder of recordersOf(store)) recorder.clear()
  })
}
