// Plain HTTP with JSON. It knows nothing of lists.
import { KeeplistError, messageOf, quote } from '../errors'
import { milliseconds, typed, type Rule } from '../rules'
import type { Callback } from '../types'
import { isContainer } from '../values/shape'

export interface HttpOptions {
  /** Sent with every request. A function is asked each time, so it can refresh a token. */
  headers?: HeadersInit | (() => HeadersInit | Promise<HeadersInit>) | undefined
  /** Replaces the global `fetch`. */
  fetch?: Callback<[url: string, init: RequestInit], Promise<Response>> | undefined
  /** Milliseconds after which a request is given up. Default 30000; 0 for never. */
  timeout?: number | undefined
}

export const HTTP_RULES: Record<keyof HttpOptions, Rule> = {
  headers: ['an object or a function', (given: unknown): boolean => Object(given) === given],
  fetch: typed('function'),
  timeout: milliseconds,
}

export interface Call {
  method?: string
  headers?: Record<string, string>
  /** Sent as JSON, unless it is a form or a file. */
  body?: unknown
  /** Stands in for `JSON.stringify`. */
  print?(body: unknown): string
  signal?: AbortSignal
}

export interface Reply {
  /** The method and the URL without its query, which may hold secrets. */
  request: string
  ok: boolean
  status: number
  headers: Headers
  /** The JSON, if there was any. */
  body: unknown
  text: string
  /** Where the request ended up, if it was redirected. */
  redirectedTo?: URL
}

export type HttpError = KeeplistError & {
  status?: number
  retryAfter?: number
  offline?: boolean
  /** We may not read, which says nothing about writing. */
  isAboutReading?: boolean
}

export const failure = (message: string, cause?: unknown): HttpError =>
  new KeeplistError('SYNC_FAILED', message, cause)

/** An HTTP URL. In a page it may be relative. */
export function toUrl(given: string | URL): URL {
  try {
    const url = new URL(given, globalThis.location?.href)
    if (given && /^https?:$/.test(url.protocol) && !url.username && !url.password) return url
  } catch {
    // Explained below, with the other ways to be wrong.
  }
  throw new KeeplistError(
    'BAD_ARGUMENT',
    'Give an http or https URL, such as "https://example.com/users", with any credentials in "headers".',
  )
}

/** An id as one step of a path; `undefined` for an id that no path can spell. */
export const segmentOf = (id: string): string | undefined =>
  // URLs resolve dots even when they are escaped, and have no way to write half a surrogate pair.
  /^\.{0,2}$|\p{Surrogate}/u.test(id) ? undefined : encodeURIComponent(id)

/** The URL of one item of a collection, if its id can be in one. */
export function itemUrl(collection: URL, id: string): URL | undefined {
  const segment = segmentOf(id)
  const path = collection.pathname.replace(/\/$/, '')
  return segment ? new URL(`${collection.origin}${path}/${segment}`) : undefined
}

export function withQuery(url: URL, query: Record<string, string | number>): URL {
  const result = new URL(url)
  for (const [name, value] of Object.entries(query)) result.searchParams.set(name, String(value))
  return result
}

/** The target of the `Link` header with this relation. */
export function linkOf(headers: Headers, relation: string): string | undefined {
  for (const [, target, rest] of (headers.get('link') ?? '').matchAll(/<([^>]*)>([^<]*)/g)) {
    const [, quoted, bare] = /;\s*rel\s*=\s*(?:"([^"]*)"|([^\s;,]+))/i.exec(rest) ?? []
    if ((quoted ?? bare)?.toLowerCase().split(/\s+/).includes(relation)) return target
  }
}

/** Resolves a link from a reply. It must stay on the origin, since our headers go with it. */
export function within(from: URL, link: string): URL {
  const url = new URL(link, from)
  if (url.origin === from.origin) return url
  throw failure(`${from.origin} links to ${quote(url.origin)}, which is not followed.`)
}

/** The wait that `Retry-After` asks for, in milliseconds. */
export function retryAfterOf(headers: Headers): number | undefined {
  const text = headers.get('retry-after')?.trim()
  if (!text) return undefined
  // A date is on the server's clock.
  const now = Date.parse(headers.get('date') ?? '') || Date.now()
  const wait = /^[\d.]+$/.test(text) ? Number(text) * 1000 : Date.parse(text) - now
  return wait >= 0 ? wait : undefined
}

/** What the server said was wrong. */
export function reasonOf({ body, status }: Reply): string {
  const { error, message, detail } = (isContainer(body) ? body : {}) as Record<string, unknown>
  return [error, message, detail].find((text) => typeof text === 'string') ?? `HTTP ${status}`
}

export const replyError = (reply: Reply): HttpError =>
  Object.assign(failure(`${reply.request} gave ${reply.status}: ${reasonOf(reply)}`, reply.body), {
    status: reply.status,
    retryAfter: retryAfterOf(reply.headers),
  })

export const headersOf = async ({ headers }: HttpOptions): Promise<Headers> =>
  new Headers(typeof headers === 'function' ? await headers() : headers)

/**
 * Makes a request and gives the response to `read`, which calls `alive` to restart the timeout.
 * Rejects with an `offline` error if the server cannot be reached or stops answering.
 */
export async function exchange<T>(
  options: HttpOptions,
  url: URL,
  { method = 'GET', body, print = JSON.stringify, signal, ...call }: Call,
  read: (response: Response, request: string, alive: () => void, ending: AbortSignal) => Promise<T>,
): Promise<T> {
  const { timeout = 30_000, fetch: send = fetch } = options
  const request = `${method} ${url.origin}${url.pathname}`
  const headers = await headersOf(options)
  if (!headers.has('accept')) headers.set('accept', 'application/json')
  const isForm = [FormData, URLSearchParams, Blob].some((kind) => body instanceof kind)
  const payload = isForm || body === undefined ? (body as BodyInit) : print(body)
  if (body !== undefined && !isForm) headers.set('content-type', 'application/json')
  for (const [name, value] of Object.entries(call.headers ?? {})) headers.set(name, value)

  signal?.throwIfAborted()
  const ending = new AbortController()
  const end = (): void => ending.abort()
  let timer: ReturnType<typeof setTimeout> | undefined
  function alive(): void {
    clearTimeout(timer)
    if (timeout) timer = setTimeout(() => ending.abort(new Error('it timed out')), timeout)
  }
  signal?.addEventListener('abort', end)
  alive()
  try {
    const init: RequestInit = { method, headers, body: payload, signal: ending.signal }
    // A cached row would be taken for the present one.
    if (globalThis.location) init.cache = 'no-store'
    // A `fetch` of the program's own may pay no heed to the signal.
    const response = await new Promise<Response>((resolve, reject) => {
      ending.signal.addEventListener('abort', () => reject(ending.signal.reason))
      Promise.resolve(send(url.href, init)).then(resolve, reject)
    })
    return await read(response, request, alive, ending.signal)
  } catch (cause) {
    if (cause instanceof KeeplistError) throw cause
    const error = failure(`${request} got no answer: ${messageOf(cause)}`, cause)
    throw Object.assign(error, { offline: true })
  } finally {
    clearTimeout(timer)
    signal?.removeEventListener('abort', end)
    end()
  }
}

export async function readReply(response: Response, request: string): Promise<Reply> {
  const { ok, status, headers } = response
  const text = await response.text()
  let body: unknown
  try {
    if (text.trim()) body = JSON.parse(text)
  } catch (cause) {
    // A sign-in page in the way says 200 too, and must not pass for an acknowledgement.
    if (ok && status !== 201 && !/^(OK|Created|Accepted)$/.test(text))
      throw failure(`${request} did not answer with JSON. Check the URL.`, cause)
  }
  const redirectedTo = response.redirected ? new URL(response.url) : undefined
  return { request, ok, status, headers, body, text, redirectedTo }
}

/** One request and its whole reply, whatever the status. */
export const fetchJson = (options: HttpOptions, url: URL, call: Call = {}): Promise<Reply> =>
  exchange(options, url, call, readReply)
