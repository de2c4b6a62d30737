// Get-or-create: `(db.tags ??= []).push('a')` pushes to the program's own array, not to the list's
// copy. So the edits of an object that was assigned to a key just read as missing are taken in.
import { messageOf } from '../../errors'
import { equal } from '../../values/equal'
import { merge, type Decide } from '../../values/merge'
import type { Core } from '../core'
import { rewrite } from '../edit'
import type { Handle } from '../handle'
import { onPrinting } from '../printing'
import { Replacement } from '../replacement'
import { notStored, wasEdited, type Assignment } from './assignment'

/** Whether the list's number has gone the same way as ours, and further. Ours would undo many counts. */
function isCountedFurther(...values: unknown[]): boolean {
  const [original, local, remote] = values as number[]
  return (
    values.every((value) => typeof value === 'number') && (local - original) * (remote - local) > 0
  )
}

/** An object that get-or-create put into a list. Its handle refers to it, so that reads find it. */
export class Created implements Assignment {
  declare given: object
  declare copy: object
  declare copiedFrom: Assignment['copiedFrom']
  declare handle: Handle
  declare parent: Handle | undefined
  declare key: unknown
  declare size: number
  declare cost: number
  declare hasGetters: boolean | undefined
  /** The list that its value is in. */
  core: Core
  /** Whether the run that assigned it is still going on. */
  isNew = true
  isEnded = false
  /** A read was answered without looking for edits, because the budget was spent. */
  wasSkipped = false
  /** The object as the list last stored it. It is behind `copy` after a refused edit. */
  base: object
  /** What `base` goes back to if the object turns out to be a template. */
  first: object
  /** True while it is copied, since it may hold a live value that it lies in. */
  #isBusy = false
  #hasWarnedOfSkip = false
  /** The message of a failure to copy it, which would otherwise be repeated at each check. */
  #failure: string | undefined

  constructor(assignment: Assignment) {
    Object.assign(this, assignment)
    this.base = this.first = this.copy
    this.core = this.handle.core
    this.follow(this.handle)
  }

  /** Makes reads of `handle`, and of all that it lies in, look for edits. */
  follow(handle: Handle): void {
    handle.created ??= this
    const { assigned, entryMap } = handle.core
    entryMap.watchPrinting()
    for (let above = handle.parent; above && !above.holdsCreated; above = above.parent) {
      const printed = above
      above.holdsCreated = true
      for (const target of [above.raw, ...above.proxies.map(({ target }) => target)])
        onPrinting(target, () => assigned.onRead(printed.current, 'whole'))
    }
    // A value that moves to another list has to be saved with that one.
    if (handle.core === this.core) return
    this.core = handle.core
    assigned.created.adopt(this)
  }

  end(): void {
    this.isEnded = true
    for (const handle of [this.handle, this.handle.current])
      if (handle.created === this) handle.created = undefined
  }

  /** Writes the program's edits to the list. Returns whether there were any. */
  takeIn(): boolean {
    const handle = this.handle.current
    // Changes from outside enter no journal, so an edit made in their midst would not be saved.
    if (this.isEnded || this.#isBusy || handle.core.isReceiving) return false
    const { wasSkipped, copy } = this
    this.wasSkipped = false
    if (!wasEdited(this)) return false
    this.#attempt(() => {
      const replacement = new Replacement(handle.core, handle.parent)
      this.copy = replacement.copy(this.given, handle.name) as object
      this.copiedFrom = replacement.copiedFrom
      this.hasGetters = this.#failure = undefined
      // Measures what the next comparison will cost.
      wasEdited(this)
      this.#write(this.copy, () => {
        replacement.link(handle)
        replacement.settle()
      })
    })
    if (wasSkipped && !this.#hasWarnedOfSkip) {
      this.#hasWarnedOfSkip = true
      this.warn(
        (path) =>
          `Reads of ${path} may have missed edits of the large object that was put there, which are stored only now. Edit ${path} itself.`,
      )
    }
    return !equal(copy, this.copy)
  }

  /** Takes back the edits that were taken in since `first`. */
  revert(): void {
    if (this.base !== this.first) this.#attempt(() => this.#write(this.first))
  }

  warn(message: (path: string) => string, cause?: unknown): void {
    this.core.warn(notStored(message(this.handle.current.path()), cause))
  }

  /** Merges, since the program may have edited the list's copy as well. */
  #write(edited: object, then?: () => void): void {
    const handle = this.handle.current
    let clashes = false
    // The object lacks the edits of the list's copy. Only an append cannot depend on those.
    const decide: Decide = ({ original, local, remote, merged, lost }) => {
      const appends =
        Array.isArray(original) &&
        equal((local as [] | undefined)?.slice?.(0, original.length), original)
      clashes ||= lost || (Array.isArray(original) && !appends)
      return isCountedFurther(original, local, remote) ? remote : merged
    }
    const merged = merge(this.base, edited, handle.value, { decide, wholeCollections: true })
    if (handle.owner()) rewrite(handle, merged as object, then)
    else {
      // The edit may be older than the removal, so it gets no warning. The value may be put back.
      handle.invalidate()
      handle.restore(merged as object)
      then?.()
    }
    this.base = edited
    if (clashes)
      this.warn(
        (path) =>
          `Edits of ${path} and of the object that was put there clash, so one may be lost. Edit only ${path} itself.`,
      )
  }

  /** A read or a timer must not throw, so an edit that the list refuses is a warning. */
  #attempt(work: () => void): void {
    this.core.batch(() => {
      this.#isBusy = true
      try {
        work()
      } catch (cause) {
        const isRepeated = this.#failure === messageOf(cause)
        this.#failure = messageOf(cause)
        if (isRepeated) return
        this.warn(
          (path) =>
            `An edit of the object that was put at ${path} is not stored. Edit the list's own value to have the error thrown: ${this.#failure}`,
          cause,
        )
      } finally {
        this.#isBusy = false
      }
    })
  }
}
