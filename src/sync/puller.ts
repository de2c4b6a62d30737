import { digestOfKeys } from '../values/key-digest'
import type { Client } from './client'
import { failure, replyError, withQuery, type Reply } from './http'
import type { ReadPage } from './page'
import { readListing, type Listing, type Source } from './paging'
import type { RemoteRow } from './types'
import { Summary } from './versions'
import { toRow } from './wire'

interface Changes {
  rows: unknown[]
  gone: string[]
  /** A digest of all keys. */
  keys?: string
  /** The groups of a summary whose rows are all in `rows`. */
  groups?: number[]
}

/** How often the pages are read before making do with ones that shifted. */
const READINGS = 3

/** Gets all of a collection's rows. From a keeplist server it fetches only those that changed. */
export class Puller {
  /** The last pull. */
  listing: Listing | undefined
  #cursor: string | undefined

  constructor(
    private readonly client: Client,
    private pageSize: number | undefined,
    private readonly readPage: ReadPage | undefined,
  ) {}

  /** The rows in `baselines` are not downloaded again, if the server can tell them. */
  async pull(
    signal: AbortSignal,
    baselines?: () => Map<string, unknown>,
  ): Promise<{ rows: RemoteRow[]; complete: boolean }> {
    if (!(await this.#catchUp(signal))) {
      this.#cursor = undefined
      await this.client.introduce(signal)
      const held = baselines && this.#maySummarize() ? baselines() : undefined
      let reading = 0
      do this.listing = await this.read(signal, reading ? undefined : held)
      while (this.listing.shifted && ++reading < READINGS)
      const { complete, first, short, rows } = this.listing
      if (short)
        throw failure(
          `${first.request} gave ${rows.size} of its rows, and no known way to the rest. Pass "readPage" to give the next page's URL.`,
        )
      if (complete && first.headers.has('keeplist-since') && !this.readPage)
        this.#cursor = first.headers.get('keeplist-cursor') ?? undefined
    }
    const { rows, complete } = this.listing!
    return { rows: [...rows.values()], complete }
  }

  async read(signal: AbortSignal, held?: Map<string, unknown>): Promise<Listing> {
    const { client, readPage, pageSize } = this
    const source: Source = {
      get: (url, headers) => {
        const first = held
        held = undefined
        return first?.size
          ? this.#compare(url, first, signal)
          : client.call(url, { headers, signal })
      },
      rowIn: (data, request) => client.rowIn(data, request),
      readPage,
    }
    const paged = await readListing(source, client.collection, pageSize)
    if (paged) return paged
    const whole = (await readListing(source, client.collection))!
    if (whole.rows.size > pageSize!) this.pageSize = undefined
    return whole
  }

  #maySummarize(): boolean {
    const { handler, isKnown, mayAddHeaders, collection } = this.client
    // A summary is answered with all rows at once, whatever the page.
    const isPaged = /[?&]_(start|end|limit|page|per_page)=/.test(collection.search)
    if (isPaged || this.readPage || (this.pageSize && this.listing)) return false
    return isKnown ? !!handler : mayAddHeaders && this.client.idField === 'id'
  }

  /** Sends a summary of the rows that we hold. Resolves to the reply as it would be without it. */
  async #compare(url: URL, held: Map<string, unknown>, signal: AbortSignal): Promise<Reply> {
    const summary = Summary.of(held)
    const reply = await this.client.call(url, {
      headers: { 'keeplist-have': `${summary}` },
      signal,
    })
    const { rows, gone, groups } = Object(reply.body) as Changes
    if (!this.client.handler || !groups) return reply
    const named = new Set([
      ...gone,
      ...rows.map((row) => this.client.rowIn(row, reply.request).key),
    ])
    const kept = [...held]
      .filter(([key]) => !named.has(key) && !groups.includes(summary.groupOf(key)))
      .map(([key, value]) => {
        const row = toRow(value, 'id', key)
        return String(row.id) === key ? row : { ...row, id: key }
      })
    return { ...reply, body: [...kept, ...rows] }
  }

  /** Resolves to whether the last pull could be brought up to date. */
  async #catchUp(signal: AbortSignal): Promise<boolean> {
    const { client, listing } = this
    if (!this.#cursor) return false
    const reply = await client.call(withQuery(client.collection, { _since: this.#cursor }), {
      signal,
    })
    if (reply.status === 400 || reply.status === 410) return false
    if (!reply.ok) throw replyError(reply)
    const { rows, gone, keys } = Object(reply.body) as Changes
    if (!Array.isArray(rows) || !Array.isArray(gone)) return false
    const changed = rows.map((data) => client.rowIn(data, reply.request))
    for (const key of gone) listing!.rows.delete(key)
    for (const row of changed) listing!.rows.set(row.key, row)
    this.#cursor = reply.headers.get('keeplist-cursor') ?? undefined
    // What `authorize` allows can change while no row does.
    return keys === undefined || keys === digestOfKeys(listing!.rows.keys())
  }
}
