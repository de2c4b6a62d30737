import { untag } from '../values/tags'
import type { FeedListener } from './built-in'
import type { Client } from './client'
import { readEvents } from './event-stream'
import { exchange, linkOf, readReply, replyError, withQuery, type Reply } from './http'
import { joinFeed, type Cursors, type ListNews, type News } from './shared-feed'

/** A feed that has sent nothing for this long has missed two heartbeats, and is opened again. */
const SILENCE = 40_000
/** Proxies refuse a much longer query. */
const LONGEST_QUERY = 4000

type Tell = (news: ListNews) => void

const lastStepOf = ({ pathname }: URL): string => pathname.split('/').filter(Boolean).at(-1) ?? ''

/** A list's part in the change feed of a keeplist server. */
export class Feed {
  /** Whether events can come through the open feed. A proxy may hold them back. */
  isFlowing = false
  #link: URL | undefined
  #cursor: string | undefined

  constructor(private readonly client: Client) {}

  /** Notes where the feed is, and where it starts, from the first pull's reply. */
  find({ headers }: Reply): void {
    const link = this.client.isOurs && linkOf(headers, 'feed')
    if (link) this.#link ??= new URL(link, this.client.base)
    this.#cursor ??= headers.get('keeplist-cursor') ?? undefined
  }

  /**
   * Resolves if there is no feed, or none that we may read. With `needsRows` it follows the list's
   * own feed, since the one for many lists tells only versions.
   */
  async follow(listener: FeedListener, signal: AbortSignal, needsRows = false): Promise<void> {
    if (!this.#link) return
    const { base, handler, options } = this.client
    // Where a proxy gives a list another name, its neighbours may be on another server.
    const isShared = !needsRows && !!handler && lastStepOf(base) === lastStepOf(this.#link)
    const list = isShared ? decodeURIComponent(lastStepOf(base)) : ''
    const address = isShared ? base.href.replace(/[^/]+\/?$/, `#${handler}`) : base.href
    let end!: (failure?: { cause: unknown }) => void
    const ended = new Promise<{ cause: unknown } | undefined>((resolve) => (end = resolve))
    const stop = (): void => end()
    const leave = await joinFeed(address, {
      list,
      options,
      cursor: () => this.#cursor,
      delay: listener.delay,
      connect: (cursors, tell, ending) =>
        isShared ? this.#readMany(cursors, tell, ending) : this.#readOne(cursors, tell, ending),
      hear: (news) => {
        try {
          if (!this.#hear(news, listener)) end()
        } catch (cause) {
          end({ cause })
        }
      },
    })
    if (signal.aborted) stop()
    signal.addEventListener('abort', stop)
    const failure = await ended
    signal.removeEventListener('abort', stop)
    this.isFlowing = false
    await leave()
    if (failure) throw failure.cause
  }

  /** Returns whether more may follow. */
  #hear(news: News, listener: FeedListener): boolean {
    this.isFlowing = news.event === 'open' || news.event === 'change'
    if (news.event === 'failure') {
      listener.failed(Object.assign(new Error(), news.cause), news.isAttempt)
      return true
    }
    if (news.event === 'end') {
      if (news.status === 403 || news.status === 404) return false
      throw new Error(`the feed ended with ${news.status}`)
    }
    if (news.event === 'open') listener.opened()
    // Only the server can tell whether a row passes the filters in the URL.
    if (news.event === 'change')
      listener.changed(this.client.collection.search ? undefined : news.row)
    // The feed goes on from where another list or tab was.
    else if (news.cursor && news.cursor !== this.#cursor) listener.changed()
    this.#cursor = news.cursor ?? this.#cursor
    return true
  }

  async #readMany(cursors: Cursors, tell: Tell, signal: AbortSignal): Promise<void> {
    const query = new URLSearchParams({ _feeds: '1' })
    for (const [list, cursor = ''] of cursors) {
      query.append('list', list)
      query.append('from', cursor)
    }
    if (`${query}`.length > LONGEST_QUERY) query.delete('from')
    await this.#read(new URL(`?${query}`, this.client.base), {}, signal, async (events) => {
      for await (const { event, id: cursor, data } of events()) {
        const { list, id, version, status } = JSON.parse(data)
        const row = id === undefined ? undefined : { key: id, value: undefined, version }
        if (event === 'end') tell({ list, event, status })
        else tell({ list, event: event === 'open' ? event : 'change', cursor, row })
      }
    })
  }

  async #readOne(cursors: Cursors, tell: Tell, signal: AbortSignal): Promise<void> {
    const { client } = this
    const [[list, from]] = cursors
    // Behind a proxy a server may not know its public name, so only the link's query is used.
    const url = withQuery(new URL(this.#link!.search, client.base), { _tags: 1 })
    await this.#read(url, from ? { 'last-event-id': from } : {}, signal, async (events) => {
      const opened = (): void => tell({ list, event: 'open', cursor: from })
      for await (const { event, id: cursor, data } of events(opened)) {
        const named = event === 'put' || event === 'delete'
        const row = named ? client.rowIn(untag(JSON.parse(data)), 'The feed') : undefined
        if (row && event === 'delete') row.value = undefined
        if (named || event === 'reset') tell({ list, event: 'change', cursor, row })
      }
    }).catch((error) => {
      if (error.status !== 403) throw error
      tell({ list, event: 'end', status: 403 })
    })
  }

  /** `events` calls `opened` when the first bytes come. */
  #read(
    url: URL,
    given: Record<string, string>,
    signal: AbortSignal,
    use: (events: (opened?: () => void) => ReturnType<typeof readEvents>) => Promise<void>,
  ): Promise<void> {
    const headers = { ...given, accept: 'text/event-stream' }
    const patient = { ...this.client.options, timeout: SILENCE }
    return exchange(patient, url, { headers, signal }, async (response, request, alive, ending) => {
      if (!response.ok) throw replyError(await readReply(response, request))
      await use((opened) => {
        const heard = (): void => {
          opened?.()
          opened = undefined
          alive()
        }
        return readEvents(response.body!, heard, ending)
      })
    })
  }
}
