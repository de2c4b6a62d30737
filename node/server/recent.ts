const MAX_ITEMS = 10_000
const MAX_WEIGHT = 16 * 2 ** 20

/** A map that forgets its oldest items to stay within bounds. Each key is added once. */
export class Recent<K, V> {
  readonly #items = new Map<K, { value: V; weight: number }>()
  #weight = 0

  get(key: K): V | undefined {
    return this.#items.get(key)?.value
  }

  add(key: K, value: V, weight: number): void {
    this.#items.set(key, { value, weight })
    this.#weight += weight
    for (const [oldest, item] of this.#items) {
      if (oldest === key || (this.#items.size <= MAX_ITEMS && this.#weight <= MAX_WEIGHT)) break
      this.#items.delete(oldest)
      this.#weight -= item.weight
    }
  }
}
