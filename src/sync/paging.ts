// Reads a collection to its end, however its server divides it.
import { fieldOf } from '../values/equal'
import { failure, replyError, within, withQuery, type HttpError, type Reply } from './http'
import { hasRanges, pageOf, type Page, type ReadPage } from './page'
import type { RemoteRow } from './types'

export interface Source {
  get(url: URL, headers?: Record<string, string>): Promise<Reply>
  rowIn(data: unknown, request: string): RemoteRow
  readPage?: ReadPage
}

export interface Listing {
  rows: Map<string, RemoteRow>
  /** No row can be missing. */
  complete: boolean
  /** The rows changed between two pages. */
  shifted: boolean
  /** The server has more rows than could be reached. */
  short: boolean
  first: Reply
}

/** How many rows and pages have been read, and the size of the first page. */
type Progress = { read: number; pages: number; size: number }

/** One way to ask for the rows that come next. */
type Way = (at: Progress) => { query?: Record<string, string | number>; range?: string }

const byPage: Way = ({ pages, size }) => ({ query: { _page: pages + 1, _limit: size } })

/** The ways that are worth trying on a server that has given only a part, the likeliest first. */
function waysFor({ body, headers }: Reply): Way[] {
  const ways: Way[] = []
  if (fieldOf(body, 'skip') !== undefined)
    ways.push(
      ({ read }) => ({ query: { $skip: read } }),
      ({ read }) => ({ query: { skip: read } }),
    )
  if (headers.has('content-range')) {
    const unit = /^[a-z_-]+(?= )/i.exec(headers.get('content-range')!)?.[0]
    ways.push(
      ({ read, size }) => ({ range: `${unit ? `${unit}=` : ''}${read}-${read + size - 1}` }),
      ({ read, size }) => ({ range: `${read}-${read + size - 1}` }),
      ({ read, size }) => ({ query: { range: `[${read},${read + size - 1}]` } }),
    )
  }
  return [
    ...ways,
    byPage,
    ({ read, size }) => ({ query: { _start: read, _end: read + size } }),
    ({ read, size }) => ({ query: { offset: read, limit: size } }),
    ({ pages }) => ({ query: { page: pages + 1 } }),
  ]
}

/** A server's ways of saying that it does not take such a request. */
const REFUSALS = [400, 404, 416, 422]

/** A server that links to this many pages in a row without a new row will never end. */
const IDLE_PAGES = 100

class Reading {
  readonly rows = new Map<string, RemoteRow>()
  readonly at: Progress = { read: 0, pages: 0, size: 0 }
  /** The totals and cursors that the pages gave. */
  readonly moments = new Set<string>()
  /** Whether the last page that was asked for held only rows that had been read. */
  repeated = false
  #idlePages = 0

  constructor(
    private readonly source: Source,
    private readonly collection: URL,
  ) {}

  /** A page that was asked for on a guess is left out unless it has a new row. */
  take(reply: Reply, isGuess = false): Page | undefined {
    if (!reply.ok) {
      if (isGuess && REFUSALS.includes(reply.status)) return undefined
      throw replyError(reply)
    }
    const page = pageOf(reply, this.source.readPage)
    const rows = page.rows.map((data) => this.source.rowIn(data, reply.request))
    const hasNews = rows.some((row) => !this.rows.has(row.key))
    this.repeated = rows.length > 0 && !hasNews
    if (isGuess && !hasNews) return undefined
    this.#idlePages = hasNews ? 0 : this.#idlePages + 1
    if (this.#idlePages > IDLE_PAGES)
      throw failure(
        `The pages of ${reply.request} never end. Pass "readPage" to tell the last one.`,
      )
    for (const row of rows) this.rows.set(row.key, row)
    this.at.read += rows.length
    this.at.pages++
    this.at.size ||= rows.length
    this.moments.add(`${page.total} ${reply.headers.get('keeplist-cursor')}`)
    return page
  }

  /** The next page by the first of the ways that gives one, and that way. */
  async guess(ways: Way[]): Promise<[Page, Way] | undefined> {
    let unanswered: unknown
    for (const way of ways) {
      const { query = {}, range } = way(this.at)
      try {
        const reply = await this.source.get(
          withQuery(this.collection, query),
          range ? { range } : {},
        )
        const page = this.take(reply, true)
        if (page) return [page, way]
      } catch (error) {
        // In a page, a header that the server does not allow looks like no answer.
        if (!range || !(error as HttpError).offline) throw error
        unanswered = error
      }
    }
    if (unanswered) throw unanswered
  }
}

/** With `pageSize`, resolves to `undefined` if the server may not know `_page` and `_limit`. */
export async function readListing(
  source: Source,
  collection: URL,
  pageSize?: number,
): Promise<Listing | undefined> {
  const reading = new Reading(source, collection)
  const { rows, at, moments } = reading
  let url = pageSize ? withQuery(collection, { _page: 1, _limit: pageSize }) : collection
  const first = await source.get(url)
  const isOurs = first.headers.has('keeplist')
  const mayMisread = !!pageSize && !isOurs
  if (mayMisread && REFUSALS.includes(first.status)) return undefined
  let page = reading.take(first)!
  if (mayMisread && (!rows.size || hasRanges(first))) return undefined
  // A URL that names a part of the collection asks for that part alone.
  const isWindow = [...collection.searchParams.keys()].some((name) =>
    /^_(start|end|limit)$/.test(name),
  )
  let ways = pageSize ? [byPage] : waysFor(first)
  const visited = new Set([url.href])
  let hasGuessed = false

  for (;;) {
    const { next, total } = page
    if (next) {
      const name = url.searchParams.has('_page') ? '_page' : 'page'
      url = typeof next === 'number' ? withQuery(url, { [name]: next }) : within(url, next)
      if (visited.has(url.href))
        throw failure(`The pages of ${first.request} go round in a circle.`)
      visited.add(url.href)
      page = reading.take(await source.get(url))!
      if (reading.repeated && typeof next === 'number')
        throw failure(
          `${first.request} gave the same page twice. Pass "readPage" to give the next one's URL.`,
        )
      continue
    }
    const mayHaveMore =
      page.hasMore || (pageSize ? page.rows.length <= pageSize : !page.isLast && hasRanges(first))
    if (visited.size > 1 || !(total === undefined ? mayHaveMore : at.read < total)) break
    if (isWindow && !pageSize) break
    const found = at.size ? await reading.guess(ways) : undefined
    if (!found) {
      const isCut = total !== undefined || page.hasMore
      if (!hasGuessed && mayMisread && (reading.repeated || isCut)) return undefined
      break
    }
    hasGuessed = true
    page = found[0]
    ways = [found[1]]
  }

  const counted = page.total === undefined ? page.isLast && !page.hasMore : page.total === rows.size
  return {
    rows,
    first,
    short:
      !isWindow && !isOurs && moments.size === 1 && (page.hasMore || rows.size < (page.total ?? 0)),
    // A row can slip between two pages and leave no trace in any count. Our cursor shows it.
    complete: counted && (at.pages === 1 || (isOurs && moments.size === 1)),
    shifted: at.pages > 1 && (moments.size > 1 || (page.total ?? rows.size) !== rows.size),
  }
}
