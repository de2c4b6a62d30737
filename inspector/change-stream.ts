/** A burst of changes within this many milliseconds counts once. */
const BURST = 30

/** Tells every open page to look again, by server-sent events. */
export class ChangeStream {
  readonly #readers = new Set<ReadableStreamDefaultController<Uint8Array>>()
  #isDue = false

  readonly notify = (): void => {
    if (this.#isDue) return
    this.#isDue = true
    setTimeout(() => {
      this.#isDue = false
      // A reader that has not taken the last event needs no other.
      for (const reader of this.#readers)
        if (reader.desiredSize! > 0) reader.enqueue(Buffer.from('data: changed\n\n'))
    }, BURST)
  }

  open(): ReadableStream<Uint8Array> {
    let reader: ReadableStreamDefaultController<Uint8Array>
    return new ReadableStream({
      start: (controller) => {
        this.#readers.add((reader = controller))
        controller.enqueue(Buffer.from('retry: 500\n\n'))
      },
      cancel: () => void this.#readers.delete(reader),
    })
  }
}
