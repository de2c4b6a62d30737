import { untag } from '../values/tags'
import type { Client } from './client'
import { readEvents } from './event-stream'
import { exchange, linkOf, readReply, replyError, withQuery, type Reply } from './http'
import type { RemoteRow } from './types'

/** A feed that has sent nothing for this long, not even a heartbeat, is opened again. */
const SILENCE = 90_000

/** The change feed of a keeplist server. */
export class Feed {
  /** Whether bytes have come through the open feed. A proxy may hold them back. */
  isFlowing = false
  #link: string | undefined
  #cursor: string | undefined

  constructor(private readonly client: Client) {}

  /** Notes where the feed is, and where it starts, from the first pull's reply. */
  find({ headers }: Reply): void {
    if (this.client.isOurs) this.#link ??= linkOf(headers, 'feed')
    this.#cursor ??= headers.get('keeplist-cursor') ?? undefined
  }

  async follow(changed: (row?: RemoteRow) => void, signal: AbortSignal): Promise<void> {
    if (!this.#link) return
    const { client } = this
    const { base, collection } = client
    // Behind a proxy a server may not know its public name, so only the link's query is used.
    const from = withQuery(new URL(new URL(this.#link, base).search, base), { _tags: 1 })
    const cursor = this.#cursor
    const headers = { accept: 'text/event-stream', ...(cursor && { 'last-event-id': cursor }) }
    const patient = { ...client.options, timeout: SILENCE }
    await exchange(patient, from, { headers, signal }, async (response, request, alive, ending) => {
      if (response.status === 403) return
      if (!response.ok) throw replyError(await readReply(response, request))
      const heard = (): void => ((this.isFlowing = true), alive())
      for await (const { event, id, data } of readEvents(response.body!, heard, ending)) {
        // Only the server can tell whether a row passes the filters in the URL.
        if (event === 'reset' || (event && collection.search)) changed()
        else if (event === 'put' || event === 'delete') {
          const row = client.rowIn(untag(JSON.parse(data)), request)
          changed(event === 'put' ? row : { key: row.key, value: undefined })
        }
        this.#cursor = id ?? this.#cursor
      }
      throw new Error('the feed ended')
    }).finally(() => (this.isFlowing = false))
  }
}
