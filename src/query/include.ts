// What a query does with its `include` option, whichever relations that holds.
import type { Rule } from '../rules'
import { shared } from '../shared'
import { clone, isPlain } from '../values/copy'
import { deepFreeze } from '../values/freeze'
import { isContainer, isFields, setField } from '../values/shape'
import type { Collection, Row } from './collection'
import { valuesAt } from './compare'
import type { Changed } from './live/follower'
import type { Sorting } from './ordering'
import { matching } from './search'

/** What a relation was made from. */
export interface RelationSpec {
  /** A list, or a part of one. */
  target: object
  path: string[]
  options: Sorting & { where?: unknown; include?: object }
}

/** What is behind a `Relation`. It serves all of a query's hits at once, in one pass. */
export interface Resolver {
  resolve(from: Collection, hits: Row[]): unknown[]
  /** Does the same for a live query. The relation brings it, so other programs do not carry it. */
  follow(collections: Collections, from: Collection): Column
  spec: RelationSpec
}

/** The collection for each list or part that a live query reads. */
export type Collections = Map<object, Collection>

/** A relation's results, kept up to date. */
export interface Column {
  resultFor(row: Row): unknown
  /** Adds the keys whose results may differ now to `stale`. */
  refresh(changed: Changed, stale: Set<string>): void
}

export const specOf = (value: unknown): RelationSpec | undefined =>
  typeof (value as Resolver | null)?.resolve === 'function' ? (value as Resolver).spec : undefined

export const relationsOf = (include: object = {}): [name: string, relation: Resolver][] =>
  Object.entries(include)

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
  if (isTaken(result, from, key)) result = deepFreeze(clone(value))
  snapshotKeys.set(result, key)
  if (from.arrayName) snapshotArrays.set(result, from.arrayName)
  return result
}

/** A frozen snapshot of each row, with the relations' results as further fields. */
export function join(from: Collection, rows: Row[], include?: object): unknown[] {
  const columns = relationsOf(include).map(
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
