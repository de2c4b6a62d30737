// Finds entries. What users get of them is decided in find.ts.
import { byListOrder, isVisible, type Entry, type Store } from '../core'
import { KeeplistError } from '../errors'
import type { Rule } from '../rules'
import { isPlain } from '../values/copy'
import type { Fields } from '../values/shape'
import { compare, valuesAt } from './compare'
import { warnOfDoubts } from './doubts'
import { compileFilter, pathOf } from './filter'
import { candidatesFor } from './indexes'

type Predicate = (value: unknown, key: string) => unknown

export const sortRule: Rule = [
  'like { age: -1 }, with 1 or -1 for each field',
  (sort: unknown): boolean =>
    isPlain(sort) && Object.values(sort).every((way) => way === 1 || way === -1),
]

function scan(entries: Iterable<Entry>, test: Predicate, enough: number): Entry[] {
  const found: Entry[] = []
  if (!enough) return found
  for (const entry of entries) {
    if (isVisible(entry) && test(entry.value, entry.key) && found.push(entry) >= enough) break
  }
  return found
}

export function sorted<E extends Pick<Entry, 'value'>>(entries: E[], sort: Fields): E[] {
  const fields = Object.entries(sort as Record<string, number>).map(([field, way]) => {
    const path = pathOf(field)
    // As in MongoDB, an array stands where its first item in this direction would.
    const first = (a: unknown, b: unknown): unknown => (compare(a, b) * way <= 0 ? a : b)
    const values = entries.map(({ value }) => {
      const found = valuesAt(value, path)
      return found.length ? found.reduce(first) : undefined
    })
    return { way, values }
  })
  return [...entries.keys()]
    .sort((a, b) => {
      for (const { way, values } of fields) {
        const sign = compare(values[a], values[b])
        if (sign) return sign * way
      }
      return 0
    })
    .map((at) => entries[at])
}

/** The visible entries that match, sorted or in list order: at least `enough`, if there are. */
export function search(store: Store, where: unknown, sort?: object, enough = Infinity): Entry[] {
  // Its promise would be truthy for every entry.
  if (typeof where === 'function' && where.constructor.name === 'AsyncFunction')
    throw new KeeplistError(
      'BAD_FILTER',
      'A predicate must be synchronous. Await before the query.',
    )
  const filter = typeof where === 'function' ? undefined : where === undefined ? {} : where
  const test = filter === undefined ? (where as Predicate) : compileFilter(filter)
  if (filter) warnOfDoubts(store, filter)
  const candidates = filter ? candidatesFor(store, filter as Fields) : undefined
  let found: Entry[]
  if (candidates) {
    found = scan(candidates, test, Infinity)
    if (found.length > 1)
      found = found.sort(byListOrder).filter((entry, at, all) => entry !== all[at - 1])
  } else if (store.hasIndexKeys) found = scan(store.entries(), test, Infinity).sort(byListOrder)
  else found = scan(store.entries(), test, sort ? Infinity : enough)
  return sort ? sorted(found, sort as Fields) : found
}
