import { isVisible, perStore, storeOf, type Check, type Entry, type Store } from '../core'
import { checkOptions, text, typed, type Rule } from '../rules'
import type { List } from '../types'
import { own, type Fields } from '../values/shape'
import { combined, FieldIndex, isIndexable, sizeOf, type Holders } from './field-index'
import { hasOperators } from './filter'
import type { Path } from './types'

/** An entry costs several times more to reach through an index than in a scan. */
const LARGEST_SHARE = 0.125

const fieldsRule: Rule = [
  'a string that is not empty, or an array of different ones',
  (field) => {
    const fields = [field].flat()
    return !!fields.length && fields.every(text[1]) && new Set(fields).size === fields.length
  },
]

/** Each list's indexes, by their fields as JSON. */
const byStore = /* @__PURE__ */ perStore<Map<string, FieldIndex>>('indexes')

/**
 * Indexes a field or dotted path, or an array of them as one value. Queries then use the index by
 * themselves. It lives in memory.
 * With `unique`, a write that repeats a value throws `DUPLICATE` and changes nothing, as does this
 * call if a value repeats already; missing and `null` values never count. Returns the function
 * that drops the index.
 */
export function index<T>(
  list: List<T>,
  field: Path<T> | readonly Path<T>[],
  options: { unique?: boolean | undefined } = {},
): () => void {
  checkOptions({ field: field ?? '' }, { field: fieldsRule })
  checkOptions(options, { unique: typed('boolean') })
  const store = storeOf(list)
  const indexes = byStore.get(store) ?? new Map<string, FieldIndex>()
  byStore.set(store, indexes)
  const fields = [field].flat() as string[]
  const name = JSON.stringify(fields)
  const built = indexes.get(name) ?? new FieldIndex(store, fields)
  built.refresh()
  const check: Check = (...write) => built.assertUnique(...write)
  if (options.unique) {
    for (const entry of store.entries())
      if (isVisible(entry)) check(entry.key, entry.value, undefined)
  }
  const uncheck = options.unique ? store.addCheck(check, true) : undefined
  indexes.set(name, built)
  const unobserve = store.observe(built)
  built.users.add(check)

  return () => {
    uncheck?.()
    if (!built.users.delete(check) || built.users.size) return
    indexes.delete(name)
    unobserve()
  }
}

/** The one value that a condition asks for, if it asks for no more and an index can look it up. */
function wantedValue(condition: unknown): unknown {
  const isEq = hasOperators(condition) && Object.keys(condition).length === 1
  const value = isEq ? condition.$eq : condition
  return isIndexable(value) ? value : undefined
}

/** The entries with the very values that the filter asks for in all of the index's fields. */
function exactly(built: FieldIndex, filter: Fields): Holders[] | undefined {
  const values = built.fields.map((field) => wantedValue(own(filter, field)))
  if (values.includes(undefined)) return undefined
  return built.equalTo(values.length > 1 ? [combined(values)] : values)
}

function lookUp(built: FieldIndex, filter: Fields, most: number): Holders[] | undefined {
  const condition = built.fields.length === 1 && own(filter, built.fields[0])
  if (!hasOperators(condition)) return exactly(built, filter)
  const { $eq, $in, $gt, $gte, $lt, $lte } = condition
  if (isIndexable($eq)) return built.equalTo([$eq])
  if (Array.isArray($in) && $in.every(isIndexable)) return built.equalTo($in)
  const [low, high] = [[$gt, $gte].find(isIndexable), [$lt, $lte].find(isIndexable)]
  return (low ?? high) === undefined ? undefined : built.between(low, high, most)
}

const totalOf = (found: Holders[]): number => found.reduce((sum, held) => sum + sizeOf(held), 0)

/** The smallest of the answers that the indexes have for the filter. */
function narrowest(indexes: FieldIndex[], filter: Fields, most: number): Holders[] | undefined {
  const branchesOf = (name: string): (Holders[] | undefined)[] =>
    ((own(filter, name) ?? []) as Fields[]).map((branch) => narrowest(indexes, branch, most))
  const answers = [...indexes.map((built) => lookUp(built, filter, most)), ...branchesOf('$and')]
  const either = branchesOf('$or')
  if (either.length && either.every(Boolean)) answers.push(either.flat() as Holders[])
  let best: Holders[] | undefined
  for (const found of answers) if (found && (!best || totalOf(found) < totalOf(best))) best = found
  return best
}

/**
 * The entries that indexes narrow a valid filter to, in no order. Gives `undefined` where they are
 * so large a share of the list that a scan is quicker.
 */
export function candidatesFor(store: Store, filter: Fields): Iterable<Entry> | undefined {
  const indexes = byStore.get(store)
  const most = Math.max(store.size * LARGEST_SHARE, 64)
  const found = indexes && narrowest([...indexes.values()], filter, most)
  if (!found || totalOf(found) > most) return undefined
  if (found.length === 1) return found[0] instanceof Set ? [...found[0]] : (found as Entry[])
  const entries = new Set<Entry>()
  for (const held of found) {
    if (held instanceof Set) for (const entry of held) entries.add(entry)
    else entries.add(held)
  }
  return entries
}

/** How many entries match a valid filter, if an index can tell that without looking at them. */
export function countIndexed(store: Store, filter: Fields): number | undefined {
  for (const built of byStore.get(store)?.values() ?? []) {
    const found = built.fields.length === Object.keys(filter).length && exactly(built, filter)
    if (found) return totalOf(found)
  }
}
