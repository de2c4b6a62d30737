import { shallowRef, triggerRef } from 'vue'
import { track } from '../../browser/drop-in-hooks'
import type { List } from '../../src'
import { fetchJson, replyError, toUrl, type HttpOptions } from '../../src/drop-in-hooks'
import { openReactive } from '../shared/vue-lists'
import type { Client } from './types'

const csrfToken = (): string =>
  /(?:^|;\s*)csrftoken=([^;]*)/.exec(globalThis.document?.cookie ?? '')?.[1] ?? ''

/**
 * Makes requests beneath `baseURL`, by default `/api/`. A failure rejects with `SYNC_FAILED`, which
 * has `response: { status, data }` if the server answered.
 */
export function getClient(options: HttpOptions & { baseURL?: string } = {}): Client {
  const { baseURL = '/api/' } = options
  async function send(method: string, path: string, body?: unknown): Promise<unknown> {
    const url = toUrl(`${baseURL.replace(/\/*$/, '/')}${path.replace(/^\/+/, '')}`)
    const headers: Record<string, string> = method === 'GET' ? {} : { 'X-CSRFToken': csrfToken() }
    // Servers written for this client get a DELETE whose body is not labelled as JSON.
    if (method === 'DELETE') headers['content-type'] = 'text/plain;charset=UTF-8'
    const reply = await fetchJson(options, url, { method, headers, body })
    if (reply.ok) return reply.body
    throw Object.assign(replyError(reply), { response: { status: reply.status, data: reply.body } })
  }
  return {
    get: (url) => send('GET', url),
    post: (url, data) => send('POST', url, data),
    put: (url, data) => send('PUT', url, data),
    delete: (url, data = {}) => send('DELETE', url, data),
  }
}

/** A cache of replies by URL. Each write makes all of it stale. */
export interface RestApi extends Omit<Client, 'get'> {
  state: { byUrl: List }
  /** The cached reply, asked for if it is missing or stale. A failure goes to the console. */
  get(url: string): unknown
  /** Callers share one request and its reply, until that is stale. A failure is not kept. */
  fetch(url: string): Promise<unknown>
  /** What has called `get` runs again, unless `quietly`. */
  markStale(quietly?: boolean): void
  /** Whether a read is under way: of that URL, or of any. */
  isLoading(url?: string): boolean
}

/** With `live_api`, the reply to a PUT is cached and nothing goes stale. */
export function ReactiveRestApi(options: { client?: Client; live_api?: boolean } = {}): RestApi {
  const { client = getClient(), live_api } = options
  const byUrl = openReactive()
  /** The reads since the cache last went stale. */
  const fresh = new Map<string, { done: Promise<void>; failed?: boolean }>()
  /** For each URL, the turn of the request whose reply is cached. */
  const turns = new Map<string, number>()
  const loading = new Map<number, string>()
  const [staled, loaded] = [shallowRef(), shallowRef()]
  let lastTurn = 0

  function keep(url: string, turn: number, body: unknown): void {
    // A slow reply must not replace a later one.
    if (turn < (turns.get(url) ?? 0)) return
    turns.set(url, turn)
    byUrl[url] = body
  }

  async function read(url: string): Promise<void> {
    const turn = ++lastTurn
    loading.set(turn, url)
    // A render may have started this, and must not trigger itself.
    queueMicrotask(() => triggerRef(loaded))
    try {
      keep(url, turn, await client.get(url))
    } finally {
      loading.delete(turn)
      triggerRef(loaded)
    }
  }

  function start(url: string): Promise<void> {
    const request = { done: read(url), failed: false }
    request.done.catch(() => (request.failed = true))
    fresh.set(url, request)
    return request.done
  }

  function markStale(quietly?: boolean): void {
    fresh.clear()
    if (quietly !== true) triggerRef(staled)
  }

  const write = (method: 'post' | 'put' | 'delete') => async (url: string, data?: unknown) => {
    const body = await client[method](url, data)
    if (live_api && method === 'put' && body) {
      fresh.set(url, { done: Promise.resolve() })
      keep(url, ++lastTurn, body)
    } else markStale()
    return body
  }

  return {
    state: { byUrl },
    get(url) {
      void staled.value
      track(byUrl, url)
      // Not after a failure, or every render would ask again.
      if (!fresh.has(url)) start(url).catch((error) => console.error(error))
      return byUrl[url]
    },
    async fetch(url) {
      const request = fresh.get(url)
      await (request && !request.failed ? request.done : start(url))
      return byUrl[url]
    },
    markStale,
    isLoading(url) {
      void loaded.value
      return [...loading.values()].some((each) => url === undefined || each === url)
    },
    post: write('post'),
    put: write('put'),
    delete: write('delete'),
  }
}
