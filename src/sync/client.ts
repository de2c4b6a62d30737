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
  /** Names a keeplist server that takes batches, summaries and the versions of `versionAt`. */
  handler: string | undefined
  /** Whether its paths end in a slash. */
  hasSlashes: boolean
  readonly #isCrossOrigin: boolean
  #isIntroduced = false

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

  /** Finds out cheaply whether the server is ours, where no request may carry our headers until then. */
  async introduce(signal: AbortSignal): Promise<void> {
    if (this.mayAddHeaders || this.isKnown || this.#isIntroduced) return
    const hasty = { ...this.options, timeout: Math.min(this.options.timeout || 5000, 5000) }
    // Another server need not answer HEAD, and the request after this one reports any failure.
    const reply = await fetchJson(hasty, this.collection, { method: 'HEAD', signal }).catch(
      () => {},
    )
    this.#isIntroduced = !!reply && reply.status < 500
    if (reply) this.#learn(reply)
  }

  #learn({ headers }: Reply): void {
    if (!headers.has('keeplist')) return
    this.isOurs = this.isKnown = true
    // The server works out versions from keys in `id`.
    this.handler = (this.idField === 'id' && headers.get('keeplist-handler')) || undefined
  }

  /** A body as `call` sends it to a keeplist server. */
  textOf(body: unknown): string | undefined {
    return JSON.stringify(tag(body))
  }

  async call(to: URL, request: Call): Promise<Reply> {
    const tags = request.method ? this.isOurs : this.mayAddHeaders
    const headers = { ...request.headers, ...(tags && { 'keeplist-tags': '1' }) }
    const body = tags ? tag(request.body) : request.body
    const print = this.keepsDigits ? withDigits : undefined
    const reply = await fetchJson(this.options, to, { ...request, headers, body, print })
    this.#learn(reply)
    this.isKnown ||= reply.status < 500
    this.hasSlashes ||= reply.redirectedTo?.pathname === `${this.given.pathname}/`
    if (this.isOurs && !tags && !request.method) return this.call(to, request)
    return this.withValues(reply)
  }

  /** The reply with the values that its JSON stands for. */
  withValues(reply: Reply): Reply {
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
