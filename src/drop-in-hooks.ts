// What the drop-ins in compat/ need from the engine beyond the public API. Only they import this.
// Every hook takes lists and plain values.
import { confirmedOf, editInPlace, findStore, liveAt, storeOf } from './core'
import { shareSavers } from './editing/shared-saver'
import { savers } from './saving/saver'
import { operate } from './state/select'
import type { List } from './types'
import { patch } from './values/patch'
import { mapChildren, own } from './values/shape'

// Helpers that know nothing of lists, passed on so that each exists once.
export { messageOf, quote } from './errors'
export { generateKey } from './core'
export { badOption, checkOptions, milliseconds, text, typed, type Rule } from './rules'
export { failure, fetchJson, replyError, segmentOf, toUrl, type HttpOptions } from './sync/http'
export { clone, copyIn, isPlain, unstorable } from './values/copy'
export { changedFields, equal, fieldOf } from './values/equal'
export { asJson } from './values/json'
export { merge } from './values/merge'
export { isContainer, isFields, isIndex, kindOf, own, setField, type Fields } from './values/shape'
export { untag } from './values/tags'

/** True for what `createList` returned. */
export const isList = (value: object): boolean => !!findStore(value)

/** True for an object read from a list, at any depth, even if it has since been removed. */
export const isLive = (value: unknown): boolean => !!liveAt(value)

/** True once the storage holds the list: it did on opening, or a save has succeeded since. */
export const isStored = (list: List): boolean => savers.get(storeOf(list))?.fresh === false

/**
 * Saves before returning, and first completes a save that is running. With `whole`, the storage
 * gets a batch marked `whole` even if nothing changed. A failure goes to `onError` and is retried.
 * Does nothing for a list without a storage.
 */
export function saveNow(list: List, whole = false): void {
  const saver = savers.get(storeOf(list))
  if (whole && saver) saver.tracker.whole = true
  saver?.saveNow()
}

/** Those of the lists that are on the same stored data save as one writer from now on, and stay alike. */
export const saveAsOne = (lists: List[]): void => shareSavers(lists.map(storeOf))

/**
 * For a change that a link has made in these lists. Another program may link the same storages, and
 * a list then gets the change from its storage too. After this call it counts once.
 */
export function expectEchoes(lists: List[], key: string): void {
  const distinct = new Set(lists.map((list) => savers.get(storeOf(list))))
  if (distinct.size > 1) for (const saver of distinct) saver?.tracker.noteEcho(key)
}

/** Merges in what other processes have saved, before returning, if the storage can do so cheaply. */
export const readNow = (list: List): void => savers.get(storeOf(list))?.storage.glance?.()

/**
 * From now on each value that is assigned or inserted, at any depth, passes through `convert`
 * before it is checked and copied. `name` is its key or field, or a number for an array item.
 */
export function convertWrites(
  list: List,
  convert: (value: unknown, name: unknown) => unknown,
): void {
  storeOf(list).convertWith(convert)
}

/**
 * Makes `target` equal to `source`, order included, and keeps the identity of the parts that match.
 * Both are containers of one kind, and either may be live. A live target gets one edit, or none if
 * the two are equal already.
 */
export function overwrite(target: object, source: object): void {
  const wanted = liveAt(source)?.value ?? source
  if (liveAt(target)) editInPlace(target, wanted)
  else patch(target, wanted)
}

/** A mutation that is about to happen inside an entry. */
export interface Edit {
  /**
   * The names from the entry's value down to the field that is set or deleted. For a method call or
   * an `overwrite`, they lead to the container.
   */
  path: string[]
  /** The live value at the path, at the time of the call. */
  read(): unknown
  /** Only if the path leads to the container: a shallow copy of it, with live children. */
  copy?(): object
}

/**
 * Calls `before` ahead of each accepted mutation inside an entry. Calls `after` as soon as an entry
 * has changed for any reason, even in a batch or by another writer, and ahead of subscribers.
 * Neither may throw or write. Call it at most once for a list.
 */
export function watchEdits(list: List, before: (edit: Edit) => void, after: () => void): void {
  storeOf(list).observe({
    isSubscriber: true,
    changed: () => after(),
    editing({ container, path, field }) {
      if (field !== undefined) before({ path: [...path, field], read: () => own(container, field) })
      else
        before({
          path,
          read: () => container,
          copy: () => mapChildren(container, (child) => child),
        })
    },
  })
}

/** What a list keeps for one key. `undefined` means "none". Callers never mutate the values. */
export interface KeyRecord {
  /** The value with any pending edit, even if the key is hidden. */
  value: unknown
  /** The value without the pending edit. */
  confirmed: unknown
  baseline: unknown
  helper: unknown
  pending: boolean
  hidden: boolean
}

/** Every key that has a record, deleted and hidden ones too, by position. Integers are not first. */
export const recordKeys = (list: List): string[] => [...storeOf(list).keys()]

/** The key's record, or `undefined` if the list keeps nothing for it. */
export function readRecord(list: List, key: string): KeyRecord | undefined {
  const store = storeOf(list)
  if (!store.entry(key)) return undefined
  const record = store.record(key)
  const { value, baseline, helper, backup, hidden } = record
  const confirmed = confirmedOf(record).value
  return { value, confirmed, baseline, helper, pending: !!backup, hidden: !!hidden }
}

/**
 * Sets the fields that `change` has, `undefined` ones too, as one change. Throws `CLOSED`.
 *
 * - `pending: true` backs up the present value unless there is a backup. `false` drops the backup.
 * - A key keeps its position, and a new one goes last. A hidden key stays even without edits.
 * - A key left with no value, confirmed value or baseline is forgotten.
 * - Values are not checked. In a list without a storage they may be functions, which are kept and
 *   compared by identity, here and by `confirm`, `cancel` and `transaction`.
 */
export function writeRecord(
  list: List,
  key: string,
  { pending, ...change }: Partial<Omit<KeyRecord, 'confirmed'>>,
): void {
  operate(list, (store) => {
    const record = store.record(key)
    let { backup } = record
    if (pending !== undefined) backup = pending ? (backup ?? { value: record.value }) : undefined
    store.put(key, { ...record, ...change, backup })
  })
}
