// How a list is removed from localStorage, and how other tabs recognise that.
import { RESERVED } from '../../src/core'
import type { StorageHost } from '../../src/saving/adapter'

/**
 * What the head item holds while a list is being destroyed. Nothing is left afterwards, so other
 * tabs tell that from `localStorage.clear()` only by the event for this text.
 */
export const DESTROYING = ''

/** How long an event may take to follow the change that it tells of, in milliseconds. */
export const EVENT_DELAY = 100

/** Tells a list from earlier and later ones of its name. It is `''` for a head that has none. */
export function idIn(host: StorageHost, head: string | null | undefined): string | undefined {
  try {
    return head ? ((host.parse(head) as { id?: string }).id ?? '') : undefined
  } catch {
    return ''
  }
}

/** Removes the list's items, the copies of damaged ones, and last of all its head. */
export function removeItems(host: StorageHost, area: Storage, name: string, prefix: string): void {
  const head = prefix + RESERVED
  for (const item of Object.keys(area))
    if (item !== head && item.replace(/^damaged:\d+:/, '').startsWith(prefix)) area.removeItem(item)
  try {
    // What another library left under the name would be the next list's entries.
    host.adopt(host.parse(area.getItem(name)!))
    area.removeItem(name)
  } catch {
    // It holds no list, and is not ours to remove.
  }
  area.removeItem(head)
}
