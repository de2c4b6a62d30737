import { copyIn, depthOf, MAX_DEPTH, shallow, step, type Destination } from '../values/copy'
import { isBytes, isContainer, isObject, type Fields } from '../values/shape'
import { newAssignment, type Assignment, type CopiedFrom } from './assigned'
import type { Core } from './core'
import { handleOf } from './value-proxy'
import { Handle } from './handle'
import { follow, wasCopied, leave } from './moves'
import { tokens } from './tokens'

/** A live value inside an assigned object keeps its handle alive, which takes as much as this many values. */
export const HANDLE_SIZE = 16

/** The token by which a search finds the copies of an object, live or not. */
export const tokenOf = (value: object): object | undefined =>
  handleOf(value)?.token ?? tokens.get(value)

/** The values that enter and leave a container, or a key, in one edit. All that enters is copied. */
export class Replacement implements Destination {
  /** For each value taken, its handle if it has one. */
  readonly entering: (Handle | undefined)[] = []
  /** Called once the edit is made, before anyone hears of it. */
  then: (() => void) | undefined
  /** Holds the copies of live values and of objects with a token, and the containers around them. */
  copiedFrom: CopiedFrom | undefined
  /** Each live value that was copied, the copy's handle, and the value that they share. */
  readonly #moves: [Handle, Handle, object][] = []
  /** For each value taken, its assignment if it is an object of the program's own. */
  readonly #assigned: (Assignment | undefined)[] = []
  /** Whether a container enters, so that what leaves is replaced and not just removed. */
  #isFilled = false
  /** The size of the value that was last copied, as in `Assignment`. */
  size = 0
  readonly depth: number | undefined
  readonly plainJson: boolean | undefined
  /** The value that is being copied, and its name. */
  #input: unknown
  #name: unknown

  constructor(
    readonly core: Core,
    readonly into: Handle | undefined,
    readonly leaving: (Handle | undefined)[] = [],
  ) {
    core.assertNotReadOnly()
    this.depth = into ? into.depth + 1 : core.rowRules?.depth
    this.plainJson = core.options.plainJson
    for (const old of leaving) if (old) core.assigned.onRead(old, 'fields')
  }

  /** What to store for `input`. `name` goes into messages, and `key` is what a program reads it by. */
  take(input: unknown, name: unknown, key = name): unknown {
    const { core, into } = this
    let copy = this.copy(input, name)
    // `plainJson` makes nothing of a function, and an array has no holes.
    if (into && into.kind !== 'Object') copy ??= null
    this.#isFilled ||= isContainer(copy)
    const { copiedFrom } = this
    const canWait = into && !into.opensAll && !copiedFrom?.has(copy)
    const handle = isContainer(copy) && !canWait ? new Handle(core, copy, into, name) : undefined
    if (handle) this.link(handle)
    this.entering.push(handle)
    const isOwn = isObject(copy) && isObject(input) && !handleOf(input)
    const assignment = isOwn
      ? newAssignment(input, copy as object, into, key, this.size)
      : undefined
    if (assignment) {
      assignment.copiedFrom = copiedFrom
      assignment.handle = handle
      if (this.plainJson) assignment.plainJson = true
    }
    this.#assigned.push(assignment)
    return handle?.raw ?? copy
  }

  /** A checked copy. It shares the insides of live values, which never change. */
  copy(input: unknown, name: unknown): unknown {
    const { convert } = this.core
    this.#name = name
    this.size = 0
    return copyIn((this.#input = convert ? convert(input, name) : input), this, name)
  }

  path(): string {
    const { core, into } = this
    return into ? into.path() + step(this.#name) : core.pathOf(this.#name as string)
  }

  through(given: object, copyIt: () => object, depth: number, isItem: boolean): object {
    const live = handleOf(given)
    live?.core.assigned.onRead(live, 'whole')
    const fits =
      live &&
      (!this.plainJson || live.core.options.plainJson) &&
      (depth <= live.depth || depth + depthOf(live.raw) <= MAX_DEPTH)
    if (live) this.size += HANDLE_SIZE
    const found = this.copiedFrom?.size
    // A value that is too deep is copied after all, which throws the error that names its path.
    const copy = fits ? shallow(live.value) : copyIt()
    const intoCollection = given === this.#input && this.into && this.into.kind !== 'Object'
    const searchable = !live && isObject(given) && (isItem || intoCollection)
    const isFirst = searchable && !tokens.get(given)
    if (isFirst) tokens.set(given, copy)
    if (live || (searchable && !isFirst) || this.copiedFrom?.size !== found)
      (this.copiedFrom ??= new Map()).set(copy, given)
    return copy
  }

  /** Opens the parts of a copy that `copiedFrom` names, and gives each the token of its source. */
  link(handle: Handle): void {
    const { copiedFrom } = this
    if (!copiedFrom) return
    const { value } = handle
    const given = copiedFrom.get(value)
    const live = handleOf(given)
    if (live) {
      handle.token = live.token ??= {}
      this.#moves.push([live, handle, value])
      return
    }
    handle.token = (given && tokens.get(given)) ?? handle.token
    for (const child of handle.openChildren((part) => copiedFrom.has(part)))
      if (copiedFrom.has(child.value)) this.link(child)
  }

  /**
   * For an edit that would change no data. Returns whether the old handles can stay, which they
   * can unless a reference has to move: two equal items may be trading places.
   */
  keepsOld(): boolean {
    const { entering, leaving } = this
    const olds = new Map(entering.map((handle, at) => [handle, leaving[at]]))
    const oldFor = (handle: Handle): Handle | undefined => {
      if (olds.has(handle)) return olds.get(handle)
      const parent = oldFor(handle.parent!)
      const part = (parent?.open().raw as Fields | undefined)?.[handle.name as string]
      return isContainer(part) ? parent!.child(handle.name as string) : undefined
    }
    const moved = new Set(this.#moves.map(([source]) => source))
    const stays =
      this.#moves.every(([source, copy]) => oldFor(copy)?.token === source.token) &&
      !leaving.some((old) => old && wasCopied(old) && !moved.has(old))
    if (stays) for (const [source, copy, value] of this.#moves) follow(source, oldFor(copy)!, value)
    this.#assigned.forEach((assignment, at) => {
      const [old, handle] = [leaving[at], entering[at]]
      if (stays && assignment && isBytes(assignment.copy)) this.core.assigned.onAssign(assignment)
      if (!assignment || !old) return
      if (stays) {
        if (this.into && this.into.kind !== 'Object') old.token = tokens.get(assignment.given)
        this.core.assigned.onAssign({ ...assignment, handle: old })
      } else if (handle && !wasCopied(old)) {
        // Assigning an equal object is no replacement, so references to the old one stay live.
        this.#moves.push([old, handle, old.value])
      }
    })
    return stays
  }

  /** Brings the handles in line with the edit that has just been made. */
  settle(): void {
    const { into, core } = this
    for (const old of this.leaving) if (old) into?.detach(old)
    for (const handle of this.entering) if (handle) into?.attach(handle)
    // Moves come first: a value that this edit puts back must not be redirected to an earlier copy.
    for (const move of this.#moves) follow(...move)
    for (const old of this.leaving) if (old) leave(old, this.#isFilled)
    for (const assignment of this.#assigned) if (assignment) core.assigned.onAssign(assignment)
    this.then?.()
  }
}
