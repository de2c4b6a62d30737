import { isVisible, storeOf, type Entry } from '../core'
import { checkOptions, text, type Rule } from '../rules'
import { shared } from '../shared'
import type { List } from '../types'
import { copyIn, isPlain } from '../values/copy'
import { deepFreeze } from '../values/freeze'
import { isContainer, isFields, setField } from '../values/shape'
import { valuesAt } from './compare'
import { pathOf } from './filter'
import { SORTING, type Sorting } from './ordering'
import { search } from './search'
import type { Collation, Includes, Path, Relation, Snapshot, Sort, Where } from './types'

/** What a relation was made from. */
export interface RelationSpec {
  isMany: boolean
  list: List
  path: string[]
  options: Sorting & { where?: unknown; include?: object }
}

/** What is behind a `Relation`. It serves all of a query's hits at once, in one pass. */
interface Resolver {
  resolve(parents: Entry[]): unknown[]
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

/** A frozen snapshot of the entry, with these further fields. */
export function joinedSnapshot({ key, value }: Entry, added: [string, unknown][]): unknown {
  if (!isContainer(value)) return value
  let result: object = deepFreeze(value)
  if (added.length && isFields(result)) {
    const fields = { ...result }
    for (const [name, field] of added) setField(fields, name, field)
    result = Object.freeze(fields)
  }
  // Two keys can share one stored value, and `keyOf` has to tell their snapshots apart.
  if ((snapshotKeys.get(result) ?? key) !== key)
    result = deepFreeze(copyIn(value, { path: () => key }) as object)
  snapshotKeys.set(result, key)
  return result
}

/** A frozen snapshot of each entry, with the relations' results as further fields. */
export function join(entries: Entry[], include: object = {}): unknown[] {
  const columns = Object.entries(include as Record<string, Resolver>).map(
    ([name, relation]) => [name, relation.resolve(entries)] as const,
  )
  return entries.map((entry, row) =>
    joinedSnapshot(
      entry,
      columns.map(([name, results]) => [name, results[row]]),
    ),
  )
}

/** The keys that a field refers to: `7` and `'7'` are the same one. */
export const keysAt = (entry: Pick<Entry, 'value'>, path: string[]): string[] =>
  valuesAt(entry.value, path)
    .filter((value) => ['string', 'number', 'bigint'].includes(typeof value))
    .map(String)

/** For `include`: the entries of `list` whose `field` holds the hit's key, or has it in an array. */
export function hasMany<T, I extends Includes | undefined = undefined>(
  list: List<T>,
  field: Path<T>,
  options: {
    where?: NoInfer<Where<T>>
    sort?: NoInfer<Sort<T>>
    collation?: Collation
    include?: I
  } = {},
): Relation<readonly Snapshot<T, I>[]> {
  checkOptions({ field: field ?? '' }, { field: text })
  checkOptions(options, { where: whereRule, ...SORTING, include: includeRule })
  const { where, include } = options
  const store = storeOf(list)
  const path = pathOf(field)

  function resolve(parents: Entry[]): unknown[] {
    const groups = new Map(parents.map(({ key }) => [key, [] as unknown[]]))
    const children = search(store, where, options).filter((child) =>
      keysAt(child, path).some((key) => groups.has(key)),
    )
    join(children, include).forEach((result, at) => {
      for (const key of new Set(keysAt(children[at], path))) groups.get(key)?.push(result)
    })
    return parents.map(({ key }) => Object.freeze(groups.get(key)))
  }
  return { resolve, spec: { isMany: true, list, path, options } } satisfies Resolver as never
}

/** For `include`: the entry of `list` whose key is in the hit's `field`, or `undefined`. */
export function belongsTo<T, I extends Includes | undefined = undefined>(
  list: List<T>,
  field: string,
  options: { include?: I } = {},
): Relation<Snapshot<T, I> | undefined> {
  checkOptions({ field: field ?? '' }, { field: text })
  checkOptions(options, { include: includeRule })
  const store = storeOf(list)
  const path = pathOf(field)

  function resolve(children: Entry[]): unknown[] {
    const parents = children.map((child) => store.entry(keysAt(child, path)[0]))
    const distinct = [...new Set(parents)].filter(
      (parent): parent is Entry => !!parent && isVisible(parent),
    )
    const results = new Map<unknown, unknown>(
      join(distinct, options.include).map((result, at) => [distinct[at], result]),
    )
    return parents.map((parent) => results.get(parent))
  }
  return { resolve, spec: { isMany: false, list, path, options } } satisfies Resolver as never
}
