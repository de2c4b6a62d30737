import { equal } from './equal'
import { identityOf, idOf, laterVersion } from './identity'
import { SAMPLE } from './likeness'
import { matchItems, type Origins } from './match'
import { hasParts } from './shape'

/**
 * Merges two edits of an array. `mergeItem` gets the three versions of an item, `undefined` where
 * it is absent, and its index in ours (in the base, if ours removed it). With `once`, equal
 * items that both sides added are one item. So are those that both took from `aside`.
 */
export function mergeItems(
  base: unknown[],
  ours: unknown[],
  theirs: unknown[],
  mergeItem: (
    base: unknown,
    ours: unknown,
    theirs: unknown,
    index: number,
    aside: unknown,
  ) => unknown,
  once?: boolean,
  aside: unknown[] = [],
): { items: unknown[]; orderLost: boolean } {
  // Pushes are the usual edit. They leave a long shared start, of which the matcher needs only a sample.
  let start = 0
  while (start < base.length && base[start] === ours[start] && base[start] === theirs[start])
    start++
  start = aside.length ? 0 : Math.max(0, start - SAMPLE)
  const head = base.slice(0, start)
  ;[base, ours, theirs] = [base, ours, theirs].map((version) => version.slice(start))

  const newIds = new Map<string, number>()
  let nextOrigin = base.length
  /** By origin, the item's version in `aside`. */
  const asides = new Map<number, unknown>()

  /** Gives new items origins past the end of the base: the same one where both added an id. */
  function trace(side: unknown[]): { origins: Origins; places: Int32Array } {
    const origins = matchItems(base, side)
    const taken = aside.length ? matchItems(aside, side) : new Int32Array()
    const repeats = new Map<string, number>()
    const places = new Int32Array(base.length + ours.length + theirs.length).fill(-1)
    for (let at = 0; at < side.length; at++) {
      if (origins[at] < 0) {
        let id = once || idOf(side[at]) !== null ? identityOf(side[at]) : ''
        // A primitive in another's place is a new value.
        if (!hasParts(side[at]) && !equal(side[at], aside[taken[at]])) taken[at] = -1
        if (taken[at] >= 0) id = `aside ${taken[at]}`
        // The second of two equal items pairs with the other side's second.
        if (id) id += ` ${repeats.set(id, (repeats.get(id) ?? 0) + 1).get(id)}`
        const known = newIds.get(id) ?? -1
        origins[at] = places[known] < 0 ? known : nextOrigin++
        if (id && known < 0) newIds.set(id, origins[at])
      }
      if (taken[at] >= 0) asides.set(origins[at], aside[taken[at]])
      places[origins[at]] = at
    }
    return { origins, places }
  }
  const [their, our] = [trace(theirs), trace(ours)]
  const inBoth = (origin: number): boolean => our.places[origin] >= 0 && their.places[origin] >= 0

  /** Whether `origins` puts the items that all three have in another order than `places` does. */
  function reorders(origins: Origins, places?: Int32Array): boolean {
    for (let at = 0, last = -1; at < origins.length; at++) {
      const origin = origins[at]
      if (origin >= base.length || !inBoth(origin)) continue
      const place = places ? places[origin] : origin
      if (place < last) return true
      last = place
    }
    return false
  }
  const weReordered = reorders(our.origins)

  const items: unknown[] = []
  function add(origin: number): void {
    const at = our.places[origin]
    const theirAt = their.places[origin]
    const original = origin >= base.length && inBoth(origin) ? asides.get(origin) : base[origin]
    const local = at < 0 ? undefined : ours[at]
    const remote = theirAt < 0 ? undefined : theirs[theirAt]
    const item =
      original === local
        ? remote
        : mergeItem(original, local, remote, start + (at < 0 ? origin : at), asides.get(origin))
    if (item !== undefined)
      items.push(item === remote || item === local ? item : laterVersion(local, item))
  }

  // An item that only one side has follows the item before it. Those at the end stay at the end,
  // so a push is still last after a reorder.
  const [theirTail, ourTail] = [their, our].map((side) => side.origins.findLastIndex(inBoth) + 1)
  function addFrom(origins: Origins, at: number, end: number): void {
    while (at < end && !inBoth(origins[at])) add(origins[at++])
  }
  addFrom(their.origins, 0, theirTail)
  addFrom(our.origins, 0, ourTail)
  const order = (weReordered ? our : their).origins
  for (let at = 0; at < order.length; at++) {
    const origin = order[at]
    if (!inBoth(origin)) continue
    add(origin)
    addFrom(their.origins, their.places[origin] + 1, theirTail)
    addFrom(our.origins, our.places[origin] + 1, ourTail)
  }
  addFrom(their.origins, theirTail, theirs.length)
  addFrom(our.origins, ourTail, ours.length)

  const orderLost = weReordered && reorders(their.origins) && reorders(their.origins, our.places)
  return { items: head.concat(items), orderLost }
}
