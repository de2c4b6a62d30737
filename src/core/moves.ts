// A reference follows its value. Assigning a live value makes a copy; if the original has left the
// list, or leaves it in the same synchronous run, the copy takes over the proxies that users hold.
import { shared } from '../shared'
import { equal } from '../values/equal'
import { childrenOf } from '../values/shape'
import type { Handle } from './handle'
import { atRunEnd } from './run'

/** A copy, and the value that it shared with its original when it was made. */
type Copy = [copy: Handle, value: object]

const copiesOf = shared('copiesOf', () => new Map<Handle, Copy[]>())
const forgetCopies = (): void => copiesOf.clear()

export const wasCopied = (handle: Handle): boolean => copiesOf.has(handle)

/** Redirects references from `source` to `copy`, as soon as the source has left its list. */
export function follow(source: Handle, copy: Handle, value: object): void {
  const [from, to] = [source.current, copy.current]
  // A copy inside its own original leaves together with it.
  if (from === to || (to.parent && to.withAncestors().includes(from))) return
  if (!from.owner()) return move(source, to, value)
  if (!copiesOf.get(from)?.push([to, value])) copiesOf.set(from, [[to, value]])
  atRunEnd(forgetCopies)
}

/** Called for a handle that an edit has removed. Copies of it, or of its parts, take over. */
export function leave(handle: Handle, isReplaced?: boolean): void {
  if (!copiesOf.size) return
  const kept = copiesOf.get(handle)?.find(([copy]) => copy.current.owner())
  if (kept && !handle.movedTo) {
    const [copy, value] = kept
    // Copying a value, editing it and then replacing it is how programs keep a backup: no warning.
    if (!isReplaced && !equal(handle.value, value) && !equal(handle.value, copy.value))
      copy.core.removedValues.noteEditAfterCopy(handle, copy)
    follow(handle, copy, value)
  }
  for (const child of handle.children?.values() ?? [])
    leave(child, isReplaced && handle.kind !== 'Array')
}

function move(source: Handle, to: Handle, value: object): void {
  const from = source.current
  const parts = from.parts()
  if (parts) {
    to.openChildren((part) => parts.has(part))
    const copies = to.parts()
    for (const part of childrenOf(value) as object[]) {
      const [original, copy] = [parts.get(part), copies?.get(part)]
      if (original && copy) follow(original, copy, part)
    }
  }
  from.open().invalidate()
  for (let above = from; above.inside && above.parent;) (above = above.parent).hasMovedPart = true
  from.redirectTo(to)
  if (from.token && to.token !== from.token) {
    to.token = from.token
    if (to.parent?.members) to.parent.members = undefined
  }
  from.created?.follow(to)
  const others = copiesOf.get(from)?.filter(([copy]) => copy !== to)
  copiesOf.delete(from)
  if (others?.length) copiesOf.set(to, others.concat(copiesOf.get(to) ?? []))
}
