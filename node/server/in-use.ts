// Counts the requests and feeds that are using each list, so that a cache closes none under them.
import { perStore, storeOf } from '../../src/core'
import type { List } from '../../src/types'

interface Usage {
  users: number
  /** Called each time that the last user leaves. */
  onIdle: Set<() => void>
}

const usages = perStore<Usage>('usage')

export function usageOf(list: List): Usage {
  const store = storeOf(list)
  if (!usages.has(store)) usages.set(store, { users: 0, onIdle: new Set() })
  return usages.get(store)!
}

/** The list is in use until the result is called. Calling that again does nothing. */
export function markInUse(list: List): () => void {
  const usage = usageOf(list)
  let released = false
  usage.users++
  return () => {
    if (released) return
    released = true
    if (!--usage.users) for (const listener of usage.onIdle) listener()
  }
}
