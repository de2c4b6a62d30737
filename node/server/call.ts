import type { Guard } from './guard'
import type { HandlerOptions } from './options'
import type { HeaderFields } from './replies'
import { rowsToText } from './rows'
import type { Served } from './served'

/** One request to one list. */
export interface Call {
  request: Request
  url: URL
  served: Served
  /** The list's path, as clients use it. */
  path: string
  /** Whether bodies use tags. */
  tags: boolean
  guard: Guard
  lists: Map<string, Served>
  options: HandlerOptions
}

export const tagHeader = (call: Call): HeaderFields => (call.tags ? { 'Keeplist-Tags': '1' } : {})

export const textFor = (call: Call, rows: unknown): string =>
  rowsToText(rows, call.tags, call.served.style.digits)

/** The path that Express has cut off a request's URL. Links need it back. */
export const mountPaths = new WeakMap<Request, string>()
