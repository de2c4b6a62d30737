import { asPending, storeOf, type Entry, type Store } from '../core'
import { KeeplistError } from '../errors'
import { validate } from '../query/schema'
import type { Frozen, Key, List } from '../types'
import { deepFreeze } from '../values/freeze'
import { entriesAt, entryAt, operate } from './select'
import { settle } from './settle'

/** Makes passing an async function a type error. */
export type Synchronous<R> = R extends PromiseLike<unknown> ? never : R

/** Calls `fn`, refusing an async one: what it did after an `await` would escape the caller. */
export function callSynchronous<R>(caller: string, fn: () => R): R {
  const refuse = (): KeeplistError =>
    new KeeplistError(
      'BAD_ARGUMENT',
      `${caller}() takes a synchronous function. Await before calling it.`,
    )
  if (typeof fn !== 'function' || fn.constructor.name === 'AsyncFunction') throw refuse()
  const result = fn()
  if (typeof (result as PromiseLike<unknown> | undefined)?.then === 'function') throw refuse()
  return result
}

const openEdits = (store: Store, key?: Key): Entry[] =>
  entriesAt(store, key).filter((entry) => entry.backup)

/**
 * Runs `fn` and returns its result. Its mutations are visible and backed up, but are no changes
 * until `confirm`. If it throws, those it made stay pending.
 */
export function pending<R>(list: List, fn: () => R & Synchronous<R>): R {
  const store = storeOf(list)
  store.assertOpen()
  return asPending(store, () => callSynchronous('pending', fn))
}

/** Whether the key, or without one any key, has a pending edit. */
export const isPending = (list: List, key?: Key): boolean =>
  openEdits(storeOf(list), key).length > 0

/** The deep-frozen value from before the key's pending edit, if it has one. */
export const frozen = <T>(list: List<T>, key: Key): Frozen<T> | undefined =>
  deepFreeze(entryAt(list, key)?.backup?.value) as Frozen<T> | undefined

/** Keeps one pending edit, or all. Returns whether any was open. If one is invalid, none is kept. */
export function confirm(list: List, key?: Key): boolean {
  return operate(list, (store) => {
    const entries = openEdits(store, key)
    for (const entry of entries) validate(store, entry.key, entry.value)
    for (const entry of entries) {
      const replaced = entry.replaced || entry.backup!.replaced
      settle(store, entry.key, { ...store.record(entry.key), replaced, backup: undefined })
    }
    return entries.length > 0
  })
}

/** Restores value, state and position of one pending entry, or all. Returns whether any was open. */
export function cancel(list: List, key?: Key): boolean {
  return operate(list, (store) => {
    const entries = openEdits(store, key)
    for (const entry of entries) {
      const { value, replaced, handle } = entry.backup!
      settle(store, entry.key, {
        ...store.record(entry.key),
        value,
        replaced,
        handle,
        backup: undefined,
      })
    }
    return entries.length > 0
  })
}
