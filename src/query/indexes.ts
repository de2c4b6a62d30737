import { isVisible, type Entry } from '../list/entry'
import { checkOptions, text, typed } from '../list/options'
import { storeOf } from '../list/registry'
import type { Check, Store } from '../list/store'
import type { List } from '../types'
import type { Fields } from '../values/shape'
import { FieldIndex, isIndexable } from './field-index'
import { hasOperators } from './filter'
import type { Path } from './types'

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
  const indexes = (store.indexes ??= new Map())
  const built = indexes.get(field) ?? new FieldIndex(store, field)
  built.refresh()
  const check: Check = (key, value, before) => built.assertUnique(key, value, before)
  if (options.unique) {
    for (const entry of store.entries.values())
      if (isVisible(entry)) check(entry.key, entry.value, undefined)
    store.checks.push(check)
    store.invariants.add(check)
  }
  indexes.set(field, built)
  store.followers.add(built.follow)
  built.users.add(check)

  return () => {
    if (store.invariants.delete(check)) store.checks.splice(store.checks.indexOf(check), 1)
    if (!built.users.delete(check) || built.users.size) return
    indexes.delete(field)
    store.followers.delete(built.follow)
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
  let fewest: Entry[] | undefined
  const offer = (found: Entry[] | undefined): void => {
    if (found && (!fewest || found.length < fewest.length)) fewest = found
  }
  for (const name of Object.keys(filter)) {
    const built = store.indexes?.get(name)
    if (built) offer(lookUp(built, filter[name]))
    else if (name === '$and' || name === '$or') {
      const branches = (filter[name] as Fields[]).map((branch) => candidatesFor(store, branch))
      if (name === '$and') branches.forEach(offer)
      else if (branches.every(Boolean)) offer(branches.flat() as Entry[])
    }
  }
  return fewest
}
