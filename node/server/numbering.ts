// The ids of new rows in a collection that counts them up, as json-server does.
import type { Store } from '../../src/core'
import { fieldOf } from '../../src/values/equal'

const INTEGER = /^(0|-?[1-9]\d*)$/

/** Whether the list has no rows, or a row whose id is a number. */
function counts(store: Store): boolean {
  let isEmpty = true
  for (const { value } of store.entries()) {
    if (['number', 'bigint'].includes(typeof fieldOf(value, 'id'))) return true
    isEmpty &&= value === undefined
  }
  return isEmpty
}

/** One more than the highest integer key, or `undefined` if the list's ids are not numbers. */
export function nextKey(store: Store): string | undefined {
  if (!counts(store)) return undefined
  let highest = 0n
  for (const key of store.keys())
    if (INTEGER.test(key) && BigInt(key) > highest) highest = BigInt(key)
  return String(highest + 1n)
}

/** The `id` that a new row with this key holds. */
export function idFor(store: Store, key: string): string | number | bigint {
  if (!INTEGER.test(key) || !counts(store)) return key
  return Number.isSafeInteger(Number(key)) ? Number(key) : BigInt(key)
}
