import { handles } from '../list/registry'
import { copyIn, step } from '../values/copy'
import { childrenOf, isContainer } from '../values/shape'
import { handleOf, type Handle } from './handle'

/** Cuts a container that leaves its parent off from the entry. */
export function release(child: unknown, parent?: Handle): void {
  const handle = handles.get(child as object)
  if (!handle || (parent && handle.parent !== parent)) return
  handle.left = handle.owner()
  handle.parent = undefined
}

/**
 * The values that enter and leave a container in one edit. What enters is copied, except a part
 * of the same entry that this edit or an earlier one removes: that moves, so an item held across
 * `e.items = e.items.filter(…)` or a pair of `splice` calls stays live.
 */
export class Intake {
  /** What moves, and (as false) what it moves out of. Neither can move again in this edit. */
  #moves: Map<Handle, boolean> | undefined
  #leaving: Set<unknown> | undefined
  readonly #entering: unknown[] = []

  constructor(
    readonly into: Handle,
    readonly leaving: unknown[] = [],
  ) {}

  take(input: unknown, name: unknown): unknown {
    const { into } = this
    const convert = into.owner()?.store.convert
    if (convert) input = convert(input, name)
    const value = copyIn(input, {
      path: () => into.path() + step(name),
      depth: isContainer(input) ? into.lineage().length : 0,
      reuse: (source) => this.#move(handleOf(source)),
    })
    this.#entering.push(value)
    return value
  }

  /** Updates who is whose parent, once the edit is made. */
  settle(): void {
    for (const child of this.leaving) release(child, this.into)
    if (!this.#moves) return
    for (const [handle, moves] of this.#moves) if (!moves) handle.spent = true
    link(this.into, this.#entering)
  }

  #move(handle: Handle | undefined): object | undefined {
    const home = this.into.owner()
    if (!handle || !home || handle.spent || this.#moves?.has(handle)) return undefined
    const line = handle.lineage()
    const leaving = (this.#leaving ??= new Set(this.leaving))
    const top = line.at(-1)!
    const free = top.entry ? line.some(({ raw }) => leaving.has(raw)) : top.left === home
    if (!free || line.some((above) => this.#moves?.get(above))) return undefined
    // Its old parents still refer to it; were they to move too, it would be in two places.
    const staying = this.into.lineage()
    this.#moves ??= new Map()
    for (const part of line) if (!staying.includes(part)) this.#moves.set(part, part === handle)
    return handle.raw
  }
}

function link(parent: Handle, children: unknown[]): void {
  for (const child of children.filter(isContainer)) {
    const moved = handles.get(child)
    if (moved) moved.parent = parent
    else link(parent.child(child), childrenOf(child))
  }
}
