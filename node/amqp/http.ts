// Between the Fetch API and Alchemy messages, in both directions.
import { KeeplistError, messageOf } from '../../src/errors'
import { isContainer } from '../../src/values/shape'
import { isTooLarge } from './publisher'
import type { Service } from './service'
import { malformed, type Reply, type ServiceFn, type ServiceRequest } from './wire'

const BODILESS = [204, 205, 304]
const FEED_LINK = /(^|,)\s*<[^>]*>;\s*rel="feed"/

const NO_STREAMS = {
  status_code: 501,
  headers: { 'content-type': 'application/json' },
  body: { code: 'NO_FEED', error: 'A stream cannot cross a queue. Read the list instead.' },
}

/** An HTTP client repeats a request that failed on the way, but not one that got 413. */
function tooLargeAsReply(error: unknown): Reply {
  if (!isTooLarge(error)) throw error
  return { status_code: 413, headers: {}, body: { code: 'TOO_LARGE', error: messageOf(error) } }
}

/** A name that repeats gets an array of its values. */
function toFields(pairs: Iterable<[string, string]>): Record<string, string | string[]> {
  const fields = new Map<string, string | string[]>()
  for (const [name, value] of pairs)
    fields.set(name, fields.has(name) ? [fields.get(name)!, value].flat() : value)
  return Object.fromEntries(fields)
}

const toText = (value: unknown): string =>
  typeof value === 'string' ? value : JSON.stringify(value)

const toPairs = (fields: Record<string, unknown> | undefined): [string, string][] =>
  Object.entries(fields ?? {}).flatMap(([name, values]) =>
    [values].flat().map((value): [string, string] => [name, toText(value)]),
  )

/** Throws for bytes that are not text, rather than garble them. */
const readText = async (from: Request | Response): Promise<string> =>
  new TextDecoder('utf-8', { fatal: true, ignoreBOM: true }).decode(await from.arrayBuffer())

/** JSON travels as a value, as Alchemy services expect, unless that would alter it. */
function toBody(text: string, headers: Headers): unknown {
  if (!/\bjson\b/i.test(headers.get('content-type') ?? '')) return text
  try {
    const value: unknown = JSON.parse(text)
    return isContainer(value) && JSON.stringify(value) === text ? value : text
  } catch {
    return text
  }
}

function toRequest(message: ServiceRequest, messageId: string | undefined): Request {
  // Set part by part, so that no part can pass for another.
  const url = new URL('http://localhost')
  const [, pathname, search] = /^([^?]*)(.*)$/s.exec(message.path)!
  const { scheme: protocol, host: hostname, port } = message
  Object.assign(url, { protocol, hostname, port, pathname, search })
  for (const pair of toPairs(message.query)) url.searchParams.append(...pair)

  const method = message.verb.toUpperCase()
  const reads = method === 'GET' || method === 'HEAD'
  const body = reads || message.body === '' ? undefined : toText(message.body)
  const headers = new Headers(toPairs(message.headers))
  headers.delete('content-length')
  if (body && !headers.has('content-type')) headers.set('content-type', 'application/json')
  // The broker repeats a request without its sender knowing, so each write needs a key.
  if (!reads && messageId && !headers.has('idempotency-key'))
    headers.set('idempotency-key', messageId)
  return new Request(url, { method, headers, body })
}

async function toReply(response: Response, request: Request): Promise<Reply> {
  const headers = new Headers(response.headers)
  if (headers.get('content-type')?.startsWith('text/event-stream')) {
    await response.body?.cancel()
    return NO_STREAMS
  }
  // With no feed on offer, `sync` polls.
  const links = headers.get('link')?.replace(FEED_LINK, '').replace(/^,\s*/, '')
  if (links) headers.set('link', links)
  else headers.delete('link')
  const interaction = request.headers.get('x-interaction-id')
  if (interaction && !headers.has('x-interaction-id')) headers.set('x-interaction-id', interaction)
  const text = await readText(response)
  // The format turns an empty body into {}, so only this tells the two apart.
  if (!text && request.method !== 'HEAD') headers.set('content-length', '0')
  return { status_code: response.status, headers: toFields(headers), body: toBody(text, headers) }
}

/**
 * Lets a `Service` run a Fetch handler, such as that of `keeplist/server`. A message that makes no
 * valid request gets 400, and a request for an event stream 501. Bodies must be text.
 */
export function toServiceFn(
  handler: (request: Request) => Response | Promise<Response>,
): ServiceFn {
  if (typeof handler !== 'function')
    throw new KeeplistError('BAD_ARGUMENT', 'Pass a handler, such as createHandler({ users }).')
  return async (message, delivery) => {
    let request: Request
    try {
      request = toRequest(message, delivery?.messageId)
    } catch (cause) {
      return malformed(`This is not an HTTP request: ${messageOf(cause)}`)
    }
    return toReply(await handler(request), request)
  }
}

function toResponse(reply: Reply, method: string): Response {
  const { status_code: status = 200, body = '' } = reply
  const headers = new Headers(toPairs(reply.headers))
  const empty =
    method === 'HEAD' || BODILESS.includes(status) || headers.get('content-length') === '0'
  if (!empty && typeof body !== 'string' && !headers.has('content-type'))
    headers.set('content-type', 'application/json')
  return new Response(empty ? null : toText(body), { status, headers })
}

/**
 * A `fetch` that sends each request from `service` to the service called `name`, or without a name
 * to the one that serves the URL's path. It rejects as `send_request_to_service` does, within the
 * service's `timeout`, but a request that is too large for the broker gets 413. Bodies must be
 * text, and redirects are not followed.
 */
export function toFetch(
  service: Pick<Service, 'send_request_to_service' | 'send_request_to_resource'>,
  name?: string,
): (input: string | URL | Request, init?: RequestInit) => Promise<Response> {
  if (typeof service?.send_request_to_service !== 'function')
    throw new KeeplistError('BAD_ARGUMENT', 'Pass the Service that is to send the requests.')
  return async (input, init) => {
    const request = new Request(input, init)
    const url = new URL(request.url)
    const message = {
      protocol: url.protocol.slice(0, -1),
      hostname: url.hostname,
      port: Number(url.port) || (url.protocol === 'https:' ? 443 : 80),
      path: url.pathname,
      query: toFields(url.searchParams),
      verb: request.method,
      headers: toFields(request.headers),
      body: toBody(await readText(request), request.headers),
    }
    const asked =
      name === undefined
        ? service.send_request_to_resource(message, { signal: request.signal })
        : service.send_request_to_service(name, message, { signal: request.signal })
    return toResponse(await asked.catch(tooLargeAsReply), request.method)
  }
}
