// Makes out the rows in a reply, and what it says about further ones.
import { fieldOf } from '../values/equal'
import { isFields } from '../values/shape'
import { failure, linkOf, replyError, type Reply } from './http'

export type ReadPage = (
  body: unknown,
  headers: Headers,
) => { rows: unknown[]; next?: string | null }

export interface Page {
  rows: unknown[]
  /** The next page's URL or number. */
  next?: string | number
  /** How many rows all pages have. */
  total?: number
  /** It says that there are more rows, if not where. */
  hasMore: boolean
  /** With neither `next` nor `total`: whether it can be taken for the last page. */
  isLast: boolean
}

/** The fields in which APIs commonly wrap a page's rows. */
const WRAPPERS = ['results', 'data', 'items']

export const wrappedRows = (body: unknown): unknown[] | undefined =>
  WRAPPERS.map((name) => fieldOf(body, name)).find(Array.isArray)

/** Whether a body that came with a 2xx says that the request failed. */
export function reportsFailure(body: unknown): boolean {
  const { ok, success, status, error, errors } = isFields(body)
    ? body
    : ({} as Record<string, unknown>)
  const hasContent = (part: unknown): boolean =>
    !!part && (part === true || Object.keys(part).length > 0)
  return (
    ok === false ||
    success === false ||
    /^(error|fail)/i.test(String(status)) ||
    [error, errors].some(hasContent)
  )
}

/** The values of the fields about paging whose names match, wherever APIs commonly put them. */
function factsIn(body: unknown, names: RegExp): unknown[] {
  const parts = [body, fieldOf(body, 'meta')].flatMap((part) => [
    part,
    ...['pagination', 'paging', 'page', 'pageInfo'].map((name) => fieldOf(part, name)),
  ])
  return parts.filter(isFields).flatMap((part) =>
    Object.keys(part)
      .filter((name) => names.test(name))
      .map((name) => part[name]),
  )
}

const TOTAL_HEADERS = ['x-total-count', 'x-total', 'x-wp-total', 'x-pagination-total-count']

/** A `count` may be that of the page alone, so it is a total only if it is above `least`. */
export function totalOf({ headers, body }: Reply, least = 0): number | undefined {
  const stated = [
    ...TOTAL_HEADERS.map((name) => headers.get(name)),
    headers.get('content-range')?.split('/')[1],
  ]
  const text = stated.find((each) => /^\d+$/.test(each ?? ''))
  if (text) return Number(text)
  const counts = factsIn(body, /^count$/).filter((count) => Number(count) > least)
  const totals = [
    ...factsIn(body, /^(total_?(count|items|elements|results|records|rows)?|items)$/i),
    ...counts,
  ]
  return totals.find((total): total is number => Number.isInteger(total))
}

export const hasRanges = ({ status, headers }: Reply): boolean =>
  status === 206 || headers.has('content-range')

export function pageOf(reply: Reply, readPage?: ReadPage): Page {
  const { body, headers, request } = reply
  if (!readPage && reportsFailure(body)) throw replyError(reply)
  const read = readPage?.(body, headers)
  const rows = read ? read.rows : Array.isArray(body) ? body : wrappedRows(body)
  if (!Array.isArray(rows))
    throw failure(`${request} gave no array. Pass "readPage" to find the rows in its reply.`)
  const [next] = [
    read?.next,
    linkOf(headers, 'next'),
    Number(headers.get('x-next-page')) || undefined,
    fieldOf(body, 'next'),
    fieldOf(fieldOf(body, 'links'), 'next'),
  ].filter((given) => given !== undefined)
  // Anything else, such as a cursor, means that there is more, without saying where.
  const isUsable =
    next === read?.next ||
    typeof next === 'number' ||
    /[/?]/.test(typeof next === 'string' ? next : '')
  if (next && !isUsable)
    throw failure(
      `${request} names its next page in an unknown way. Pass "readPage" to give its URL.`,
    )
  const total = totalOf(reply, next === undefined ? rows.length : -1)
  // `readPage` has the last word on whether there is more.
  const isToldLast = read?.next === null
  return {
    rows,
    next: (next as Page['next']) || undefined,
    total: isToldLast ? undefined : total,
    hasMore:
      !isToldLast &&
      factsIn(body, /^(has_?)?(more|next_?(page)?_?(cursor|token|url)?)$/i).some(Boolean),
    isLast: next !== undefined || (Array.isArray(body) && !hasRanges(reply)),
  }
}
