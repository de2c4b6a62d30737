// Finds rows. What users get of them is decided in find.ts.
import { findStore, homeOf, liveAt, liveFor, type Store } from '../core'
import { KeeplistError } from '../errors'
import { kindOf, type Fields } from '../values/shape'
import { countEntries, ListEntries, type Collection, type Predicate, type Row } from './collection'
import { warnOfDoubts } from './doubts'
import { compileFilter } from './filter'
import { sorted, warnOfCollation, type Sorting } from './ordering'
import { Part } from './part'

/** The live array or object that the target is, or that `??=` has made of it. */
function partOrThrow(target: object): object {
  const part = liveFor(target) ?? target
  if (/Array|Object/.test(kindOf(liveAt(part)?.value) ?? '')) return part
  throw new KeeplistError(
    'BAD_ARGUMENT',
    'This is not a list, nor an array or object inside one. Pass what createList() returned, or a part of it such as db.posts.',
  )
}

/** The store of a list, or of the list that an array or object lies in. */
export const storeAround = (target: object): Store =>
  findStore(target) ?? homeOf(liveAt(partOrThrow(target))!)[0]

/** What a query of `target` searches. With `followedIn`, it follows the target's place there. */
export function collectionOf(target: object, followedIn?: Store): Collection {
  const store = findStore(target)
  return store ? new ListEntries(followedIn ?? store) : new Part(partOrThrow(target), followedIn)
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

/** The filter, if `where` is one, after warning of its doubtful parts. */
function filterOf({ store }: Collection, where: unknown): Fields | undefined {
  if (!where || typeof where === 'function') return undefined
  warnOfDoubts(store, where)
  return where as Fields
}

/** The rows that match, in the collection's order: at least `enough`, if there are. */
export const matching = (collection: Collection, where: unknown, enough = Infinity): Row[] =>
  collection.find(predicateOf(where), filterOf(collection, where), enough)

export const countMatching = (collection: Collection, where: unknown): number =>
  collection instanceof ListEntries
    ? countEntries(collection.store, predicateOf(where), filterOf(collection, where))
    : matching(collection, where).length

/** As `matching`, but in the order that `sorting` asks for. */
export function search(
  collection: Collection,
  where: unknown,
  sorting: Sorting = {},
  enough?: number,
): Row[] {
  warnOfCollation(collection.store, sorting)
  return sorting.sort
    ? sorted(matching(collection, where), sorting)
    : matching(collection, where, enough)
}
