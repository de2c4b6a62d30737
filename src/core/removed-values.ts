// Warns of writes to a value that has left the list.
import { notStored } from './assigned'
import type { Core } from './core'
import type { Handle } from './handle'
import { atRunEnd } from './run'

/** The most warnings of each kind that one run gives. */
const MOST = 16

const isBack = (removed: Handle): boolean => !!(removed.movedTo ?? removed.owner())

export class RemovedValues {
  readonly #written = new Set<Handle>()
  readonly #messages: string[] = []

  constructor(private readonly core: Core) {}

  /** A write to a value that is not in the list. It is no fault if this run puts the value back. */
  noteWrite(handle: Handle): void {
    const written = this.#written
    if (written.has(handle)) return
    this.core.onRollback(() => written.delete(handle))
    if (written.add(handle).size > MOST) {
      for (const other of written) if (isBack(other)) written.delete(other)
      if (written.size > MOST) written.delete(handle)
    }
    atRunEnd(this.warn)
  }

  /** A value was copied, then edited, then removed: the edit went with the original. */
  noteEditAfterCopy(original: Handle, copy: Handle): void {
    if (this.#messages.length >= MOST) return
    this.core.onRollback(() => this.#messages.pop())
    this.#messages.push(
      `${original.path()} was edited after it was copied to ${copy.current.path()} and was then removed, so the edit is not stored. Remove it first, or edit it first.`,
    )
    atRunEnd(this.warn)
  }

  readonly warn = (): void => {
    const messages = this.#messages.splice(0)
    for (const handle of this.#written)
      if (!isBack(handle))
        messages.push(
          `${handle.path()} was written to after it was replaced or deleted, so the write is not stored. Read the value from the list again.`,
        )
    this.#written.clear()
    for (const message of messages) this.core.warn(notStored(message))
  }
}
