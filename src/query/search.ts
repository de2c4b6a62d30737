// Finds entries. What users get of them is decided in find.ts.
import { byListOrder, isVisible, type Entry, type Store } from '../core'
import { KeeplistError } from '../errors'
import type { Fields } from '../values/shape'
import { warnOfDoubts } from './doubts'
import { compileFilter } from './filter'
import { candidatesFor } from './indexes'
import { sorted, type Sorting } from './ordering'

export type Predicate = (value: unknown, key: string) => unknown

function scan(entries: Iterable<Entry>, test: Predicate, enough: number): Entry[] {
  const found: Entry[] = []
  if (!enough) return found
  for (const entry of entries) {
    if (isVisible(entry) && test(entry.value, entry.key) && found.push(entry) >= enough) break
  }
  return found
}

export function predicateOf(where: unknown = {}): Predicate {
  if (typeof where !== 'function') return compileFilter(where)
  // Its promise would be truthy for every entry.
  if (where.constructor.name === 'AsyncFunction')
    throw new KeeplistError(
      'BAD_FILTER',
      'A predicate must be synchronous. Await before the query.',
    )
  return where as Predicate
}

/** The visible entries that match, sorted or in list order: at least `enough`, if there are. */
export function search(
  store: Store,
  where: unknown,
  sorting?: Sorting,
  enough = Infinity,
): Entry[] {
  const test = predicateOf(where)
  const filter = typeof where === 'function' ? undefined : where
  const sort = sorting?.sort
  if (filter) warnOfDoubts(store, filter)
  const candidates = filter ? candidatesFor(store, filter as Fields) : undefined
  let found: Entry[]
  if (candidates) {
    found = scan(candidates, test, Infinity)
    if (found.length > 1)
      found = found.sort(byListOrder).filter((entry, at, all) => entry !== all[at - 1])
  } else if (store.hasIndexKeys) found = scan(store.entries(), test, Infinity).sort(byListOrder)
  else found = scan(store.entries(), test, sort ? Infinity : enough)
  return sort ? sorted(found, sorting) : found
}
