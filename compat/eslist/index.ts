import { close, flush, type Key, type State } from '../../src'
import { generateKey, isIndex, isPlain, recordKeys } from '../../src/drop-in-hooks'
import { RowList, type Row, type RowOptions } from '../shared/row-list'

type Keyed<T> = T & { key: string }
type Custom<T, K> = (item: T) => { key?: Key; data: T; helper?: K }

/** Calls are synchronous. With a `path`, a value that cannot be saved throws `UNSTORABLE`. */
export interface Eslist<T, K = undefined> {
  /** The visible rows. Given a list, it first shows that in place of them, keeping all states. */
  (list?: T[], custom?: Custom<T, K>): Keyed<T>[]
  add(data: T, pending?: boolean, helper?: K): Keyed<T>
  /** False if the key exists, even as a deleted or hidden row. */
  set(key: Key, data: T, pending?: boolean, helper?: K): boolean
  update(key: Key, data: Partial<T>, pending?: boolean): boolean
  delete(key: Key, pending?: boolean): boolean
  /** `force` also reaches hidden and deleted rows. */
  get(key: Key, force?: boolean): Keyed<T> | null
  each<R>(callback: (data: Keyed<T>, helper: K | null, index: number) => R): R[]
  /** Visits all rows as they are without pending edits, and drops `undefined` results. */
  mapping<R>(callback: (data: T, state: State) => R): Exclude<R, undefined>[]
  init(list?: T[], custom?: Custom<T, K>): void
  confirm(key: Key): boolean
  cancel(key: Key): boolean
  helper(key: Key, value?: K): K | null
  frozen(key: Key): Keyed<T> | null
  /** Resolves once every earlier change is saved, or rejects. */
  flush(): Promise<void>
  /** Flushes and releases the storage; later writes throw. */
  close(): Promise<void>
}

interface Note<T, K> {
  helper?: K
  /** eslist's state depends on which method was called, so it cannot be derived from values. */
  call?: 'setted' | 'updated'
  /** Until the pending edit ends: the row before a pending update, where there is no backup. */
  first?: T
  /** Likewise, the row as a pending delete found it, if it was deleted or being updated. */
  last?: T
}

/** Opens a list. With `options.path`, `list` is used only if nothing is stored yet. */
export default function eslist<T, K = undefined>(
  list: T[] = [],
  custom?: Custom<T, K>,
  options: RowOptions = {},
): Eslist<T, K> {
  type Item = Row<T, Note<T, K>>
  const rows = new RowList<T, Note<T, K>>(options)

  function keyOf(key: Key | undefined): string {
    if (key === undefined || key === null) throw new TypeError(`${key} is not a key of a row.`)
    return rows.keyOf(isIndex(String(key)) ? Number(key) : String(key))
  }
  const keyed = (data: T, key: string): Keyed<T> => ({ ...data, key: String(rows.idOf(key)) })
  const latest = (row: Item): T => row.note.last ?? row.value
  const visible = (): Item[] => rows.all().filter((row) => row.has.value && !row.hidden)

  function stateOf({ has, note }: Item): State {
    if (!has.confirmed) return 'deleted'
    return note.call ?? (has.baseline ? 'never' : 'added')
  }

  /** The note once the pending edit has ended, perhaps in an update. */
  const settled = ({ has, note: { helper, call } }: Item, updated = false): Note<T, K> => ({
    helper,
    call: updated && has.baseline ? 'updated' : call,
  })

  function remove(row: Item): void {
    rows.annotate(row.key, settled(row))
    rows.remove(row.key, latest(row))
  }

  function resolve(key: string, keep: boolean): boolean {
    const row = rows.at(key)
    if (!row || (!row.pending && !row.note.last)) return false
    if (keep && !row.has.value) remove(row)
    else {
      rows.annotate(key, settled(row, keep))
      rows.resolve(key, keep)
    }
    return true
  }

  function take(items: T[], describe: Custom<T, K> | undefined, replace: boolean): void {
    // Described first, as `describe` may read the list.
    const described = Array.from(items, (data) => (describe ? describe(data) : { data }))
    rows.atomically(() => {
      if (replace) rows.clear()
      for (const key of recordKeys(rows.list)) rows.hide(key, true)
      for (const { key, data, helper } of described as ReturnType<Custom<T, K>>[]) {
        if (key === undefined) rows.write(generateKey(), data, { helper }, false)
        else if (!replace && rows.at(keyOf(key))) rows.hide(keyOf(key), false)
        else rows.load(keyOf(key), data, { helper })
      }
    })
  }

  function portal(items?: T[], describe?: Custom<T, K>): Keyed<T>[] {
    if (items) take(items, describe, false)
    return visible().map((row) => keyed(row.value, row.key))
  }

  const methods: Pick<Eslist<T, K>, keyof Eslist<T, K>> = {
    add(data, pending = false, helper) {
      const key = generateKey()
      rows.write(key, data, { helper }, pending)
      return keyed(data, key)
    },
    set(key, data, pending = false, helper) {
      if (rows.at(keyOf(key))) return false
      rows.write(keyOf(key), data, { helper, call: 'setted' }, pending)
      return true
    },
    update(key, data, pending = false) {
      const row = rows.at(keyOf(key))
      if (!row || row.hidden) return false
      const note = settled(row, !pending)
      if (pending && !row.has.confirmed) note.first = row.note.first ?? latest(row)
      rows.write(row.key, { ...latest(row), ...data }, note, pending)
      return true
    },
    delete(key, pending = false) {
      const row = rows.at(keyOf(key))
      if (!row || row.hidden) return false
      if (!pending) remove(row)
      else {
        if (row.has.value ? row.pending : !row.has.confirmed)
          rows.annotate(row.key, { ...row.note, last: latest(row) })
        rows.removePending(row.key)
      }
      return true
    },
    get(key, force = false) {
      const row = rows.at(keyOf(key))
      return row && (force || (row.has.value && !row.hidden)) ? keyed(latest(row), row.key) : null
    },
    each: (callback) =>
      visible().map((row, at) => callback(keyed(row.value, row.key), row.note.helper || null, at)),
    mapping: <R>(callback: (data: T, state: State) => R) =>
      rows
        .all()
        .filter(({ has }) => has.confirmed || has.baseline)
        .map((row) => callback(row.confirmed, stateOf(row)))
        .filter((result): result is Exclude<R, undefined> => result !== undefined),
    init: (items = [], describe) => take(items, describe, true),
    confirm: (key) => resolve(keyOf(String(key)), true),
    cancel: (key) => resolve(keyOf(key), false),
    helper(key, value) {
      const row = rows.at(keyOf(key))
      if (!row || value === undefined) return row?.note.helper ?? null
      rows.annotate(row.key, { ...row.note, helper: isPlain(value) ? { ...value } : value })
      return value
    },
    frozen(key) {
      const row = rows.at(keyOf(key))
      if (!row) return null
      if (row.note.first) return keyed(row.note.first, row.key)
      const updating = row.pending && row.has.confirmed && (row.has.value || row.note.last)
      return updating ? keyed(row.confirmed, row.key) : null
    },
    flush: () => flush(rows.list),
    close: () => close(rows.list),
  }

  if (!rows.restored) methods.init(list, custom)
  return Object.assign(portal, methods)
}
