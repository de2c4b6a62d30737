import { reactive, shallowReactive, shallowRef, toRaw, triggerRef } from 'vue'
import { track } from '../../browser/drop-in-hooks'
import type { List } from '../../src'
import { openReactive } from '../shared/vue-lists'
import { getClient } from './client'
import { rowsById } from './rows-by-id'
import type { Client, Conversions, Id, Row } from './types'

export interface RestApiOptions<T> extends Conversions<T> {
  client?: Client
  /** Caches the reply to a PUT, and nothing goes stale. */
  live_api?: boolean
}

export interface RestState {
  /** The replies as they came. */
  byUrl: List
  /** The rows of all replies, after `fromServer`, merged by field. */
  byId: Record<Id, Row>
  /** For each URL that was asked for, whether a read is under way. */
  loading: Record<string, boolean>
  /** When the cache last went stale, in milliseconds. Assigning to it makes the cache stale. */
  stale_at: number
}

/** A cache of replies by URL. Each write makes all of it stale, and resolves to the raw reply. */
export interface RestApi {
  state: RestState
  /** The cached raw reply, asked for if it is missing or stale. A failure goes to the console. */
  get(url: string): unknown
  /**
   * Resolves to the row or a page's rows, after `fromServer`; to any other reply as it is. Callers
   * share one request and its reply, until that is stale. A failure is not kept.
   */
  fetch(url: string): Promise<unknown>
  post(url: string, data?: unknown): Promise<unknown>
  put(url: string, data?: unknown): Promise<unknown>
  delete(url: string, body?: unknown): Promise<unknown>
  /** What has called `get` runs again. Returns its argument, so that it fits in a promise chain. */
  markStale(): void
  markStale<R>(result: R): R
  /** Whether any read is under way. */
  isLoading(): boolean
  /** Whether a read of that URL is under way; `undefined` if there has never been one. */
  isLoading(url: string | undefined): boolean | undefined
}

/** What a store needs to know of its api, beyond the public members. */
interface OwnApi {
  fromServer: boolean
  toServer: boolean
  /** Makes the cache stale without running effects. */
  expire(): void
}

// By state, which a program's own wrapper of an api shares.
const ownApis = new WeakMap<RestState, OwnApi>()

/** `undefined` for an api that `ReactiveRestApi` did not make. */
export const ownApiOf = (api: RestApi): OwnApi | undefined => ownApis.get(toRaw(api).state)

/** `fromServer` converts the rows that `fetch` gives, and `toServer` what `post` and `put` send. */
export function ReactiveRestApi<T = Row>(options: RestApiOptions<T> = {}): RestApi {
  const { client = getClient(), live_api, fromServer, toServer } = options
  const byUrl = openReactive()
  const rows = rowsById(fromServer)
  /** The reads since the cache last went stale. */
  const fresh = new Map<string, { done: Promise<void>; failed?: boolean }>()
  /** For each URL, the turn of the request whose reply is cached. */
  const turns = new Map<string, number>()
  /** The URL of each read that is under way, by turn. */
  const reads = new Map<number, string>()
  const loading = reactive<Record<string, boolean>>({})
  const staled = shallowRef()
  let staleAt = Date.now()
  let lastTurn = 0
  let age = 0

  function keep(url: string, turn: number, askedAt: number, body: unknown): void {
    // A slow reply must not replace a later one.
    if (turn < (turns.get(url) ?? 0)) return
    turns.set(url, turn)
    byUrl[url] = body
    rows.add(byUrl[url], askedAt)
  }

  function showLoading(url: string): void {
    // Vue tells no one of an assignment that changes nothing, and the raw object may be ahead.
    delete toRaw(loading)[url]
    loading[url] = [...reads.values()].includes(url)
  }

  async function read(url: string): Promise<void> {
    const [turn, askedAt] = [++lastTurn, age]
    reads.set(turn, url)
    // A render may have started this, and must not trigger itself.
    toRaw(loading)[url] = true
    queueMicrotask(() => showLoading(url))
    try {
      keep(url, turn, askedAt, await client.get(url))
    } finally {
      reads.delete(turn)
      showLoading(url)
    }
  }

  function start(url: string): Promise<void> {
    const request = { done: read(url), failed: false }
    request.done.catch(() => (request.failed = true))
    fresh.set(url, request)
    return request.done
  }

  function expire(time = Date.now()): void {
    fresh.clear()
    staleAt = time
    age++
  }

  function markStale<R>(result?: R): R | undefined {
    expire()
    triggerRef(staled)
    return result
  }

  const state = shallowReactive<RestState>({
    byUrl,
    byId: rows.byId,
    loading,
    get stale_at() {
      void staled.value
      return staleAt
    },
    set stale_at(time) {
      expire(time)
      triggerRef(staled)
    },
  })
  ownApis.set(state, { fromServer: !!fromServer, toServer: !!toServer, expire })
  const sent = (data: unknown): unknown => toServer?.(data as never) ?? data

  return {
    state,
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
      return rows.lookUp(byUrl[url])
    },
    markStale,
    isLoading: (url?: string) =>
      url === undefined ? Object.values(loading).includes(true) : loading[url],
    post: async (url, data) => markStale(await client.post(url, sent(data))),
    async put(url, data) {
      const body = await client.put(url, sent(data))
      if (!live_api || !body) return markStale(body)
      fresh.set(url, { done: Promise.resolve() })
      keep(url, ++lastTurn, ++age, body)
      return body
    },
    delete: async (url, data = {}) => markStale(await client.delete(url, { data })),
  }
}
