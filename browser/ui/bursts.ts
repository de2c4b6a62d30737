/**
 * Spares a view from working out its value for each edit of a burst. The first edit is passed on
 * at once, since React moves the caret of an input that is updated later than its event. The rest
 * are passed on together, when the code that made them has run.
 */
export class Bursts {
  #isOpen = false

  /** The view is up to date, so the next edit starts a new burst. */
  rendered(): void {
    this.#isOpen = false
  }

  listen(watch: (listener: () => void) => () => void, changed: () => void): () => void {
    let isOwed = false
    const stop = watch(() => {
      if ((isOwed = this.#isOpen)) return
      this.#isOpen = true
      changed()
      queueMicrotask(() => {
        this.#isOpen = false
        if (isOwed) changed()
        isOwed = false
      })
    })
    return () => ((isOwed = false), stop())
  }
}
