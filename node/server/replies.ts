import type { Messages } from '../../src/types'
import type { HandlerOptions } from './options'

/** Ends a request with an error status. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    readonly code: string,
    message: string,
    readonly errors?: Messages,
  ) {
    super(message)
  }
}

export type HeaderFields = Record<string, string>

export const reply = (status: number, json: string | null, headers?: HeaderFields): Response =>
  new Response(json, {
    status,
    headers: json === null ? headers : { 'Content-Type': 'application/json', ...headers },
  })

export const refuse = (
  { status, code, message, errors }: Refusal,
  headers?: HeaderFields,
): Response =>
  reply(status, JSON.stringify({ error: message, code, errors }), {
    Keeplist: '1',
    ...(status === 503 && { 'Retry-After': '1' }),
    ...headers,
  })

export function badMethod(allowed: string[]): Response {
  const Allow = allowed.join(', ')
  return refuse(new Refusal(405, 'BAD_METHOD', `This path takes ${Allow}.`), { Allow })
}

const EXPOSED =
  'ETag, Keeplist, Keeplist-Cursor, Keeplist-Guarded, Keeplist-Handler, Keeplist-Since, Keeplist-Tags, Link, Location, Retry-After, X-Total-Count'

/** Adds the headers that every reply has. */
export function finish(
  response: Response,
  request: Request,
  { cors = [] }: HandlerOptions,
  identity: string,
): Response {
  const { headers } = response
  headers.set('Keeplist', '1')
  headers.set('Keeplist-Handler', identity)
  headers.set('X-Content-Type-Options', 'nosniff')
  // What a reply holds depends on who asks, and a cached cursor would be a stale one.
  const isFixed = headers.get('Cache-Control') === 'no-transform'
  headers.set('Cache-Control', isFixed ? 'no-store, no-transform' : 'no-store')
  const origin = request.headers.get('Origin')
  if (!origin || !(cors.includes(origin) || cors.includes('*'))) return response
  const named = cors.includes(origin)
  headers.set('Access-Control-Allow-Origin', named ? origin : '*')
  headers.set('Access-Control-Expose-Headers', EXPOSED)
  headers.append('Vary', 'Origin')
  if (named) headers.set('Access-Control-Allow-Credentials', 'true')
  if (request.method === 'OPTIONS') {
    headers.set('Access-Control-Allow-Methods', 'GET, POST, PUT, PATCH, DELETE')
    headers.set(
      'Access-Control-Allow-Headers',
      request.headers.get('Access-Control-Request-Headers') ?? '',
    )
    headers.set('Access-Control-Max-Age', '600')
  }
  return response
}
