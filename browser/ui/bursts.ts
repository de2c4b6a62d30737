/**
 * Spares a view from working out its value for each edit of a burst. The first edit is passed on
 * at once, since React moves the caret of an input that is updated later than its event. The rest
 * are passed on together, when the code that made them has run.
 */
export class Bursts {
  #isOpen = false
  /** The listener that has yet to hear of an edit. It may be newer than the burst. */
  #owed: (() => void) | undefined

  /** The view is up to date, so the next edit starts a new burst. */
  rendered(): void {
    this.#isOpen = false
  }

  listen(watch: (listener: () => void) => () => void, changed: () => void): () => void {
    const stop = watch(() => {
      this.#owed = this.#isOpen ? changed : undefined
      if (this.#isOpen) return
      this.#isOpen = true
      changed()
      queueMicrotask(() => {
        const owed = this.#owed
        this.#isOpen = false
        this.#owed = undefined
        owed?.()
      })
    })
    return () => {
      if (this.#owed === changed) this.#owed = undefined
      stop()
    }
  }
}
