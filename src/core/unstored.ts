// Warns of edits that were meant for the list and could not reach it.
import { KeeplistError } from '../errors'
import type { Core } from './core'
import { drift } from './drift'
import type { Handle } from './handle'
import type { Assignment } from './replacement'

/** How many of the latest assignments, and of the latest writes to removed values, are watched. */
const WATCHED = 16
/** An assigned object with more values than this is looked at in the next few reviews only. */
const SMALL = 200
const REVIEWS_OF_LARGE = 3

interface Sample extends Omit<Assignment, 'given'> {
  /** Weak from its first review on, so that a warning never keeps a program's object alive. */
  given: { deref(): object | undefined }
  reviews: number
}

/** Whether a value that was written to outside the list has been put in since. */
const isBack = (stray: Handle): boolean => !!(stray.movedTo ?? stray.owner())

export const notStored = (message: string, cause?: unknown): KeeplistError =>
  new KeeplistError('NOT_STORED', message, cause)

/** The handle that an assigned value has by now, wherever it or its parent has moved. */
function handleFor({ handle, parent, copy }: Sample): Handle | undefined {
  for (let above = parent; !handle && above; above = above.movedTo) {
    if (!above.movedTo) above.openChildren((value) => value === copy)
    handle = above.parts()?.get(copy)
  }
  return handle?.current
}

export class Unstored {
  #fresh: Assignment[] = []
  #samples: Sample[] = []
  readonly #strays = new Set<Handle>()
  readonly #warnings: string[] = []

  constructor(private readonly core: Core) {}

  /** Watches an object that was copied in. Assigning it again starts afresh. */
  sample(assignment: Assignment): void {
    // What a converter made of an object cannot be compared with it.
    if (this.core.convert) return
    this.forget(assignment.given)
    if (this.#fresh.push(assignment) > WATCHED) this.#fresh.shift()
    this.core.reviewAtRunEnd()
  }

  /** A later assignment of the same object may have missed edits, so it must stay in view. */
  sampleUnlessWatched(assignment: Assignment): void {
    if (!this.#fresh.some(({ given }) => given === assignment.given)) this.sample(assignment)
  }

  forget(given: object): void {
    const fresh = this.#fresh
    for (let at = fresh.length; at--;) if (fresh[at].given === given) fresh.splice(at, 1)
  }

  /** A write to a value that is not in the list. It is no fault if this run puts the value back. */
  noteStray(handle: Handle): void {
    if (this.#strays.has(handle)) return
    this.core.onRollback(() => this.#strays.delete(handle))
    if (this.#strays.add(handle).size > WATCHED) {
      for (const stray of this.#strays) if (isBack(stray)) this.#strays.delete(stray)
      if (this.#strays.size > WATCHED) this.#strays.delete(handle)
    }
    this.core.reviewAtRunEnd()
  }

  /** A value was copied, then edited, then removed: the edit went with the original. */
  noteLeftBehind(original: Handle, copy: Handle): void {
    if (this.#warnings.length >= WATCHED) return
    this.core.onRollback(() => this.#warnings.pop())
    this.#warnings.push(
      `${original.path()} was edited after it was copied to ${copy.current.path()} and was then removed, so the edit is not stored. Remove it first, or edit it first.`,
    )
    this.core.reviewAtRunEnd()
  }

  review(): void {
    for (const message of this.#warnings.splice(0)) this.core.warn(notStored(message))
    if (!this.#fresh.length && !this.#samples.length && !this.#strays.size) return
    const fresh = this.#fresh.splice(0)
    const again = new Set<unknown>(fresh.map((one) => one.given))
    const samples = this.#samples
      .filter((sample) => !again.has(sample.given.deref()))
      .concat(fresh.map((one) => ({ ...one, given: new WeakRef(one.given), reviews: 0 })))
      .slice(-WATCHED)
    const strays = [...this.#strays].filter((stray) => !isBack(stray))
    this.#strays.clear()
    const warnings: string[] = []
    this.#samples = samples.filter((sample) => this.#stillWatch(sample, warnings))
    for (const stray of strays) {
      warnings.push(
        `${stray.path()} was written to after it was replaced or deleted, so the write is not stored. Read the value from the list again.`,
      )
    }
    for (const message of warnings) this.core.warn(notStored(message))
  }

  #stillWatch(sample: Sample, warnings: string[]): boolean {
    const given = sample.given.deref()
    if (!given) return false
    // An item can outlive its array, as in `rows = rows.filter(…)`.
    if (!(sample.handle ?? sample.parent!).current.owner()) {
      sample.handle = handleFor(sample)
      if (!sample.handle?.owner()) return false
    }
    const [edited, cost] = drift({ ...sample, given })
    if (!edited) return cost <= SMALL || ++sample.reviews < REVIEWS_OF_LARGE
    const handle = handleFor(sample)
    // The program may have made the same edit in the list.
    if (handle?.owner() && drift({ ...sample, given, copy: handle.value })[0]) {
      const path = handle.path()
      warnings.push(
        `The object that was put at ${path} was edited afterwards, but the list holds a copy, so the edit is not stored. Edit ${path} itself, or assign the object again.`,
      )
    }
    return false
  }
}
