// Stored bytes are shared with baselines and backups, and cannot be frozen or put behind a proxy.
// So a read gives a copy, which is watched like an object that the program assigned.
import { copyBytes, sameBytes, sizeOfBytes } from '../values/bytes'
import type { Bytes } from '../values/shape'
import { newAssignment, type Assignment } from './assigned'
import type { Core } from './core'
import type { Handle } from './handle'

/** For each list, the last read of each stored value, and the list's clock at that time. */
const readsOf = new WeakMap<Core, WeakMap<Bytes, { read: Assignment; clock: number }>>()

/** What the program gets for the bytes at `key`. Reading them again gives the same copy. */
export function readBytes(
  core: Core,
  stored: Bytes,
  parent: Handle | undefined,
  key: unknown,
): Bytes {
  if (!readsOf.has(core)) readsOf.set(core, new WeakMap())
  const lastReads = readsOf.get(core)!
  const last = lastReads.get(stored)
  const copy = last?.read.given as Bytes
  const isReusable =
    last &&
    last.read.parent === parent &&
    (last.read.key === key || parent?.opensAll) &&
    // It is `stored` itself once it is not watched, and empty once it was transferred to a worker.
    copy !== stored &&
    copy.byteLength === stored.byteLength &&
    // An edited copy must not outlast a change such as `revert`.
    (last.clock === core.clock || sameBytes(copy, stored))
  if (isReusable) {
    last.clock = core.clock
    return copy
  }
  const given = copyBytes(stored)
  const read = newAssignment(given, stored, parent, key, sizeOfBytes(stored))
  read.isRead = true
  lastReads.set(stored, { read, clock: core.clock })
  core.assigned.onAssign(read)
  return given
}
