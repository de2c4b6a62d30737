// The `generateKey` option.
import { keyFieldOf, perStore, type Entry, type Store } from '../core'
import { KeeplistError } from '../errors'
import { savers } from '../saving/saver'
import type { Key } from '../types'
import { fieldOf } from '../values/equal'
import { randomUuid } from '../values/random'

/** The whole part of an id that is a number, or spells one; otherwise 0. */
const numberIn = (id: unknown): number =>
  typeof id !== 'object' && /^\d+(\.\d+)?$/.test(String(id)) ? Math.floor(Number(id)) : 0

/** Counts on from the highest number that is a key or an id in a list, or was given out for one. */
class HighestId {
  #highest = 0
  /** The entries that have changed since they were last looked at. */
  readonly #changed: Set<Entry>
  readonly stop: () => void

  constructor(private readonly store: Store) {
    this.#changed = new Set(store.entries())
    this.stop = store.observe({
      // Entries that have come and gone must not pile up while nothing is added.
      changed: (entry) =>
        void (store.entry(entry.key) ? this.#changed.add(entry) : this.#changed.delete(entry)),
    })
  }

  next(): number {
    const { store } = this
    const field = keyFieldOf(store) ?? 'id'
    const [earlier, looked] = [this.#highest, [...this.#changed]]
    this.#changed.clear()
    for (const { key, value } of looked)
      this.#highest = Math.max(this.#highest, numberIn(key), numberIn(fieldOf(value, field)))
    // A transaction that is taken back leaves no gap in the numbers.
    store.onRollback(() => {
      this.#highest = earlier
      for (const entry of looked) if (store.entry(entry.key) === entry) this.#changed.add(entry)
    })
    if (Number.isSafeInteger(this.#highest + 1)) return ++this.#highest
    throw new KeeplistError(
      'BAD_KEY',
      `${store.name} has an id too large to count on from. Use generateKey: 'uuid', or a function.`,
    )
  }
}

const highestIds = /* @__PURE__ */ perStore<HighestId>('highest id')

/** A new id by the list's `generateKey` option, which must be set. */
export function newId(store: Store): Key {
  const how = store.options.generateKey!
  if (how !== 'increment') return how === 'uuid' ? randomUuid() : how()
  if (savers.get(store)?.loaded === false) {
    const message = `${store.name} cannot count on from ids that it has not loaded. Await ready(list) first.`
    throw new KeeplistError('BAD_ARGUMENT', message)
  }
  if (!highestIds.has(store)) highestIds.set(store, new HighestId(store))
  return highestIds.get(store)!.next()
}

/** Has counting start again from the ids that the list holds. */
export function forgetIds(store: Store): void {
  highestIds.get(store)?.stop()
  highestIds.delete(store)
}
