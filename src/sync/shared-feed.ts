// One connection for all lists that follow a server. A browser has few connections for each server,
// so in a page one tab holds it, and passes on what it hears to the others.
import { messageOf } from '../errors'
import { shared } from '../shared'
import { pause } from '../timers'
import { digestOfKeys } from '../values/key-digest'
import { randomText } from '../values/random'
import { patienceOf } from './built-in'
import { headersOf, type HttpError, type HttpOptions } from './http'
import { inLongTurn } from './long-turns'
import type { RemoteRow } from './types'

/** How long to wait for further lists before connecting, in milliseconds. */
const GATHERING = 50
/** Of the six connections that a browser makes to a server, feeds leave one for requests. */
const MOST_FEEDS = 5

/** Each list's name, with the cursor to go on from. */
export type Cursors = Map<string, string | undefined>

export type ListNews =
  | { list: string; event: 'open' | 'change'; cursor?: string; row?: RemoteRow }
  | { list: string; event: 'end'; status: number }

export type News =
  | ListNews
  | {
      list?: undefined
      event: 'failure'
      isAttempt: boolean
      cause: Pick<HttpError, 'message' | 'offline' | 'retryAfter'>
    }

/** A list that follows the feed. */
export interface Member {
  list: string
  options: HttpOptions
  cursor(): string | undefined
  hear(news: News): void
  delay(failures: number, cause: unknown): number
  /** Connects for all the lists, and tells their news until the connection ends. */
  connect(cursors: Cursors, tell: (news: ListNews) => void, signal: AbortSignal): Promise<void>
}

type Message = { news: News } | { tab: string; cursors: Cursors } | 'leading'

const feeds = shared('feeds', () => new Set<SharedFeed>())

/** Feeds that cannot be shared, as those of an early server, wait for one of a few places. */
async function withConnection(
  origin: string,
  signal: AbortSignal,
  work: () => Promise<void>,
): Promise<void> {
  const locks = globalThis.location && globalThis.navigator?.locks
  if (!locks) return work()
  const useIfFree = async (lock: Lock | null): Promise<boolean> => !!lock && (await work(), true)
  while (!signal.aborted) {
    for (let place = 0; place < MOST_FEEDS; place++) {
      const name = `keeplist-connection:${place}:${origin}`
      if (await locks.request(name, { ifAvailable: true }, useIfFree)) return
    }
    await pause(2000, signal)
  }
}

class SharedFeed {
  readonly #members: Member[] = []
  readonly #tab = randomText()
  readonly #channel: BroadcastChannel | undefined
  readonly #ending = new AbortController()
  readonly #ended: Promise<void>
  /** While this tab holds the connection: the lists of the other tabs. */
  readonly #wanted = new Map<string, Cursors>()
  #connection = new AbortController()

  constructor(
    readonly address: string,
    readonly credentials: string,
    readonly options: HttpOptions,
  ) {
    const name = `keeplist-feed:${address} ${credentials}`
    if (globalThis.location) {
      this.#channel = new BroadcastChannel(`news of ${name}`)
      this.#channel.onmessage = ({ data }) => this.#receive(data)
    }
    const { signal } = this.#ending
    this.#ended = inLongTurn(name, signal, patienceOf(options.timeout), (turn) =>
      withConnection(new URL(address).origin, turn, () => this.#lead(turn)),
    ).catch((cause) => this.#pass(this.#failure(cause, false)))
  }

  join(member: Member): void {
    this.#members.push(member)
    this.#announce()
  }

  async leave(member: Member): Promise<void> {
    this.#members.splice(this.#members.indexOf(member), 1)
    this.#announce()
    if (this.#members.length) return
    feeds.delete(this)
    this.#ending.abort()
    await this.#ended
    this.#channel?.close()
  }

  get #cursors(): Cursors {
    return new Map(this.#members.map((member) => [member.list, member.cursor()]))
  }

  // Any change makes a new connection, which has the latest credentials and tells each list where it is.
  #announce(): void {
    this.#post({ tab: this.#tab, cursors: this.#cursors })
    this.#connection.abort()
  }

  #post(message: Message): void {
    this.#channel?.postMessage(message)
  }

  #receive(message: Message): void {
    if (message === 'leading') this.#post({ tab: this.#tab, cursors: this.#cursors })
    else if ('news' in message) this.#pass(message.news)
    else {
      this.#wanted.set(message.tab, message.cursors)
      this.#connection.abort()
    }
  }

  #pass(news: News): void {
    for (const member of [...this.#members])
      if (news.list === undefined || news.list === member.list) member.hear(news)
  }

  #failure(error: unknown, isAttempt: boolean): News {
    const { offline, retryAfter } = Object(error) as HttpError
    return {
      event: 'failure',
      isAttempt,
      cause: { message: messageOf(error), offline, retryAfter },
    }
  }

  async #lead(turn: AbortSignal): Promise<void> {
    const heard: Cursors = new Map()
    const reconnect = (): void => this.#connection.abort()
    const tell = (news: News): void => {
      if ('cursor' in news && news.cursor) heard.set(news.list, news.cursor)
      this.#post({ news })
      this.#pass(news)
    }
    turn.addEventListener('abort', reconnect)
    globalThis.addEventListener?.('online', reconnect)
    this.#wanted.clear()
    this.#post('leading')
    for (let failures = 0; await pause(GATHERING, turn), !turn.aborted;) {
      const { signal } = (this.#connection = new AbortController())
      const member = this.#members.at(-1)!
      const all = [...this.#wanted.values(), this.#cursors].flatMap((some) => [...some])
      const cursors = new Map(all.map(([list, cursor]) => [list, heard.get(list) ?? cursor]))
      const started = Date.now()
      let isAttempt = true
      const hear = (news: ListNews): void => {
        isAttempt = false
        if (news.event === 'change') failures = 0
        tell(news)
      }
      const cause = await member.connect(cursors, hear, signal).then(
        () => new Error('the feed ended'),
        (error) => error,
      )
      if (signal.aborted) continue
      if (Date.now() - started > 10_000) failures = 0
      tell(this.#failure(cause, isAttempt))
      await pause(member.delay(failures++, cause), signal)
    }
    globalThis.removeEventListener?.('online', reconnect)
    turn.throwIfAborted()
  }
}

/**
 * Adds a list to the feed at `address` that has its credentials. Resolves to the function that
 * takes it out again.
 */
export async function joinFeed(address: string, member: Member): Promise<() => Promise<void>> {
  const { options } = member
  // A program's own `fetch` may add credentials. Between tabs, only its source can be compared.
  const credentials = digestOfKeys([
    JSON.stringify([[...(await headersOf(options))], `${options.fetch}`]),
  ])
  const feed =
    [...feeds].find(
      (each) =>
        each.address === address &&
        each.options.fetch === options.fetch &&
        (each.credentials === credentials ||
          (typeof options.headers === 'function' && each.options.headers === options.headers)),
    ) ?? new SharedFeed(address, credentials, options)
  feeds.add(feed)
  feed.join(member)
  return () => feed.leave(member)
}
