// The default client: the part of axios that programs use with these stores.
import { fetchJson, isPlain, replyError, toUrl, type HttpOptions } from '../../src/drop-in-hooks'
import type { Client, Row } from './types'

export interface RequestConfig {
  /** Added to the URL's query. */
  params?: Row
  headers?: Record<string, string>
  signal?: AbortSignal
}

/** Each call resolves to the body of the reply, which is `''` if there is none. */
export interface HttpClient extends Client {
  get(url: string, config?: RequestConfig): Promise<unknown>
  post(url: string, data?: unknown, config?: RequestConfig): Promise<unknown>
  put(url: string, data?: unknown, config?: RequestConfig): Promise<unknown>
  patch(url: string, data?: unknown, config?: RequestConfig): Promise<unknown>
  /** Takes a `RequestConfig` with the body as `data`, or else the body itself. */
  delete(url: string, configOrBody?: unknown): Promise<unknown>
}

const CONFIG_FIELDS = ['data', 'params', 'headers', 'signal']

const isConfig = (given: unknown): given is RequestConfig & { data?: unknown } =>
  isPlain(given) && Object.keys(given).every((name) => CONFIG_FIELDS.includes(name))

const csrfToken = (): string =>
  /(?:^|;\s*)csrftoken=([^;]*)/.exec(globalThis.document?.cookie ?? '')?.[1] ?? ''

const valueText = (value: unknown): string =>
  /string|boolean|bigint/.test(typeof value) || Number.isFinite(value) ? String(value) : ''

/** A store's query: an array repeats its name, and a value that is not a scalar is empty. */
export const queryText = (fields: Row): string =>
  Object.entries(fields)
    .flatMap(([name, value]) =>
      [value].flat().map((each) => [name, valueText(each)].map(encodeURIComponent).join('=')),
    )
    .join('&')

/** Writes `params` as axios does: `name[]` for an array, JSON for an object, nothing for `null`. */
function addParams(url: URL, params: Row): void {
  for (const [name, value] of Object.entries(params)) {
    for (const each of [value ?? []].flat()) {
      const plain = each instanceof Date ? each.toISOString() : each
      const text = typeof plain === 'object' ? JSON.stringify(plain) : String(plain)
      url.searchParams.append(Array.isArray(value) ? `${name}[]` : name, text)
    }
  }
}

/**
 * Makes requests beneath `baseURL`, by default `/api/`, or to an absolute URL. A failure rejects
 * with `SYNC_FAILED`, which has `response: { status, data }` if the server answered.
 */
export function getClient(options: HttpOptions & { baseURL?: string } = {}): HttpClient {
  const { baseURL = '/api/' } = options
  const base = baseURL.replace(/\/*$/, '/')

  function isHome(url: URL): boolean {
    try {
      return toUrl(base).origin === url.origin
    } catch {
      // Outside a page, a relative base has no origin.
      return false
    }
  }

  async function send(
    method: string,
    path: string,
    body: unknown,
    config: RequestConfig = {},
  ): Promise<unknown> {
    const url = toUrl(/^https?:\/\//i.test(path) ? path : base + path.replace(/^\/+/, ''))
    addParams(url, config.params ?? {})
    // A URL may come from a reply, so credentials go to the origin of `baseURL` alone.
    const atHome = isHome(url)
    const headers: Record<string, string> = {}
    if (atHome && method !== 'GET') headers['X-CSRFToken'] = csrfToken()
    // Servers written for this client get a DELETE whose body is not labelled as JSON.
    if (method === 'DELETE' && body !== undefined) {
      headers['content-type'] = 'text/plain;charset=UTF-8'
    }
    const call = { method, headers: { ...headers, ...config.headers }, body, signal: config.signal }
    const reply = await fetchJson(atHome ? options : { ...options, headers: {} }, url, call)
    const data = reply.body === undefined ? reply.text : reply.body
    if (reply.ok) return data
    throw Object.assign(replyError(reply), { response: { status: reply.status, data } })
  }

  return {
    get: (url, config) => send('GET', url, undefined, config),
    post: (url, data, config) => send('POST', url, data, config),
    put: (url, data, config) => send('PUT', url, data, config),
    patch: (url, data, config) => send('PATCH', url, data, config),
    delete: (url, given) =>
      isConfig(given) ? send('DELETE', url, given.data, given) : send('DELETE', url, given),
  }
}
