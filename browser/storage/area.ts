// What every storage on localStorage needs: access, error handling, and news of other writers.
import { KeeplistError, quote } from '../../src/errors'
import type { StorageHost } from '../../src/saving/adapter'
import { unreadable } from '../../src/saving/codec'
import { shared } from '../../src/shared'
import { onWindow } from './page'

/** The area given, or localStorage. Call it for each use: it throws where storage is blocked. */
export function areaOf<Area = Storage>(given?: Area): Area | Storage {
  const area = given ?? globalThis.localStorage
  if (area) return area
  throw new Error('there is no localStorage here, so the list needs another "storage"')
}

/** Whether `given` is the browser's own area of that name. */
export function isArea(given: unknown, name: 'localStorage' | 'sessionStorage'): boolean {
  try {
    return !!given && given === globalThis[name]
  } catch {
    // It is blocked, so the caller cannot have got hold of it.
    return false
  }
}

const areaIds = shared('area-ids', () => new WeakMap<object, number>())

/** The same number for the same area. */
export function idOfArea(area: object): number {
  if (!areaIds.has(area)) areaIds.set(area, Math.random())
  return areaIds.get(area)!
}

export const unreadableItem = (name: string, cause: unknown): KeeplistError =>
  unreadable(`the item ${name}`, cause)

/** Says what to do about a full quota, of which Chromium's error may say nothing at all. */
export function explainFull(name: string, host: StorageHost, cause: unknown): unknown {
  if ((cause as Error | undefined)?.name !== 'QuotaExceededError') return cause
  let [largest, most] = ['', 0]
  for (const record of host.current()) {
    const { length } = host.stringify(record)
    if (length > most) [largest, most] = [record.key, length]
  }
  const remedy = most
    ? `The largest unsaved entry is ${name}[${quote(largest)}]. Nothing more is saved until it fits: shrink it, delete it, or make room.`
    : 'Make room, or use another storage.'
  return new KeeplistError(
    'SAVE_FAILED',
    `Cannot save ${name}: the browser's storage quota for this site is full. ${remedy} Changes are kept, and saving is retried.`,
    cause,
  )
}

/** Wraps `work`. If it throws, the list reports that its storage is out of order. */
export const guarded =
  <A extends unknown[]>(host: StorageHost, work?: (...args: A) => unknown) =>
  (...args: A): void => {
    try {
      work?.(...args)
    } catch (cause) {
      host.fail(cause)
    }
  }

/** Runs a storage's first read. If storage is blocked, the list opens empty and then reports it. */
export function readUnlessBlocked<T>(host: StorageHost, read: () => T): T | undefined {
  try {
    return read()
  } catch (cause) {
    if (cause instanceof KeeplistError) throw cause
    queueMicrotask(() => host.fail(cause))
  }
}

/** Tells of a save to these keys of the list stored under `name`. */
export type Neighbour = (name: string, keys: string[]) => unknown

const neighbours = shared('neighbours', () => new Set<Neighbour>())

/**
 * Follows other writers until `signal` aborts. What a listener throws goes to `host.fail`. Returns
 * the function that tells the other lists in this tab of a save.
 *
 * @param onStorage Another tab changed an item.
 * @param onPageShow The page is shown. It got no events while in the back/forward cache.
 * @param onNeighbour Another list in this tab saved. A tab gets no event for its own writes.
 */
export function listen(
  host: StorageHost,
  signal: AbortSignal,
  onStorage: (event: StorageEvent) => unknown,
  onPageShow: (event: PageTransitionEvent) => unknown,
  onNeighbour?: Neighbour,
): Neighbour {
  const hear = guarded(host, onNeighbour)
  neighbours.add(hear)
  signal.onabort = () => neighbours.delete(hear)
  onWindow('storage', signal, guarded(host, onStorage))
  onWindow('pageshow', signal, guarded(host, onPageShow))
  return (name, keys) => {
    for (const other of neighbours) if (other !== hear) other(name, keys)
  }
}
