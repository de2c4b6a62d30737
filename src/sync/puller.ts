import { digestOfKeys } from '../values/key-digest'
import type { Client } from './client'
import { failure, replyError, withQuery } from './http'
import type { ReadPage } from './page'
import { readListing, type Listing, type Source } from './paging'
import type { RemoteRow } from './types'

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

  async pull(signal: AbortSignal): Promise<{ rows: RemoteRow[]; complete: boolean }> {
    if (!(await this.#catchUp(signal))) {
      this.#cursor = undefined
      let reading = 0
      do this.listing = await this.read(signal)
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

  async read(signal: AbortSignal): Promise<Listing> {
    const { client, readPage, pageSize } = this
    const source: Source = {
      get: (url, headers) => client.call(url, { headers, signal }),
      rowIn: (data, request) => client.rowIn(data, request),
      readPage,
    }
    const paged = await readListing(source, client.collection, pageSize)
    if (paged) return paged
    const whole = (await readListing(source, client.collection))!
    if (whole.rows.size > pageSize!) this.pageSize = undefined
    return whole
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
    const { rows, gone, keys } = Object(reply.body) as {
      rows: unknown
      gone: unknown
      keys?: string
    }
    if (!Array.isArray(rows) || !Array.isArray(gone)) return false
    const changed = rows.map((data) => client.rowIn(data, reply.request))
    for (const key of gone) listing!.rows.delete(key)
    for (const row of changed) listing!.rows.set(row.key, row)
    this.#cursor = reply.headers.get('keeplist-cursor') ?? undefined
    // What `authorize` allows can change while no row does.
    return keys === undefined || keys === digestOfKeys(listing!.rows.keys())
  }
}
