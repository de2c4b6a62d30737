// What is kept beside an entry and never counts as a change.
import { storeOf } from '../core'
import { KeeplistError } from '../errors'
import { issuesOf } from '../query/schema'
import type { Frozen, Key, List, Messages } from '../types'
import { copyIn, isPlain } from '../values/copy'
import { equal } from '../values/equal'
import { deepFreeze } from '../values/freeze'
import { messagesAt, setMessages } from './messages'
import { entryAt, existingEntry, operate } from './select'

/** The entry's side data, deep-frozen. Change it with `setHelper`. */
export const helperOf = <H = unknown>(list: List, key: Key): Frozen<H> | undefined =>
  deepFreeze(entryAt(list, key)?.helper) as Frozen<H> | undefined

/** Stores a copy of any storable value beside an entry; `undefined` removes it. */
export function setHelper(list: List, key: Key, value: unknown): void {
  operate(list, (store) => {
    const entry = existingEntry(list, key)
    const helper = copyIn(value, {
      path: () => `The helper of ${store.pathOf(entry.key)}`,
      plainJson: store.options.plainJson,
    })
    if (!equal(helper, entry.helper, true))
      store.put(entry.key, { ...store.record(entry.key), helper })
  })
}

/** The entry's validation messages by field, the schema's and those set by hand; `{}` if there are none. */
export function errorsOf(list: List, key: Key): Messages {
  const entry = entryAt(list, key)
  if (!entry) return {}
  const store = storeOf(list)
  return { ...issuesOf(store, entry.value, entry.key), ...messagesAt(store, entry.key) }
}

/** Replaces the messages set by hand; none, or `{}`, clears them. They are not saved. */
export function setErrors(list: List, key: Key, messages: Partial<Messages> = {}): void {
  operate(list, (store) => {
    const entry = existingEntry(list, key)
    const given =
      isPlain(messages) && Object.entries(messages).filter(([, text]) => text !== undefined)
    if (!given || given.some(([, text]) => typeof text !== 'string')) {
      throw new KeeplistError('BAD_ARGUMENT', 'setErrors() takes an object of strings, by field.')
    }
    const errors = Object.fromEntries(given) as Messages
    if (equal(errors, messagesAt(store, entry.key) ?? {})) return
    setMessages(store, entry.key, given.length ? errors : undefined)
  })
}
