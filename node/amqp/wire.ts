// The Alchemy message format. Services in other languages read and write it, so it cannot change.
import { randomUUID } from 'node:crypto'
import { explain, KeeplistError } from '../../src/errors'
import { isFields, type Fields } from '../../src/values/shape'

/** A request as its handler gets it. */
export interface ServiceRequest<Body = unknown> {
  scheme: string
  host: string
  port: number
  path: string
  query: Record<string, unknown>
  verb: string
  headers: Record<string, unknown>
  body: Body
  /** Travels with requests only. */
  session_id?: string
  /** Travels with one-way messages only. */
  session?: unknown
}

/** What a caller sends. `protocol` and `hostname` arrive as `scheme` and `host`. */
export interface Message extends Partial<Omit<ServiceRequest, 'scheme' | 'host'>> {
  protocol?: string
  hostname?: string
}

export interface Reply<Body = unknown> {
  status_code: number
  headers: Record<string, unknown>
  body: Body
}

export interface Delivery {
  /** The same each time this message is delivered. */
  messageId: string | undefined
  /** Whether a handler may have had it before. */
  redelivered: boolean
}

/** Answers a request. In `keeplist/amqp`, only the handler of one-way messages may return nothing. */
export type ServiceFn<Body = unknown> = (
  request: ServiceRequest<Body>,
  delivery: Delivery,
) => Partial<Reply> | null | void | PromiseLike<Partial<Reply> | null | void>

export type RequestPromise<Body = unknown> = Promise<Reply<Body>> & {
  messageId: string
  response_queue_name: string
}

export interface Address {
  exchange: string
  key: string
}

export const RESOURCES = 'resources.exchange'
export const JSON_CONTENT = { contentType: 'application/json', contentEncoding: '8bit' }
/** The most bytes that AMQP allows in a queue's name, a routing key or an id. */
export const SHORT_STRING = 255

export const FAULT = {
  status_code: 500,
  body: { code: 'service.fault', message: 'An unexpected error occurred' },
}

export const REPLY_TOO_LARGE = {
  status_code: 500,
  body: { code: 'service.reply_too_large', message: 'The reply is too large for the broker' },
}

export const malformed = (message: string): Partial<Reply> => ({
  status_code: 400,
  body: { code: 'service.malformed', message },
})

export const newId = (): string => randomUUID().replaceAll('-', '')

/** In a key, a dot ends a word. `*` and `#` are wildcards, but only as whole words. */
const toWord = (segment: string): string =>
  segment === '*' ? '%2A' : segment === '#' ? '%23' : segment.replaceAll('.', '%2E')

export const routingKeyOf = (path: string): string =>
  path
    .replace(/^\/|\/$/g, '')
    .split('/')
    .map(toWord)
    .join('.')

/** Matches the keys of `path` and of all paths below it. */
export function bindingOf(path: string): string {
  const key = routingKeyOf(path)
  return key ? `${key}.#` : '#'
}

export const isName = (name: unknown, limit = SHORT_STRING): name is string =>
  typeof name === 'string' && !!name && Buffer.byteLength(name) <= limit

export function serviceAddress(name: string): Address {
  if (isName(name)) return { exchange: '', key: name }
  throw new KeeplistError('BAD_ARGUMENT', `Name the service, in 1 to ${SHORT_STRING} bytes.`)
}

export function resourceAddress(message: Message): Address {
  const path = message?.path ?? '/'
  if (typeof path !== 'string') throw new KeeplistError('BAD_ARGUMENT', '"path" must be a string.')
  let key = routingKeyOf(path.split('?')[0])
  // Bindings match on the first words, so a key that is too long can lose its last ones.
  while (Buffer.byteLength(key) > SHORT_STRING)
    key = key.slice(0, Math.max(0, key.lastIndexOf('.', SHORT_STRING)))
  return { exchange: RESOURCES, key }
}

/** Fills in what the sender left out. */
export const withDefaults = (given: Partial<ServiceRequest>): ServiceRequest => ({
  ...given,
  scheme: given.scheme ?? 'http',
  host: given.host ?? 'localhost',
  port: given.port ?? 8080,
  path: given.path ?? '/',
  query: given.query ?? {},
  verb: given.verb ?? 'GET',
  headers: given.headers ?? {},
  body: given.body ?? '',
})

export function encodeRequest(message: Message, session: 'session' | 'session_id'): Buffer {
  if (typeof message !== 'object' || !message || Array.isArray(message))
    throw new KeeplistError('BAD_ARGUMENT', 'A message is an object, such as { body: "Hello" }.')
  const { protocol: scheme, hostname: host, port, path, query, verb, headers, body } = message
  const request = withDefaults({ scheme, host, port, path, query, verb, headers, body })
  try {
    return Buffer.from(JSON.stringify({ ...request, [session]: message[session] }))
  } catch (cause) {
    throw explain('BAD_ARGUMENT', 'The message cannot be sent', cause, 'Send only JSON values.')
  }
}

export function encodeReply(reply: Partial<Reply>, request?: ServiceRequest): Buffer {
  const echo = { 'x-interaction-id': request?.headers['x-interaction-id'] }
  return Buffer.from(
    JSON.stringify({
      status_code: reply.status_code || 200,
      headers: reply.headers || echo,
      body: reply.body || {},
    }),
  )
}

/** The object in a message; `undefined` if it holds anything else. */
export function decode(content: Buffer): Fields | undefined {
  try {
    const data: unknown = JSON.parse(content.toString())
    return isFields(data) ? data : undefined
  } catch {
    return undefined
  }
}
