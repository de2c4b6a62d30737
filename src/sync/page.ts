// Makes out the rows in a reply, and what it says about further ones.
import { fieldOf } from '../values/equal'
import { failure, linkOf, type Reply } from './http'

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
  /** With neither `next` nor `total`: whether it can be taken for the last page. */
  isLast: boolean
}

/** The fields in which APIs commonly wrap a page's rows. */
const WRAPPERS = ['results', 'data', 'items']

export const wrappedRows = (body: unknown): unknown[] | undefined =>
  WRAPPERS.map((name) => fieldOf(body, name)).find(Array.isArray)

export function totalOf({ headers, body }: Reply): number | undefined {
  const stated = headers.get('x-total-count') ?? headers.get('content-range')?.split('/')[1]
  if (stated && /^\d+$/.test(stated)) return Number(stated)
  const totals = [body, fieldOf(body, 'meta')].flatMap((part) =>
    ['total', 'count', 'items'].map((name) => fieldOf(part, name)),
  )
  return totals.find((total): total is number => Number.isInteger(total))
}

export function pageOf(reply: Reply, readPage?: ReadPage): Page {
  const { body, headers, request, status } = reply
  const read = readPage?.(body, headers)
  const rows = read ? read.rows : Array.isArray(body) ? body : wrappedRows(body)
  if (!Array.isArray(rows))
    throw failure(`${request} gave no array. Pass "readPage" to find the rows in its reply.`)
  const [next] = [
    read?.next,
    linkOf(headers, 'next'),
    fieldOf(body, 'next'),
    fieldOf(fieldOf(body, 'links'), 'next'),
  ].filter((given) => given !== undefined)
  const isPart = status === 206 || headers.has('content-range')
  // Anything else, such as a cursor, means that there is more, without saying where.
  const isUsable =
    next === read?.next ||
    typeof next === 'number' ||
    /[/?]/.test(typeof next === 'string' ? next : '')
  if (next && !isUsable)
    throw failure(
      `${request} names its next page in an unknown way. Pass "readPage" to give its URL.`,
    )
  return {
    rows,
    next: (next as Page['next']) || undefined,
    total: totalOf(reply),
    isLast: next !== undefined || (Array.isArray(body) && !isPart),
  }
}
