import { checkOptions, text, typed, whole } from '../rules'
import { isFields } from '../values/shape'
import { tag, untag } from '../values/tags'
import { readEvents } from './event-stream'
import {
  exchange,
  failure,
  fetchJson,
  HTTP_RULES,
  itemUrl,
  linkOf,
  readReply,
  reasonOf,
  replyError,
  toUrl,
  within,
  withQuery,
  type Call,
  type HttpOptions,
  type Reply,
} from './http'
import type { Outcome, Remote, RemoteRow, Write } from './types'
import { faultsOf, fromRow, messagesOf, toPatch, toRow } from './wire'

export interface RestOptions extends HttpOptions {
  /** The field that holds a row's id. Default `'id'`. */
  idField?: string
  /** Who chooses the id of an added entry. Default `'client'`: its key is sent as the id. */
  ids?: 'client' | 'server'
  /** Asks for pages of this many rows, by `_page` and `_limit`. */
  pageSize?: number
  /** Reads a reply that is not a bare array: its rows, and the URL of the next page if any. */
  readPage?(body: unknown, headers: Headers): { rows: unknown[]; next?: string | null }
}

/** A feed that has sent nothing for this long, not even a heartbeat, is opened again. */
const FEED_SILENCE = 90_000
/** How often the pages are read before making do with ones that shifted. */
const READINGS = 3

/** The client errors that say nothing against the entry itself. */
const PASSING = [401, 404, 407, 408, 421, 423, 425, 429]

function versionOf({ headers }: Reply): string | undefined {
  const etag = headers.get('etag')
  return etag?.startsWith('"') ? etag : undefined
}

/**
 * A remote for the REST collection at `url`, whose rows are at `url/id`. It makes no request until
 * `sync` does, and serves one `sync` at a time. Throws for a bad URL or option.
 */
export function rest(url: string | URL, options: RestOptions = {}): Remote {
  const collection = toUrl(url)
  checkOptions(options, {
    ...HTTP_RULES,
    idField: text,
    ids: ['"client" or "server"', (ids) => ids === 'client' || ids === 'server'],
    pageSize: ['a whole number from 1', (size) => whole[1](size) && size !== 0],
    readPage: typed('function'),
  })
  const { idField = 'id', pageSize, readPage } = options
  const assignsKeys = options.ids === 'server'
  const crossOrigin = !!globalThis.location && location.origin !== collection.origin
  /** Whether it is a keeplist server. */
  let ours = false
  let feed: string | undefined
  let cursor: string | undefined

  // A header that a server does not expect fails its CORS preflight.
  const mayAddHeaders = (): boolean => ours || !crossOrigin

  async function call(to: URL, request: Call): Promise<Reply> {
    const tags = request.method ? ours : mayAddHeaders()
    const headers = { ...request.headers, ...(tags && { 'keeplist-tags': '1' }) }
    const body = tags ? tag(request.body) : request.body
    const reply = await fetchJson(options, to, { ...request, headers, body })
    ours ||= reply.headers.has('keeplist')
    if (ours && !tags && !request.method) return call(to, request)
    return reply.ok && reply.headers.has('keeplist-tags')
      ? { ...reply, body: untag(reply.body) }
      : reply
  }

  function rowIn(data: unknown, request: string): RemoteRow {
    const row = fromRow(data, idField)
    if (row) return row
    throw failure(`${request} gave a row without "${idField}". Set "idField" to the id's name.`)
  }

  async function readPages(signal: AbortSignal) {
    const rows = new Map<string, RemoteRow>()
    const visited = new Set<string>()
    const moments = new Set<string>()
    let total: string | null = null
    let page: URL | undefined = pageSize
      ? withQuery(collection, { _page: 1, _limit: pageSize })
      : collection
    while (page) {
      const reply = await call(page, { signal })
      const { headers, body, request } = reply
      if (!reply.ok) throw replyError(reply)
      if (visited.has(page.href)) throw failure(`The pages of ${request} go round in a circle.`)
      visited.add(page.href)
      const read = readPage?.(body, headers) ?? { rows: body, next: linkOf(headers, 'next') }
      if (!Array.isArray(read.rows))
        throw failure(`${request} gave no array. Pass "readPage" to find the rows in its reply.`)
      const before = rows.size
      for (const row of read.rows.map((data) => rowIn(data, request))) rows.set(row.key, row)

      total = headers.get('x-total-count')
      moments.add(`${total} ${headers.get('keeplist-cursor')}`)
      if (ours) feed ??= linkOf(headers, 'feed')
      cursor ??= headers.get('keeplist-cursor') ?? undefined
      // Without a link, a full page that brought something new may have another behind it.
      const more =
        read.rows.length === pageSize && rows.size > before && rows.size < Number(total ?? Infinity)
      if (read.next) page = within(page, read.next)
      else page = more ? withQuery(page, { _page: visited.size + 1 }) : undefined
    }
    const counted = total === null || Number(total) === rows.size
    return {
      rows: [...rows.values()],
      // A row can slip between two pages and leave no trace in any count. Our cursor shows it.
      complete: counted && (visited.size === 1 || (ours && moments.size === 1)),
      shifted: visited.size > 1 && (moments.size > 1 || !counted),
    }
  }

  function outcomeOf(reply: Reply, { key, value, original }: Write): Outcome {
    const { status, headers, body, request } = reply
    const gone = status === 404 || status === 410
    if (value === undefined && (reply.ok || gone)) return {}
    if (!reply.ok) {
      if (status < 400 || status >= 500 || headers.has('retry-after')) throw replyError(reply)
      if (status === 409 || status === 412 || (gone && original !== undefined))
        return { conflict: reasonOf(reply) }
      if (PASSING.includes(status)) throw replyError(reply)
      return { errors: messagesOf(reply) }
    }
    // A redirect turns a POST into a GET of the collection.
    if (Array.isArray(body)) throw failure(`${request} gave an array, not a row. Check the URL.`)
    const row = fromRow(body, idField)
    if (row) {
      // Some servers answer with the id alone, which must not empty the entry.
      const whole = ours && headers.has('etag')
      if (!whole && isFields(value) && isFields(row.value)) row.value = { ...value, ...row.value }
      return { row: { ...row, version: versionOf(reply) } }
    }
    if (original !== undefined) return {}
    const id = /([^/?#]+)\/?([?#].*)?$/.exec(headers.get('location') ?? '')?.[1]
    return { row: { key: id ? decodeURIComponent(id) : key, value } }
  }

  return {
    idField,
    assignsKeys,
    get idempotent() {
      return ours
    },

    async list(signal) {
      for (let reading = 1; ; reading++) {
        const { shifted, ...result } = await readPages(signal)
        if (!shifted || reading === READINGS) return result
      }
    },

    async get(key, signal) {
      const item = itemUrl(collection, key)
      // No URL spells a key such as '.', but the collection may have its row.
      if (!item) return (await readPages(signal)).rows.find((row) => row.key === key)
      const reply = await call(item, { signal })
      if (reply.status === 404 || reply.status === 410) return undefined
      if (!reply.ok) throw replyError(reply)
      return { ...rowIn(reply.body, reply.request), version: versionOf(reply) }
    },

    async write(write, signal) {
      const { key, value, original, version, token } = write
      const adds = original === undefined
      const keyless = adds && assignsKeys
      const item = itemUrl(collection, key)
      if (!item && !keyless) return { errors: { '': 'This key cannot be part of a URL' } }
      const row = value === undefined ? undefined : toRow(value, idField, keyless ? undefined : key)
      const errors = row && faultsOf(row, idField, write, ours)
      if (errors) return { errors }

      const patch = toPatch(write)
      const headers: Record<string, string> = {}
      if (mayAddHeaders()) headers['idempotency-key'] = token
      if (version) headers['if-match'] = version
      const method = adds ? 'POST' : patch ? 'PATCH' : row ? 'PUT' : 'DELETE'
      const to = adds ? new URL(collection.origin + collection.pathname) : item!
      return outcomeOf(await call(to, { method, headers, body: patch ?? row, signal }), write)
    },

    async follow(changed, signal) {
      if (!feed) return
      // Behind a proxy a server may not know its public name, so only the link's query is used.
      const { search } = new URL(feed, collection)
      const from = withQuery(new URL(collection.origin + collection.pathname + search), {
        _tags: 1,
      })
      const headers = { accept: 'text/event-stream', ...(cursor && { 'last-event-id': cursor }) }
      const patient = { ...options, timeout: FEED_SILENCE }
      await exchange(patient, from, { headers, signal }, async (response, request, alive) => {
        if (response.status === 403) return
        if (!response.ok) throw replyError(await readReply(response, request))
        for await (const { event, id, data } of readEvents(response.body!, alive)) {
          // Only the server can tell whether a row passes the filters in the URL.
          if (event === 'reset' || (event && collection.search)) changed()
          else if (event === 'put' || event === 'delete') {
            const row = rowIn(untag(JSON.parse(data)), request)
            changed(event === 'put' ? row : { key: row.key, value: undefined })
          }
          cursor = id ?? cursor
        }
        throw new Error('the feed ended')
      })
    },
  }
}
