// One sender at a time among all who share a storage. Should two ever overlap, both find the
// same saved write and token, so a turn prevents needless requests more than it guards data.
import type { Store } from '../core'
import { savers } from '../saving/saver'
import { pause } from '../timers'

type Work = () => Promise<void>

/** How long one tab's saves take to reach another, generously, in milliseconds. */
const SETTLING = 50
/** A lease that is not renewed for this long has lost its tab. */
const LEASE = 5000

const webLocks = (): LockManager | undefined => globalThis.location && globalThis.navigator?.locks

async function withWebLock(name: string, work: Work, signal: AbortSignal): Promise<void> {
  await webLocks()!.request(name, { signal }, async () => {
    // The lock can arrive ahead of what its last holder saved.
    await pause(SETTLING, signal)
    await work()
  })
}

/** For pages without Web Locks, which need a secure context. */
async function withLease(name: string, work: Work, signal: AbortSignal): Promise<void> {
  const holder = String(Math.random())
  const read = (): string[] => (localStorage.getItem(name) ?? '').split(' ')
  const renew = (): void => localStorage.setItem(name, `${holder} ${Date.now()}`)
  try {
    while (read()[0] !== holder && !signal.aborted) {
      if (!(Math.abs(Date.now() - Number(read()[1])) < LEASE)) renew()
      await pause(SETTLING * (1 + Math.random()), signal)
    }
  } catch {
    // Storage that is blocked or full cannot hold a lease, and must not hold up sending.
    return work()
  }
  const timer = setInterval(renew, LEASE / 5)
  try {
    await work()
  } finally {
    clearInterval(timer)
    if (read()[0] === holder) localStorage.removeItem(name)
  }
}

/** Runs `work` as the only sender for the list's storage. */
export function inTurn(store: Store, work: Work, signal: AbortSignal): Promise<void> {
  const storage = savers.get(store)?.storage
  if (storage?.exclusively) return storage.exclusively(work, signal)
  if (!storage || !globalThis.location) return work()
  return (webLocks() ? withWebLock : withLease)(`keeplist-sync:${store.name}`, work, signal)
}

/** A browser has few connections for each server, so one tab follows the feed for all. */
export const asFollower = (store: Store, work: Work, signal: AbortSignal): Promise<void> =>
  savers.has(store) && webLocks()
    ? withWebLock(`keeplist-feed:${store.name}`, work, signal)
    : work()
