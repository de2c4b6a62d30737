// The list holds a copy of what a program assigns. This warns when the program edits its original.
import { step } from '../../values/copy'
import { equal } from '../../values/equal'
import { childrenOf, isBytes, type Fields } from '../../values/shape'
import type { Core } from '../core'
import type { Handle } from '../handle'
import { notStored, wasEdited, type Assignment } from './assignment'
import { Budget, isWithinCount, mayBeInList, Watched } from './limits'

/** The most values that the watched objects may hold together. */
const MOST_VALUES = 1_000_000
/** This many of the latest objects are watched whatever their size, but then only weakly. */
const ALWAYS = 16
/** An object of up to this many values takes little memory, even if its copy has left the list. */
const SMALL = 20

const editedObject = (path: string): string =>
  `The object that was put at ${path} was edited afterwards, but the list holds a copy, so the edit is not stored. Edit ${path} itself, or assign the object again.`

const editedBytes = (path: string): string =>
  `The bytes at ${path} were edited in place, but the list holds a copy, so the edit is not stored. Assign them to ${path} after editing them.`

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

/** Whether the place of assigned or read bytes still holds them. They have no handle to ask. */
function holdsBytes(core: Core, { parent, key, copy }: Assignment): boolean {
  const holder = parent?.current
  if (!holder) return equal(core.entry(key as string)?.value, copy)
  if (!holder.owner()) return false
  return (
    equal((holder.raw as Fields)[key as string], copy) ||
    (holder.kind !== 'Object' && childrenOf(holder.raw).includes(copy))
  )
}

/** Lets go of the program's object, or holds it weakly. Once it is gone, the copy stands in for it. */
function release(assignment: Assignment, weakly?: boolean): void {
  const given = weakly ? new WeakRef(assignment.given) : undefined
  assignment.size = 0
  Object.defineProperty(assignment, 'given', { get: () => given?.deref() ?? assignment.copy })
}

export class CopiedObjects {
  readonly watched = new Watched<Assignment>()
  readonly #budget = new Budget()
  /** How many of the latest objects have not been checked yet. */
  #unchecked = 0

  constructor(private readonly core: Core) {}

  add(assignment: Assignment): void {
    // What a converter made of an object cannot be compared with it.
    if (this.core.convert && !assignment.isRead) return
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
    // In a bulk insert, looking up where each small object is would cost more than it saves.
    const firstNew = items.length - this.#unchecked
    const suspects = items.filter((item, at) => at < firstNew || item.size > SMALL)
    const gone = new Set(this.#goneOf(suspects))
    for (const item of gone) if (item.isRead) release(item)
    const alive = gone.size ? items.filter((item) => !gone.has(item)) : items
    const kept: Assignment[] = []
    let room = MOST_VALUES
    for (let at = alive.length; at--;) {
      const item = alive[at]
      const fits = isWithinCount(at, alive.length) && item.size <= room
      // Merely reading other bytes must not make an edit go unnoticed.
      if (fits || (item.isRead && wasEdited(item))) room -= item.size
      else if (kept.length < ALWAYS) release(item, true)
      else {
        if (item.isRead) release(item)
        continue
      }
      kept.push(item)
    }
    this.watched.keepOnly(kept.reverse())
  }

  #goneOf(items: Assignment[]): Assignment[] {
    for (const item of items) item.handle ??= item.parent?.formerChild(item.copy)
    const isInList = ({ handle, parent, key }: Assignment): boolean => {
      const holder = handle ?? parent
      return holder ? mayBeInList(holder.current) : !!this.core.entry(key as string)
    }
    const doubtful = items.filter((item) => item.given === item.copy || !isInList(item))
    // An item can outlive its array.
    findHandles(doubtful)
    return doubtful.filter(
      (item) => item.given === item.copy || !(isInList(item) || livesOnInParts(item)),
    )
  }

  #warnOf(edited: Assignment[]): void {
    const { watched, core } = this
    const latest = new Map(watched.items.map((item) => [item.given, item]))
    // To edit an object and assign it again is no mistake.
    const suspects = edited.filter((item) => {
      const last = latest.get(item.given)!
      // Bytes that were read have to go back to the same place.
      return (
        last === item || (item.isRead && (last.parent !== item.parent || last.key !== item.key))
      )
    })
    const ended = new Set(edited)
    const messages: string[] = []
    findHandles(suspects)
    for (const item of suspects) {
      const [handle, parent] = [item.handle?.current, item.parent?.current]
      const place = (): string =>
        parent ? parent.path() + step(item.key) : core.pathOf(item.key as string)
      if (isBytes(item.copy)) {
        if (holdsBytes(core, item)) messages.push(editedBytes(place()))
      } else if (handle?.owner()) {
        item.copy = handle.value
        // The program may have made the same edit in the list.
        if (wasEdited(item)) messages.push(editedObject(handle.path()))
        else ended.delete(item)
      } else if (livesOnInParts(item)) messages.push(editedObject(handle!.path()))
      // Another writer's change or a `load` has put equal values in place of the parent's children.
      else if (!handle && parent!.refills && parent!.owner()) messages.push(editedObject(place()))
    }
    for (const item of edited) if (item.isRead) release(item)
    watched.items = watched.items.filter((item) => !ended.has(item))
    for (const message of messages) core.warn(notStored(message))
  }
}
