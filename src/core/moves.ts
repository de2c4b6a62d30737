// A reference follows its value. Assigning a live value makes a copy; if the original has left the
// list, or leaves it in the same synchronous run, the copy takes over what users hold of it.
import { shared } from '../shared'
import { equal } from '../values/equal'
import { childrenOf } from '../values/shape'
import type { Handle } from './handle'
import { atRunEnd } from './run'

/** A copy, and the value that it shared with its original when it was made. */
type Claim = [copy: Handle, value: object]

const claims = shared('claims', () => new Map<Handle, Claim[]>())
const forgetClaims = (): void => claims.clear()

export const isClaimed = (handle: Handle): boolean => claims.has(handle)

/** Leads references from `source` to `copy`: now if the source has left its list, or when it does. */
export function follow(source: Handle, copy: Handle, value: object): void {
  const [from, to] = [source.leader, copy.leader]
  // A copy inside its own original leaves together with it.
  if (from === to || (to.parent && to.lineage().includes(from))) return
  if (!from.owner()) return move(source, to, value)
  if (!claims.get(from)?.push([to, value])) claims.set(from, [[to, value]])
  atRunEnd(forgetClaims)
}

/** Called for a handle that an edit has removed. Copies of it, or of its parts, take over. */
export function leave(handle: Handle, isReplaced?: boolean): void {
  if (!claims.size) return
  const claim = claims.get(handle)?.find(([copy]) => copy.leader.owner())
  if (claim && !handle.next) {
    const [copy, value] = claim
    // To keep a copy, edit the original and then replace it is a backup, and no move.
    if (!isReplaced && !equal(handle.value, value) && !equal(handle.value, copy.value))
      copy.core.unstored.noteLeftBehind(handle, copy)
    follow(handle, copy, value)
  }
  for (const child of handle.children?.values() ?? [])
    leave(child, isReplaced && handle.kind !== 'Array')
}

function move(source: Handle, to: Handle, value: object): void {
  const from = source.leader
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
  for (let above = from; above.inside && above.parent;) (above = above.parent).spent = true
  from.leadTo(to)
  if (from.token && to.token !== from.token) {
    to.token = from.token
    if (to.parent?.members) to.parent.members = undefined
  }
  if (from.loan && !to.loan) to.core.loans.attach(from.loan, to)
  const others = claims.get(from)?.filter(([copy]) => copy !== to)
  claims.delete(from)
  if (others?.length) claims.set(to, others.concat(claims.get(to) ?? []))
}
