import { isVisible, perStore, storeOf, type Check, type Entry, type Store } from '../core'
import { checkOptions, text, typed } from '../rules'
import type { List } from '../types'
import type { Fields } from '../values/shape'
import { FieldIndex, isIndexable } from './field-index'
import { hasOperators } from './filter'
import type { Path } from './types'

/** Each list's indexes, by field. */
const byStore = /* @__PURE__ */ perStore<Map<string, FieldIndex>>('indexes')

/**
 * Indexes a field or dotted path, which queries then use by themselves. An index lives in memory.
 * With `unique`, a write that repeats a value throws `DUPLICATE` and changes nothing, as does this
 * call if a value repeats already; missing and `null` values never count. Returns the function
 * that drops the index.
 */
export function index<T>(
  list: List<T>,
  field: Path<T>,
  options: { unique?: boolean } = {},
): () => void {
  checkOptions({ field: field ?? '' }, { field: text })
  checkOptions(options, { unique: typed('boolean') })
  const store = storeOf(list)
  const indexes = byStore.get(store) ?? new Map<string, FieldIndex>()
  byStore.set(store, indexes)
  const built = indexes.get(field) ?? new FieldIndex(store, field)
  built.refresh()
  const check: Check = (key, value, before) => built.assertUnique(key, value, before)
  if (options.unique) {
    for (const entry of store.entries())
      if (isVisible(entry)) check(entry.key, entry.value, undefined)
  }
  const uncheck = options.unique ? store.addCheck(check, true) : undefined
  indexes.set(field, built)
  const unobserve = store.observe(built)
  built.users.add(check)

  return () => {
    uncheck?.()
    if (!built.users.delete(check) || built.users.size) return
    indexes.delete(field)
    unobserve()
  }
}

function lookUp(built: FieldIndex, wanted: unknown): Entry[] | undefined {
  if (!hasOperators(wanted)) return isIndexable(wanted) ? built.equalTo([wanted]) : undefined
  const { $eq, $in, $gt, $gte, $lt, $lte } = wanted
  if (isIndexable($eq)) return built.equalTo([$eq])
  if (Array.isArray($in) && $in.every(isIndexable)) return built.equalTo($in)
  const [low, high] = [[$gt, $gte].find(isIndexable), [$lt, $lte].find(isIndexable)]
  return (low ?? high) === undefined ? undefined : built.between(low, high)
}

/** The fewest entries that indexes can narrow a valid filter to, in no order and maybe repeated. */
export function candidatesFor(store: Store, filter: Fields): Entry[] | undefined {
  const indexes = byStore.get(store)
  if (!indexes) return undefined
  let fewest: Entry[] | undefined
  const offer = (found: Entry[] | undefined): void => {
    if (found && (!fewest || found.length < fewest.length)) fewest = found
  }
  for (const name of Object.keys(filter)) {
    const built = indexes.get(name)
    if (built) offer(lookUp(built, filter[name]))
    else if (name === '$and' || name === '$or') {
      const branches = (filter[name] as Fields[]).map((branch) => candidatesFor(store, branch))
      if (name === '$and') branches.forEach(offer)
      else if (branches.every(Boolean)) offer(branches.flat() as Entry[])
    }
  }
  return fewest
}
