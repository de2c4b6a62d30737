import { checkOptions, text, type Rule } from '../rules'
import { isPlain } from '../values/copy'
import type { Collection, Row } from './collection'
import { pathOf } from './filter'
import { finderIn, idOf, includeRule, join, keysAt, type Resolver } from './include'
import { manyColumn, oneColumn } from './live/columns'
import { SORTING } from './ordering'
import { collectionOf, search, storeAround } from './search'
import type {
  Collation,
  Includes,
  Path,
  Relation,
  Searchable,
  Snapshot,
  Sort,
  Where,
} from './types'

const whereRule: Rule = [
  'a filter or a predicate',
  (where) => typeof where === 'function' || isPlain(where),
]

/** For `include`: the entries of `list` whose `field` holds the hit's key, or has it in an array. */
export function hasMany<T, I extends Includes | undefined = undefined>(
  list: Searchable<T>,
  field: Path<T>,
  options: {
    where?: NoInfer<Where<T>> | undefined
    sort?: NoInfer<Sort<T>> | undefined
    collation?: Collation | undefined
    include?: I | undefined
  } = {},
): Relation<readonly Snapshot<T, I>[]> {
  checkOptions({ field: field ?? '' }, { field: text })
  checkOptions(options, { where: whereRule, ...SORTING, include: includeRule })
  const { where, include } = options
  const collection = collectionOf(list, storeAround(list))
  const path = pathOf(field)
  const spec = { target: list, path, options }

  function resolve(from: Collection, parents: Row[]): unknown[] {
    const ids = parents.map((parent) => idOf(from, parent))
    const groups = new Map(ids.map((id) => [id, [] as unknown[]]))
    const children = search(collection, where, options).filter((child) =>
      keysAt(child, path).some((key) => groups.has(key)),
    )
    join(collection, children, include).forEach((result, at) => {
      for (const key of new Set(keysAt(children[at], path))) groups.get(key)?.push(result)
    })
    return ids.map((id) => Object.freeze(groups.get(id)))
  }
  return {
    resolve,
    follow: (collections, from) => manyColumn(spec, collections, from),
    spec,
  } satisfies Resolver as never
}

/** For `include`: the entry of `list` whose key is in the hit's `field`, or `undefined`. */
export function belongsTo<T, I extends Includes | undefined = undefined>(
  list: Searchable<T>,
  field: string,
  options: { include?: I | undefined } = {},
): Relation<Snapshot<T, I> | undefined> {
  checkOptions({ field: field ?? '' }, { field: text })
  checkOptions(options, { include: includeRule })
  const collection = collectionOf(list, storeAround(list))
  const path = pathOf(field)
  const spec = { target: list, path, options }

  function resolve(_from: Collection, children: Row[]): unknown[] {
    const ids = children.map((child) => keysAt(child, path)[0])
    const find = finderIn(collection)
    const parents = [...new Set(ids)].flatMap((id) => (id !== undefined && find(id)) || [])
    const snapshots = join(collection, parents, options.include)
    const results = new Map(parents.map((parent, at) => [idOf(collection, parent), snapshots[at]]))
    return ids.map((id) => results.get(id))
  }
  return {
    resolve,
    follow: (collections) => oneColumn(spec, collections),
    spec,
  } satisfies Resolver as never
}
