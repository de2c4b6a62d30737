import { liveAt } from '../core'
import { checkOptions, fromOne, whole, type Rule } from '../rules'
import type { Collection, Row } from './collection'
import { includeRule, join, snapshotKeys } from './include'
import { SORTING } from './ordering'
import { collectionOf, countMatching, search } from './search'
import type {
  FindOptions,
  Guard,
  Hit,
  Includes,
  Narrowed,
  Page,
  PageOptions,
  Searchable,
  Where,
} from './types'

type AnyOptions = FindOptions<unknown, Includes> & PageOptions<unknown, Includes>

/** A function, because bundlers keep a spread at the top of a module even if nothing uses it. */
const rulesWith = (more: Record<string, Rule>): Record<string, Rule> => ({
  ...SORTING,
  include: includeRule,
  ...more,
})
const FIND_ONE = /* @__PURE__ */ rulesWith({ offset: whole })
export const FIND = /* @__PURE__ */ rulesWith({ offset: whole, limit: whole })
const PAGE = /* @__PURE__ */ rulesWith({ page: fromOne, perPage: fromOne })

function hitsOf(from: Collection, rows: Row[], include: Includes | undefined): unknown[] {
  return include ? join(from, rows, include) : rows.map((row) => row.live)
}

/**
 * The entries that match, in list order unless sorted. They are live, so editing one is tracked
 * and saved; with `include` they are frozen snapshots. `list` may also be an array or object inside
 * a list. Throws `BAD_FILTER` for an unknown operator.
 */
export function find<T, G extends Guard<T>, I extends Includes | undefined = undefined>(
  list: Searchable<T>,
  where: G,
  options?: FindOptions<T, I>,
): Hit<Narrowed<T, G>, I>[]
export function find<T, I extends Includes | undefined = undefined>(
  list: Searchable<T>,
  where?: NoInfer<Where<T>>,
  options?: FindOptions<T, I>,
): Hit<T, I>[]
export function find(list: object, where?: unknown, options?: AnyOptions): unknown[] {
  if (options !== undefined) checkOptions(options, FIND)
  return findIn(collectionOf(list), where, options, options?.limit)
}

function findIn(
  from: Collection,
  where: unknown,
  options: AnyOptions = {},
  limit = Infinity,
): unknown[] {
  const { offset = 0, include } = options
  const end = offset + limit
  return hitsOf(from, search(from, where, options, end).slice(offset, end), include)
}

/** The first hit of `find`, or `undefined`. */
export function findOne<T, G extends Guard<T>, I extends Includes | undefined = undefined>(
  list: Searchable<T>,
  where: G,
  options?: Omit<FindOptions<T, I>, 'limit'>,
): Hit<Narrowed<T, G>, I> | undefined
export function findOne<T, I extends Includes | undefined = undefined>(
  list: Searchable<T>,
  where?: NoInfer<Where<T>>,
  options?: Omit<FindOptions<T, I>, 'limit'>,
): Hit<T, I> | undefined
export function findOne(list: object, where?: unknown, options?: AnyOptions): unknown {
  if (options !== undefined) checkOptions(options, FIND_ONE)
  return findIn(collectionOf(list), where, options, 1)[0]
}

/** How many entries match. */
export const count = <T>(list: Searchable<T>, where?: NoInfer<Where<T>>): number =>
  countMatching(collectionOf(list), where)

/** One page of `find`'s hits. A page past the last has no items. */
export function page<T, G extends Guard<T>, I extends Includes | undefined = undefined>(
  list: Searchable<T>,
  where: G,
  options?: PageOptions<T, I>,
): Page<Hit<Narrowed<T, G>, I>>
export function page<T, I extends Includes | undefined = undefined>(
  list: Searchable<T>,
  where?: NoInfer<Where<T>>,
  options?: PageOptions<T, I>,
): Page<Hit<T, I>>
export function page(list: object, where?: unknown, options: AnyOptions = {}): Page<unknown> {
  checkOptions(options, PAGE)
  const { page = 1, perPage = 20, include } = options
  const from = collectionOf(list)
  const found = search(from, where, options)
  const items = hitsOf(from, found.slice((page - 1) * perPage, page * perPage), include)
  return { items, page, perPage, pages: Math.ceil(found.length / perPage), total: found.length }
}

/**
 * The key of a live entry, of the entry that a live part lies in, or of a query's snapshot.
 * Anything else, and an entry that was removed, gives `undefined`.
 */
export function keyOf<T>(entry: T): T extends object ? string : string | undefined
export function keyOf(entry: unknown): string | undefined {
  return liveAt(entry)?.owner()?.key ?? snapshotKeys.get(entry as object)
}
