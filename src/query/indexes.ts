import { isVisible, perStore, storeOf, type Check, type Entry, type Store } from '../core'
import { checkOptions, text, typed, type Rule } from '../rules'
import type { List } from '../types'
import { own, type Fields } from '../values/shape'
import { lookups } from './collection'
import { combined, FieldIndex, isIndexable, sizeOf, type Holders } from './field-index'
import { hasOperators } from './filter'
import type { Path } from './types'

/** An entry costs several times more to reach through an index than in a scan. */
const LARGEST_SHARE = 0.1

const fieldsRule: Rule = [
  'a string that is not empty, or an array of different ones',
  (field) => {
    const fields = [field].flat()
    return !!fields.length && fields.every(text[1]) && new Set(fields).size === fields.length
  },
]

/** A list's indexes, by their fields as JSON. */
type Indexes = Map<string, FieldIndex>

const byStore = /* @__PURE__ */ perStore<Indexes>('indexes')

function attachIndexes(store: Store): Indexes {
  const indexes: Indexes = new Map()
  byStore.set(store, indexes)
  lookups.set(store, {
    candidatesFor: (filter) => candidatesFor(indexes, filter, store.size),
    count: (filter) => countIndexed(indexes, filter),
  })
  return indexes
}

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
  const indexes = byStore.get(store) ?? attachIndexes(store)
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

const asksOnly = (operator: string, condition: unknown): boolean =>
  hasOperators(condition) && Object.keys(condition).join() === operator

/** The one value that a condition asks for, if it asks for no more and an index can look it up. */
function wantedValue(condition: unknown): unknown {
  const value = asksOnly('$eq', condition) ? (condition as Fields).$eq : condition
  return isIndexable(value) ? value : undefined
}

/** The entries with the very values that the filter asks for in all of the index's fields. */
function exactly(built: FieldIndex, filter: Fields): Holders[] | undefined {
  const values = built.fields.map((field) => wantedValue(own(filter, field)))
  if (values.includes(undefined)) return undefined
  return built.equalTo(values.length > 1 ? [combined(values)] : values)
}

function lookUp(built: FieldIndex, filter: Fields, most: number): Holders[] | undefined {
  if (built.fields.length > 1) return exactly(built, filter)
  const condition = own(filter, built.fields[0])
  if (!hasOperators(condition))
    return isIndexable(condition) ? built.equalTo([condition]) : undefined
  const { $eq, $in, $gt, $gte, $lt, $lte } = condition
  if (isIndexable($eq)) return built.equalTo([$eq])
  if (Array.isArray($in) && $in.every(isIndexable)) return [...new Set(built.equalTo($in))]
  const [low, high] = [[$gt, $gte].find(isIndexable), [$lt, $lte].find(isIndexable)]
  return (low ?? high) === undefined ? undefined : built.between(low, high, most)
}

const totalOf = (found: Holders[]): number => found.reduce((sum, held) => sum + sizeOf(held), 0)

/** What indexes narrow a filter to. */
interface Answer {
  found: Holders[]
  total: number
  /** Whether one entry may be among several of the holders. */
  mayRepeat: boolean
}

/** The smallest answer that the indexes have for the filter, if one has at most `most` entries. */
function narrowest(indexes: Indexes, filter: Fields, most: number): Answer | undefined {
  let best: Answer | undefined
  function offer(found: Holders[] | undefined, mayRepeat: boolean): void {
    const total = found ? totalOf(found) : Infinity
    if (total <= (best?.total ?? most)) best = { found: found!, total, mayRepeat }
  }
  const answersTo = (branches: unknown): (Answer | undefined)[] =>
    (branches as Fields[]).map((branch) => narrowest(indexes, branch, most))

  for (const built of indexes.values()) offer(lookUp(built, filter, most), built.hasMultiple)
  if (filter.$and) for (const each of answersTo(filter.$and)) offer(each?.found, !!each?.mayRepeat)
  const either = filter.$or ? answersTo(filter.$or) : undefined
  if (either?.every(Boolean))
    offer(
      either.flatMap((each) => each!.found),
      true,
    )
  return best
}

/**
 * The entries that indexes narrow a valid filter to, in no order. Gives `undefined` where they are
 * so large a share of the list that a scan is quicker.
 */
function candidatesFor(
  indexes: Indexes,
  filter: Fields,
  listSize: number,
): Iterable<Entry> | undefined {
  const answer = narrowest(indexes, filter, Math.max(listSize * LARGEST_SHARE, 64))
  if (!answer) return undefined
  const entries: Entry[] = []
  for (const held of answer.found) {
    if (held instanceof Set) for (const entry of held) entries.push(entry)
    else entries.push(held)
  }
  return answer.mayRepeat ? new Set(entries) : entries
}

/** How many entries match a valid filter, if an index can tell that without looking at them. */
function countIndexed(indexes: Indexes, filter: Fields): number | undefined {
  for (const built of indexes.values()) {
    if (built.fields.length !== Object.keys(filter).length) continue
    const condition = own(filter, built.fields[0])
    const isIn = built.fields.length === 1 && asksOnly('$in', condition)
    const found = isIn ? lookUp(built, filter, 0) : exactly(built, filter)
    // An entry with several values could be counted twice.
    if (found && !(isIn && built.hasMultiple)) return totalOf(found)
  }
}
