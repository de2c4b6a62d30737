// Validation messages that are set by hand. They last as long as their entry, and are not saved.
import { perStore, type Store } from '../core'
import type { Messages } from '../types'

const byStore = /* @__PURE__ */ perStore<Map<string, Messages>>('messages')

export const messagesAt = (store: Store, key: string): Messages | undefined =>
  byStore.get(store)?.get(key)

function messagesOf(store: Store): Map<string, Messages> {
  if (!byStore.has(store)) {
    byStore.set(store, new Map())
    store.observe({ changed: ({ key }) => store.entry(key) || keep(store, key, undefined) })
  }
  return byStore.get(store)!
}

function keep(store: Store, key: string, messages: Messages | undefined): void {
  const all = messagesOf(store)
  const set = (value?: Messages): unknown => (value ? all.set(key, value) : all.delete(key))
  const before = all.get(key)
  if (before !== messages) store.onRollback(() => set(before))
  set(messages)
}

/** Replaces an entry's messages, or removes them, and tells listeners. */
export function setMessages(store: Store, key: string, messages?: Messages): void {
  keep(store, key, messages)
  store.touch(key)
}
