/** A set that can be iterated, and that leaves its items free to be garbage collected. */
export class WeakCollection<T extends object> {
  readonly #refs = new Set<WeakRef<T>>()
  readonly #collected =
    globalThis.FinalizationRegistry &&
    new FinalizationRegistry<WeakRef<T>>((ref) => this.#delete(ref))

  /** `onEmpty` is called when the last item is removed or collected. It must not refer to one. */
  constructor(private readonly onEmpty: () => void) {}

  /** A collected item may still be counted for a while. */
  get size(): number {
    return this.#refs.size
  }

  /** Returns the function that removes the item. */
  add(item: T): () => void {
    const ref = new WeakRef(item)
    this.#refs.add(ref)
    this.#collected?.register(item, ref)
    return () => this.#delete(ref)
  }

  *[Symbol.iterator](): Iterator<T> {
    for (const ref of this.#refs) {
      const item = ref.deref()
      if (item) yield item
    }
  }

  #delete(ref: WeakRef<T>): void {
    if (this.#refs.delete(ref) && !this.#refs.size) this.onEmpty()
  }
}
