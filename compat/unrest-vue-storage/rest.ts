import { KeeplistError } from '../../src'
import { clone, failure, isFields, quote, segmentOf } from '../../src/drop-in-hooks'
import { debounce } from '../shared/timing'
import { ReactiveRestApi, type RestApi } from './api'
import { badRow } from './local'
import type { Client, Conversions, Id, Page, PageQuery, Row, Saved, Store } from './types'

export interface RestOptions<T> extends Conversions<T> {
  /** Default `true`. */
  append_slash?: boolean
  /** Where pages are. Default: the slug with an `s`. */
  collection_slug?: string
  client?: Client
  /** A cache to share with other stores. */
  api?: RestApi
}

export interface RestStore<T> extends Store<T> {
  api: RestApi
  /** The items as an array, which has the fields of the page too. */
  fetchPage(query?: PageQuery): Promise<Page<Saved<T>> & Saved<T>[]>
  /** Saves once a second has passed without a call for that row. A failure goes to the console. */
  bounceSave(data: Partial<Saved<T>>): void
  /** Saves the cached row with this id, as it has been edited in place. */
  commit(id: Id): Promise<Saved<T>>
}

function queryText({ page, per_page = 25, limit = per_page, query }: PageQuery = {}): string {
  const pairs = Object.entries({ page, limit, ...query }).flatMap(([name, value]) =>
    [value].flat().map((each) => [name, String(each ?? '')].map(encodeURIComponent).join('=')),
  )
  return pairs.join('&')
}

/** A store on a REST API: a row at `/api/<slug>/<id>/`, and pages at `/api/<slug>s/`. */
export function RestStorage<T = Row>(slug: string, options: RestOptions<T> = {}): RestStore<T> {
  const { append_slash = true, collection_slug = `${slug}s`, fromServer, toServer } = options
  const api = options.api ?? ReactiveRestApi({ client: options.client })
  const end = append_slash ? '/' : ''
  /** For each row, what `bounceSave` has yet to send. */
  const waiting = new Map<unknown, (data: Partial<Saved<T>>) => void>()
  const placeOf = (data: { id?: Id }): unknown => (data.id ? String(data.id) : data)

  function rowUrl(id: Id): string {
    const segment = segmentOf(String(id))
    if (segment) return `${slug}/${segment}${end}`
    throw new KeeplistError('BAD_KEY', `No URL can name the id ${quote(id)}. Use another.`)
  }
  const pageUrl = (query?: PageQuery): string => `${collection_slug}${end}?${queryText(query)}`
  const shown = (row: Saved<T>): Saved<T> => (fromServer ? fromServer(clone(row)) : row)

  const store: RestStore<T> = {
    api,
    getOne: (id) => (id || id === 0 ? (api.get(rowUrl(id)) as Saved<T>) : undefined),
    getPage: (query) => api.get(pageUrl(query)) as Page<Saved<T>>,
    async fetchOne(id) {
      const row = await api.fetch(rowUrl(id))
      if (isFields(row) && row.id) return shown(row as Saved<T>)
      throw failure(`The reply for ${rowUrl(id)} has no "id". Check the URL.`)
    },
    async fetchPage(query) {
      const page = (await api.fetch(pageUrl(query))) as Page<Saved<T>> | undefined
      if (!Array.isArray(page?.items)) {
        throw failure(`The reply for ${collection_slug} has no "items". Check the URL.`)
      }
      const items = page.items.map(shown)
      const fields = Object.entries(page).filter(([name]) => !(name in items))
      return Object.assign([...items], Object.fromEntries(fields) as Page<Saved<T>>, { items })
    },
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
    markStale: () => api.markStale(true),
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
