import { isVisible, storeOf, type Entry } from '../core'
import { checkOptions, text, type Rule } from '../rules'
import { shared } from '../shared'
import type { Frozen, List } from '../types'
import { isPlain } from '../values/copy'
import { deepFreeze } from '../values/freeze'
import { isContainer, isFields, setField } from '../values/shape'
import { valuesAt } from './compare'
import { pathOf } from './filter'
import { search, sortRule } from './search'
import type { Includes, Joined, Path, Relation, Sort, Where } from './types'

/** What is behind a `Relation`. It serves all of a query's hits at once, in one pass. */
interface Resolver {
  resolve(parents: Entry[]): unknown[]
}

/** The key of each joined snapshot. */
export const snapshotKeys = shared('snapshot keys', () => new WeakMap<object, string>())

type Related<T, I> = I extends Includes ? Joined<T, I> : Frozen<T>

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

/** A frozen snapshot of each entry, with the relations' results as further fields. */
export function join(entries: Entry[], include: object = {}): unknown[] {
  const relations = Object.entries(include as Record<string, Resolver>)
  const columns = relations.map(([, relation]) => relation.resolve(entries))
  return entries.map((entry, row) => {
    let result = deepFreeze(entry.value)
    if (relations.length && isFields(result)) {
      const fields = { ...result }
      relations.forEach(([name], at) => setField(fields, name, columns[at][row]))
      result = Object.freeze(fields)
    }
    if (isContainer(result)) snapshotKeys.set(result, entry.key)
    return result
  })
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
  options: { where?: NoInfer<Where<T>>; sort?: NoInfer<Sort<T>>; include?: I } = {},
): Relation<readonly Related<T, I>[]> {
  checkOptions({ field: field ?? '' }, { field: text })
  checkOptions(options, { where: whereRule, sort: sortRule, include: includeRule })
  const { where, sort, include } = options
  const store = storeOf(list)
  const path = pathOf(field)

  function resolve(parents: Entry[]): unknown[] {
    const groups = new Map(parents.map(({ key }) => [key, [] as unknown[]]))
    const children = search(store, where, sort).filter((child) =>
      keysAt(child, path).some((key) => groups.has(key)),
    )
    join(children, include).forEach((result, at) => {
      for (const key of new Set(keysAt(children[at], path))) groups.get(key)?.push(result)
    })
    return parents.map(({ key }) => Object.freeze(groups.get(key)))
  }
  return { resolve } satisfies Resolver as never
}

/** For `include`: the entry of `list` whose key is in the hit's `field`, or `undefined`. */
export function belongsTo<T, I extends Includes | undefined = undefined>(
  list: List<T>,
  field: string,
  options: { include?: I } = {},
): Relation<Related<T, I> | undefined> {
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
  return { resolve } satisfies Resolver as never
}
