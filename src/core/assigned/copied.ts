// The list holds a copy of what a program assigns. This warns when the program edits its original.
import { step } from '../../values/copy'
import type { Core } from '../core'
import type { Handle } from '../handle'
import { notStored, wasEdited, type Assignment } from './assignment'
import { Budget, isWithinCount, mayBeInList, Watched } from './limits'

/** The most values that the watched objects may hold together. */
const MOST_VALUES = 1_000_000
/** This many of the latest objects are watched whatever their size, but then only weakly. */
const ALWAYS = 16

/** Finds the handles of copies that got none when they were assigned, with one scan of each parent. */
function findHandles(assignments: Assignment[]): void {
  const copies = new Set<unknown>(assignments.map(({ copy }) => copy))
  const parts = new Map<Handle, ReturnType<Handle['parts']>>()
  for (const assignment of assignments) {
    for (let above = assignment.parent; !assignment.handle && above; above = above.movedTo) {
      if (!parts.has(above)) {
        if (!above.movedTo) above.openChildren((value) => copies.has(value))
        parts.set(above, above.parts())
      }
      assignment.handle = parts.get(above)?.get(assignment.copy)
    }
  }
}

/** Whether parts of a removed copy have moved on in the list, as after `rows = rows.filter(…)`. */
const livesOnInParts = ({ handle, copiedFrom }: Assignment): boolean =>
  !!handle?.current.hasMovedPart && !copiedFrom

function holdWeakly(assignment: Assignment): Assignment {
  const given = new WeakRef(assignment.given)
  const { copy } = assignment
  // Once the original is collected, the copy stands in for it, and so shows no edit.
  return Object.defineProperty({ ...assignment, size: 0 }, 'given', {
    get: () => given.deref() ?? copy,
  })
}

export class CopiedObjects {
  readonly watched = new Watched<Assignment>()
  readonly #budget = new Budget()
  /** How many of the latest objects have not been checked yet. */
  #unchecked = 0

  constructor(private readonly core: Core) {}

  add(assignment: Assignment): void {
    // What a converter made of an object cannot be compared with it.
    if (this.core.convert) return
    this.watched.add(assignment)
    this.#unchecked++
    if (this.watched.needsPruning) this.prune()
  }

  /** Checks the objects that are new, and older ones as far as the budget goes, or `all`. */
  check(all?: boolean): void {
    const { items } = this.watched
    const firstNew = all ? 0 : Math.max(items.length - this.#unchecked, 0)
    const edited = items.slice(firstNew).filter(wasEdited)
    this.#unchecked = 0
    this.#budget.spendOn(items, firstNew, (item) => wasEdited(item) && edited.push(item))
    if (edited.length) this.#warnOf(edited)
  }

  /** Forgets the objects whose copies have left the list, and those past the limits. */
  prune(): void {
    const { items } = this.watched
    for (const item of items) item.handle ??= item.parent!.formerChild(item.copy)
    const isInList = ({ handle, parent }: Assignment): boolean =>
      mayBeInList((handle ?? parent!).current)
    // An item can outlive its array.
    findHandles(items.filter((item) => !item.handle && !isInList(item)))
    const alive = items.filter((item) => isInList(item) || livesOnInParts(item))
    const kept: Assignment[] = []
    let room = MOST_VALUES
    for (let at = alive.length; at--;) {
      const item = alive[at]
      if (!isWithinCount(at, alive.length) || item.given === item.copy) continue
      if (item.size <= room) {
        room -= item.size
        kept.push(item)
      } else if (kept.length < ALWAYS) kept.push(holdWeakly(item))
    }
    this.watched.keepOnly(kept.reverse())
  }

  #warnOf(edited: Assignment[]): void {
    const { watched, core } = this
    const latest = new Map(watched.items.map((item) => [item.given, item]))
    // To edit an object and assign it again is no mistake.
    const suspects = edited.filter((item) => latest.get(item.given) === item)
    const ended = new Set(edited)
    const paths: string[] = []
    findHandles(suspects)
    for (const item of suspects) {
      const handle = item.handle?.current
      if (handle?.owner()) {
        item.copy = handle.value
        // The program may have made the same edit in the list.
        if (wasEdited(item)) paths.push(handle.path())
        else ended.delete(item)
      } else if (livesOnInParts(item)) paths.push(handle!.path())
      // Another writer's change or a `load` has put equal values in place of the parent's children.
      else if (!handle && item.parent!.current.refills && item.parent!.current.owner())
        paths.push(item.parent!.current.path() + step(item.key))
    }
    watched.items = watched.items.filter((item) => !ended.has(item))
    for (const path of paths)
      core.warn(
        notStored(
          `The object that was put at ${path} was edited afterwards, but the list holds a copy, so the edit is not stored. Edit ${path} itself, or assign the object again.`,
        ),
      )
  }
}
