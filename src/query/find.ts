import { liveAt, storeOf, type Entry } from '../core'
import { checkOptions, fromOne, whole, type Rule } from '../rules'
import type { List } from '../types'
import { SORTING } from './ordering'
import { includeRule, join, snapshotKeys } from './relations'
import { search } from './search'
import type { FindOptions, Hit, Includes, Page, PageOptions, Where } from './types'

/** A function, because bundlers keep a spread at the top of a module even if nothing uses it. */
const rulesWith = (more: Record<string, Rule>): Record<string, Rule> => ({
  ...SORTING,
  include: includeRule,
  ...more,
})
const FIND_ONE = /* @__PURE__ */ rulesWith({ offset: whole })
export const FIND = /* @__PURE__ */ rulesWith({ offset: whole, limit: whole })
const PAGE = /* @__PURE__ */ rulesWith({ page: fromOne, perPage: fromOne })

const hitsOf = <H>(entries: Entry[], include: Includes | undefined): H[] =>
  (include ? join(entries, include) : entries.map((entry) => entry.live)) as H[]

/**
 * The entries that match, in list order unless sorted. They are live, so editing one is tracked
 * and saved; with `include` they are frozen snapshots. Throws `BAD_FILTER` for an unknown operator.
 */
export function find<T, I extends Includes | undefined = undefined>(
  list: List<T>,
  where?: NoInfer<Where<T>>,
  options?: FindOptions<T, I>,
): Hit<T, I>[] {
  if (options === undefined) return hitsOf(search(storeOf(list), where), undefined)
  checkOptions(options, FIND)
  const { offset = 0, limit = Infinity, include } = options
  const end = offset + limit
  return hitsOf(search(storeOf(list), where, options, end).slice(offset, end), include)
}

/** The first hit of `find`, or `undefined`. */
export function findOne<T, I extends Includes | undefined = undefined>(
  list: List<T>,
  where?: NoInfer<Where<T>>,
  options?: Omit<FindOptions<T, I>, 'limit'>,
): Hit<T, I> | undefined {
  if (options !== undefined) {
    checkOptions(options, FIND_ONE)
    return find<T, I>(list, where, { ...options, limit: 1 })[0]
  }
  const [entry] = search(storeOf(list), where, undefined, 1)
  return entry && hitsOf<Hit<T, I>>([entry], undefined)[0]
}

/** How many entries match. */
export const count = <T>(list: List<T>, where?: NoInfer<Where<T>>): number =>
  search(storeOf(list), where).length

/** One page of `find`'s hits. A page past the last has no items. */
export function page<T, I extends Includes | undefined = undefined>(
  list: List<T>,
  where?: NoInfer<Where<T>>,
  options: PageOptions<T, I> = {},
): Page<Hit<T, I>> {
  checkOptions(options, PAGE)
  const { page = 1, perPage = 20, include } = options
  const found = search(storeOf(list), where, options)
  const items = hitsOf<Hit<T, I>>(found.slice((page - 1) * perPage, page * perPage), include)
  return { items, page, perPage, pages: Math.ceil(found.length / perPage), total: found.length }
}

/** The key of a live entry, a part of one or a query's snapshot; otherwise `undefined`. */
export const keyOf = (entry: unknown): string | undefined =>
  liveAt(entry)?.owner()?.key ?? snapshotKeys.get(entry as object)
