// Requests to one collection, and what they teach about its server.
import { keepDigits, withDigits } from '../values/digits'
import { tag, untag } from '../values/tags'
import { failure, fetchJson, type Call, type HttpOptions, type Reply } from './http'
import type { RemoteRow } from './types'
import { fromRow } from './wire'

/** The servers that have sent an integer that no double holds, and so can be sent one. */
const exactOrigins = new Set<string>()

export class Client {
  /** Whether it is a keeplist server. */
  isOurs = false
  /** Whether the server itself has answered, so that `isOurs` can be trusted. */
  isKnown = false
  /** Whether its paths end in a slash. */
  hasSlashes: boolean
  readonly #isCrossOrigin: boolean

  constructor(
    private readonly given: URL,
    readonly options: HttpOptions,
    readonly idField: string,
    private readonly mayBeOurs = true,
  ) {
    this.hasSlashes = given.pathname.length > 1 && given.pathname.endsWith('/')
    this.#isCrossOrigin = !!globalThis.location && location.origin !== given.origin
  }

  get keepsDigits(): boolean {
    return exactOrigins.has(this.given.origin)
  }

  /** With the query that filters pulls. */
  get collection(): URL {
    const url = new URL(this.given)
    if (this.hasSlashes) url.pathname = url.pathname.replace(/\/?$/, '/')
    return url
  }

  /** Without that query. */
  get base(): URL {
    const { origin, pathname } = this.collection
    return new URL(origin + pathname)
  }

  /** A header that a server does not expect fails its CORS preflight. */
  get mayAddHeaders(): boolean {
    return this.isOurs || (this.mayBeOurs && !this.#isCrossOrigin)
  }

  async call(to: URL, request: Call): Promise<Reply> {
    const tags = request.method ? this.isOurs : this.mayAddHeaders
    const headers = { ...request.headers, ...(tags && { 'keeplist-tags': '1' }) }
    const body = tags ? tag(request.body) : request.body
    const print = this.keepsDigits ? withDigits : undefined
    const reply = await fetchJson(this.options, to, { ...request, headers, body, print })
    this.isOurs ||= reply.headers.has('keeplist')
    this.isKnown ||= this.isOurs || reply.status < 500
    this.hasSlashes ||= reply.redirectedTo?.pathname === `${this.given.pathname}/`
    if (this.isOurs && !tags && !request.method) return this.call(to, request)
    if (!reply.ok) return reply
    if (reply.headers.has('keeplist-tags')) return { ...reply, body: untag(reply.body) }
    if (reply.body === undefined) return reply
    const { data, hasBigInts } = keepDigits(reply.text, reply.body, true)
    if (hasBigInts) exactOrigins.add(this.given.origin)
    return { ...reply, body: data }
  }

  rowIn(data: unknown, request: string): RemoteRow {
    const row = fromRow(data, this.idField)
    if (row) return row
    throw failure(
      `${request} gave a row without "${this.idField}". Set "idField" to the id's name.`,
    )
  }
}
