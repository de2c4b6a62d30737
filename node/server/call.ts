import type { Guard } from './guard'
import type { HandlerOptions } from './options'
import type { HeaderFields } from './replies'
import type { RequestLists } from './routes'
import { etagOf, rowsToText } from './rows'
import type { Served } from './served'

/** One request to one list, or one write of a batch. */
export interface Call {
  method: string
  headers: Headers
  url: URL
  served: Served
  /** The list's path, as clients use it. */
  path: string
  /** Whether bodies use tags. */
  tags: boolean
  guard: Guard
  lists: RequestLists
  options: HandlerOptions
  /** The reply for what was thrown. An unexpected error goes to `onError`. */
  explain(error: unknown): Response
}

export const wantsTags = (headers: Headers, url: URL): boolean =>
  headers.get('Keeplist-Tags') === '1' || url.searchParams.get('_tags') === '1'

export const tagHeader = ({ tags }: Pick<Call, 'tags'>): HeaderFields =>
  tags ? { 'Keeplist-Tags': '1' } : {}

/** Asks proxies not to compress a reply. nginx heeds only the first of these headers. */
export const UNCOMPRESSED = { 'Content-Encoding': 'identity', 'Cache-Control': 'no-transform' }

/** Compressing weakens an ETag, and early versions of `sync` then write without a condition. */
export const etagHeaders = (call: Call, row: Record<string, unknown>): HeaderFields => ({
  ETag: etagOf(row),
  ...(call.headers.has('Keeplist-Tags') && UNCOMPRESSED),
})

export const textFor = (call: Call, rows: unknown): string =>
  rowsToText(rows, call.tags, call.served.style.digits)

/** The path that Express has cut off a request's URL. Links need it back. */
export const mountPaths = new WeakMap<Request, string>()
