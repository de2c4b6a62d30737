import { KeeplistError, quote } from '../errors'
import { afterToJson, copyIn, isPlain } from '../values/copy'
import { fieldOf } from '../values/equal'
import { isFields } from '../values/shape'
import type { Records, Store } from './store'

/** The one key that is refused: storages keep their bookkeeping under it. */
export const RESERVED = '$keeplist'

/** Starts the key of a hidden entry in which a list of rows keeps their states. Other lists pass it on. */
export const ROW_NOTES = `${RESERVED}/`

export function toKey(key: unknown): string {
  if ((typeof key === 'string' && key !== RESERVED) || typeof key === 'number') return String(key)
  throw new KeeplistError(
    'BAD_KEY',
    `${String(key)} cannot be a key. Use a number, or any string but "${RESERVED}".`,
  )
}

/** The field that holds an entry's key, if one does. */
export function keyFieldOf({ options: { key, generateKey } }: Store): string | undefined {
  return typeof key === 'string' ? key : generateKey && !key ? 'id' : undefined
}

/** The key that the `key` option finds in a value, if any. */
export function keyIn(store: Store, value: unknown): string | undefined {
  const key = keyFieldOf(store) ?? store.options.key
  const found = typeof key === 'string' ? fieldOf(value, key) : key?.(value)
  return found === undefined || found === null
    ? undefined
    : toKey(typeof found === 'bigint' ? `${found}` : found)
}

/** Starts with a letter, so it never sorts as an integer; random enough for many writers. */
export const generateKey = (): string =>
  'k' + Date.now().toString(36) + Math.random().toString(36).slice(2, 12)

/** A generated key for a new entry of the list. */
export function newKey(store: Store): string {
  const key = generateKey()
  store.rowRules?.generated(key)
  return key
}

export const duplicate = (store: Store, key: string): KeeplistError =>
  new KeeplistError('DUPLICATE', `${store.name} has the key ${quote(key)} already. Use another.`)

/** A checked copy of a value for the key, in the form in which the list stores it. */
export const copyFor = (store: Store, key: string, value: unknown): unknown =>
  copyIn(value, { path: () => store.pathOf(key), plainJson: store.options.plainJson }, key)

/**
 * Copies rows in, as records without a position. A row with no key of its own has no baseline.
 * `plainJson` does not apply to rows that are `isStored` already.
 */
export function readRows(store: Store, given: unknown, isStored?: boolean): Records {
  const plainJson = store.options.plainJson && !isStored
  const rows = plainJson ? afterToJson(given, '') : given
  const listed = Array.isArray(rows)
  if (!listed && !(plainJson ? isFields(rows) : isPlain(rows))) {
    throw new KeeplistError('BAD_ARGUMENT', `Rows for ${store.name} must be an object or an array.`)
  }
  const records: Records = new Map()
  const depth = store.rowRules?.depth
  for (const [name, row] of Object.entries(rows as object)) {
    const value = copyIn(row, { path: () => store.pathOf(name), plainJson, depth }, name)
    if (value === undefined) continue
    const key = listed ? keyIn(store, value) : toKey(name)
    if (key === undefined) records.set(newKey(store), { value, order: 0 })
    else if (records.has(key)) throw duplicate(store, key)
    else records.set(key, { value, baseline: value, order: 0 })
  }
  return records
}

/** Gives rows with generated keys their own, if a storage has named the key field since they were read. */
export function withOwnKeys(store: Store, records: Records): Records {
  const keyed: Records = new Map()
  for (const [generated, record] of records) {
    const key = record.baseline === undefined ? keyIn(store, record.value) : undefined
    if (key === undefined) keyed.set(generated, record)
    else keyed.set(key, { ...record, baseline: record.value })
  }
  return keyed
}
