import { KeeplistError } from '../../src'
import { clone, isFields, quote, segmentOf } from '../../src/drop-in-hooks'
import { debounce } from '../shared/timing'
import { ownApiOf, ReactiveRestApi, type RestApi } from './api'
import { queryText } from './client'
import { badRow } from './local'
import type { Client, Conversions, Id, Page, PageQuery, Row, Saved, Store } from './types'

export interface RestOptions<T> extends Conversions<T> {
  /** Default `true`. */
  append_slash?: boolean
  /** Where pages are. Default: the slug with an `s`. */
  collection_slug?: string
  client?: Client
  /** A cache to share with other stores. Its `fromServer` and `toServer` win over the store's. */
  api?: RestApi
}

export interface RestStore<T> extends Store<T> {
  api: RestApi
  /** The items as an array, with the page's fields too. A reply without `items` is given as it is. */
  fetchPage(query?: PageQuery): Promise<Page<Saved<T>> & Saved<T>[]>
  /** Saves once a second has passed without a call for that row. A failure goes to the console. */
  bounceSave(data: Partial<Saved<T>>): void
  /** Saves the cached row with this id, as it has been edited in place. */
  commit(id: Id): Promise<Saved<T>>
}

/** The fields are not enumerable, so that the result is also equal to a bare array. */
function withPageFields(items: unknown[], page: object): unknown[] {
  const result = [...items]
  for (const [name, value] of Object.entries({ ...page, items })) {
    if (name in result) continue
    Object.defineProperty(result, name, { value, writable: true, configurable: true })
  }
  return result
}

/** A store on a REST API: a row at `/api/<slug>/<id>/`, and pages at `/api/<slug>s/`. */
export function RestStorage<T = Row>(slug: string, options: RestOptions<T> = {}): RestStore<T> {
  const { append_slash = true, client } = options
  const collection_slug = options.collection_slug || `${slug}s`
  const api =
    options.api ??
    ReactiveRestApi({ client, fromServer: options.fromServer, toServer: options.toServer })
  const own = ownApiOf(api)
  // Each conversion runs once: here only if the api does not have it.
  const fromServer = own?.fromServer ? undefined : options.fromServer
  const toServer = own?.toServer ? undefined : options.toServer
  const end = append_slash ? '/' : ''
  /** For each row, what `bounceSave` has yet to send. */
  const waiting = new Map<unknown, (data: Partial<Saved<T>>) => void>()
  const placeOf = (data: { id?: Id }): unknown => (data.id ? String(data.id) : data)

  function rowUrl(id: Id): string {
    const segment = segmentOf(String(id))
    if (segment) return `${slug}/${segment}${end}`
    throw new KeeplistError('BAD_KEY', `No URL can name the id ${quote(id)}. Use another.`)
  }
  const pageUrl = ({ page, per_page = 25, limit = per_page, query }: PageQuery = {}): string =>
    `${collection_slug}${end}?${queryText({ page, limit, ...query })}`
  const shown = (row: unknown): unknown => (fromServer ? fromServer(clone(row) as Saved<T>) : row)

  async function fetchUrl(url: string): Promise<unknown> {
    const found = await api.fetch(url)
    const reply = api.state.byUrl[url]
    if (!isFields(reply)) return found
    if (Array.isArray(found)) return withPageFields(found.map(shown), reply)
    return reply.id ? shown(found) : found
  }

  const store: RestStore<T> = {
    api,
    getOne: (id) => (id || id === 0 ? (api.get(rowUrl(id)) as Saved<T>) : undefined),
    getPage: (query) => api.get(pageUrl(query)) as Page<Saved<T>>,
    fetchOne: async (id) => (await fetchUrl(rowUrl(id))) as Saved<T>,
    fetchPage: async (query) => (await fetchUrl(pageUrl(query))) as Page<Saved<T>> & Saved<T>[],
    async save(data) {
      if (!isFields(data)) throw badRow()
      const { id } = data as { id?: Id }
      // An older edit that was sent after this one would undo it.
      waiting.delete(placeOf(data))
      const body = toServer?.(data) ?? data
      return (await (id ? api.put(rowUrl(id), body) : api.post(slug + end, body))) as Saved<T>
    },
    async delete(row) {
      if (row?.id === undefined) throw badRow()
      waiting.delete(placeOf(row))
      return api.delete(rowUrl(row.id))
    },
    markStale: () => void (own ? own.expire() : api.markStale()),
    bounceSave(data) {
      if (!isFields(data)) throw badRow()
      const place = placeOf(data)
      const send: (last: typeof data) => void =
        waiting.get(place) ??
        debounce(
          (last) => waiting.get(place) === send && store.save(last).catch(console.error),
          1000,
        )
      waiting.set(place, send)
      send(data)
    },
    commit: async (id) => store.save(api.state.byUrl[rowUrl(id)] as Partial<Saved<T>>),
  }
  return store
}
