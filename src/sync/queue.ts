import { confirmedOf, type Entry } from '../core'
import { messagesAt, setMessages } from '../state/messages'
import type { Messages } from '../types'
import { equal } from '../values/equal'
import type { Replica } from './replica'

/** The keys that have something to send, kept up without ever scanning the list again. */
export class Queue {
  /** In the order in which they will be sent. */
  readonly waiting = new Set<string>()
  /** The refused keys, each with the value that was refused. */
  readonly rejected = new Map<string, { value: unknown; errors: Messages }>()
  /** The keys with a pending edit, which holds back all later edits of its entry. */
  readonly held = new Set<string>()
  readonly #touched: Set<string>

  constructor(readonly replica: Replica) {
    this.#touched = new Set(replica.store.keys())
  }

  touch(entry: Entry): void {
    this.#touched.add(entry.key)
  }

  /** Looks at the entries that were touched since the last time. */
  refresh(): void {
    const { replica, rejected, waiting } = this
    for (const key of this.#touched) {
      this.#touched.delete(key)
      const record = replica.look(key)
      const due = !!record.sent || replica.isChanged(key)
      if (record.backup) this.held.add(key)
      else this.held.delete(key)
      const refusal = rejected.get(key)
      if (refusal && !(due && equal(refusal.value, confirmedOf(record).value))) this.#pardon(key)
      if (due && !rejected.has(key)) waiting.add(key)
      else waiting.delete(key)
    }
  }

  /** Sets a key aside until its value is another than the one refused. */
  reject(key: string, value: unknown, errors: Messages): void {
    const { store } = this.replica
    const entry = store.entry(key)
    if (!entry || !equal(value, confirmedOf(entry).value)) return
    this.rejected.set(key, { value, errors })
    setMessages(store, key, errors)
  }

  pardonAll(): void {
    for (const key of [...this.rejected.keys()]) this.#pardon(key)
  }

  #pardon(key: string): void {
    const { store } = this.replica
    const { errors } = this.rejected.get(key)!
    this.rejected.delete(key)
    this.#touched.add(key)
    // Messages that the program has set since are its own.
    if (messagesAt(store, key) === errors) setMessages(store, key)
  }
}
