import { checkOptions, text, type Rule } from '../rules'
import { shared } from '../shared'
import { copyIn, isPlain } from '../values/copy'
import { deepFreeze } from '../values/freeze'
import { isContainer, isFields, setField } from '../values/shape'
import type { Collection, Row } from './collection'
import { valuesAt } from './compare'
import { pathOf } from './filter'
import { SORTING, type Sorting } from './ordering'
import { collectionOf, matching, search, storeAround } from './search'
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

/** What a relation was made from. */
export interface RelationSpec {
  isMany: boolean
  /** A list, or a part of one. */
  target: object
  path: string[]
  options: Sorting & { where?: unknown; include?: object }
}

/** What is behind a `Relation`. It serves all of a query's hits at once, in one pass. */
interface Resolver {
  resolve(from: Collection, hits: Row[]): unknown[]
  spec: RelationSpec
}

export const specOf = (value: unknown): RelationSpec | undefined =>
  typeof (value as Resolver | null)?.resolve === 'function' ? (value as Resolver).spec : undefined

export const specsOf = (include: object = {}): [name: string, spec: RelationSpec][] =>
  Object.entries(include).map(([name, relation]) => [name, specOf(relation)!])

/** The key of each joined snapshot. */
export const snapshotKeys = /* @__PURE__ */ shared(
  'snapshot keys',
  () => new WeakMap<object, string>(),
)

/** The array that a snapshot was a row of. */
const snapshotArrays = /* @__PURE__ */ shared(
  'snapshot arrays',
  () => new WeakMap<object, string>(),
)

const whereRule: Rule = [
  'a filter or a predicate',
  (where) => typeof where === 'function' || isPlain(where),
]

export const includeRule: Rule = [
  'an object of hasMany() and belongsTo() results',
  (include: unknown): boolean =>
    isPlain(include) &&
    Object.values(include).every((relation) => (relation as Resolver | null)?.resolve),
]

/** Whether the snapshot stands for another row. A row that moved in its array is the same row. */
function isTaken(snapshot: object, from: Collection, key: string): boolean {
  const known = snapshotKeys.get(snapshot)
  if (known === undefined) return false
  if (snapshotArrays.get(snapshot) !== from.arrayName) return true
  return known !== key && (!from.arrayName || from.row(known)?.value === snapshot)
}

/** A frozen snapshot of the row, with these further fields. */
export function joinedSnapshot(from: Collection, row: Row, added: [string, unknown][]): unknown {
  const { key, value } = row
  if (!isContainer(value)) return value
  let result: object = deepFreeze(value)
  if (added.length && isFields(result)) {
    const fields = { ...result }
    for (const [name, field] of added) setField(fields, name, field)
    result = Object.freeze(fields)
  }
  // Two keys can share one stored value, and `keyOf` has to tell their snapshots apart.
  if (isTaken(result, from, key)) result = deepFreeze(copyIn(value, { path: () => key }) as object)
  snapshotKeys.set(result, key)
  if (from.arrayName) snapshotArrays.set(result, from.arrayName)
  return result
}

/** A frozen snapshot of each row, with the relations' results as further fields. */
export function join(from: Collection, rows: Row[], include: object = {}): unknown[] {
  const columns = Object.entries(include as Record<string, Resolver>).map(
    ([name, relation]) => [name, relation.resolve(from, rows)] as const,
  )
  return rows.map((row, at) =>
    joinedSnapshot(
      from,
      row,
      columns.map(([name, results]) => [name, results[at]]),
    ),
  )
}

/** The keys that a field refers to: `7` and `'7'` are the same one. */
export const keysAt = (row: Pick<Row, 'value'>, path: string[]): string[] =>
  valuesAt(row.value, path)
    .filter((value) => ['string', 'number', 'bigint'].includes(typeof value))
    .map(String)

/** What other rows refer to this one by: its key, or in an array its `id` or `_id`. */
export const idOf = (from: Collection, row: Row): string =>
  (from.arrayName && (keysAt(row, ['id'])[0] ?? keysAt(row, ['_id'])[0])) ?? row.key

/** Returns a function that gives the row with an id. It holds until the collection changes. */
export function finderIn(collection: Collection): (id: string) => Row | undefined {
  if (!collection.arrayName) return (key) => collection.row(key)
  const rows = matching(collection, undefined).reverse()
  const byId = new Map(rows.map((row) => [idOf(collection, row), row]))
  return (id) => byId.get(id)
}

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
    spec: { isMany: true, target: list, path, options },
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
    spec: { isMany: false, target: list, path, options },
  } satisfies Resolver as never
}
