// Finds the row that an add has made. A server that chooses ids makes another for each repeat.
import type { Client } from './client'
import { failure, type HttpError, type Reply } from './http'
import { failedOutcomeOf, outcomeWith, redirected, rowInReply, shows } from './outcome'
import type { Puller } from './puller'
import type { Outcome, RemoteRow, Write } from './types'

/** An add whose reply did not tell whether it was applied. */
interface Doubt {
  error: Error
  /** The keys that the collection was known to have before. */
  before: Set<string>
  /** The server said 201. If the row is not found, a later pull brings it under its id. */
  isCreated: boolean
  /** Whether to send it again, given the rows that have appeared since. */
  mayRepeat(fresh: RemoteRow[]): boolean
}

type Get = (key: string, signal: AbortSignal) => Promise<RemoteRow | undefined>

const noId = ({ request }: Reply): Error =>
  failure(
    `${request} gave no id, and no new row matches, so it is not sent again until sync restarts. Set "idField" to the id's name, or pass ids: 'client'.`,
  )

export class Adder {
  readonly #doubts = new Map<string, Doubt>()
  /** The keys that adds were given since the last pull. */
  readonly #added = new Set<string>()

  constructor(
    private readonly client: Client,
    private readonly puller: Puller,
    private readonly get: Get,
    private readonly assignsKeys: boolean,
  ) {}

  pulled(): void {
    this.#added.clear()
  }

  async add(write: Write, post: () => Promise<Reply>, signal: AbortSignal): Promise<Outcome> {
    const doubt = this.#doubts.get(write.token)
    const outcome =
      (doubt && (await this.#search(write, doubt, signal))) ??
      (await this.#post(write, post, signal))
    this.#doubts.delete(write.token)
    if ('row' in outcome && outcome.row) this.#added.add(outcome.row.key)
    return outcome
  }

  async #post(write: Write, post: () => Promise<Reply>, signal: AbortSignal): Promise<Outcome> {
    const { client } = this
    const sentTo = client.base.href
    const reply = await post().catch((error: HttpError) => {
      // What is not JSON is usually a sign-in page, so the add is repeated unless its row is found.
      if (!error.offline && this.assignsKeys) this.#doubt(write, error, () => true)
      throw error
    })
    const failed = failedOutcomeOf(reply, write, client.idField)
    if (failed) return failed
    const row = rowInReply(reply, client.idField)
    if (row && this.#isMadeBy(row, reply, write)) return outcomeWith(row, reply, write)

    const { redirectedTo, status } = reply
    const error = redirectedTo ? redirected(reply) : noId(reply)
    const mayRepeat = (fresh: RemoteRow[]): boolean =>
      !!redirectedTo && (!fresh.length || client.base.href !== sentTo)
    const doubt = this.assignsKeys
      ? this.#doubt(write, error, mayRepeat, status === 201)
      : undefined
    const located = await this.#located(reply, write, signal)
    if (located) return { row: located }
    if (doubt) {
      const found = await this.#search(write, doubt, signal)
      if (found) return found
      throw error
    }
    if (!redirectedTo && status !== 202 && !Array.isArray(reply.body)) return {}
    if (shows(await this.get(write.key, signal), write)) return {}
    throw redirectedTo
      ? error
      : failure(`${reply.request} gave no row, and none was added. Check the URL.`)
  }

  /** A redirect can turn a POST into a GET, and a 202 can describe a job. */
  #isMadeBy(row: RemoteRow, { status, redirectedTo }: Reply, write: Write): boolean {
    if (status === 201 || (status !== 202 && !redirectedTo)) return true
    const isItsUrl = redirectedTo?.pathname.split('/').includes(encodeURIComponent(row.key))
    return !this.#isKnown(row.key) && (isItsUrl || shows(row, write))
  }

  /** The row that `Location` names. */
  async #located(
    reply: Reply,
    { value }: Write,
    signal: AbortSignal,
  ): Promise<RemoteRow | undefined> {
    const { pathname } = new URL(reply.headers.get('location') ?? '/', this.client.base)
    const [id, collection] = pathname.split('/').filter(Boolean).reverse()
    if (!collection || reply.status === 202) return undefined
    const key = decodeURIComponent(id)
    const row = await this.get(key, signal)
    if (row) return this.#isKnown(row.key) ? undefined : row
    // A row that we may not read, such as one outside a filter.
    return this.client.base.pathname.split('/').includes(collection) && !key.includes('.')
      ? { key, value }
      : undefined
  }

  /** Looks for the add among the new rows. Resolves to `undefined` if it is to be sent again. */
  async #search(write: Write, doubt: Doubt, signal: AbortSignal): Promise<Outcome | undefined> {
    const { rows } = await this.puller.read(signal)
    const fresh = [...rows.values()].filter(
      ({ key }) => !doubt.before.has(key) && !this.#added.has(key),
    )
    const row = fresh.find((each) => shows(each, write))
    if (row) return { row }
    if (doubt.isCreated) return {}
    if (!doubt.mayRepeat(fresh)) throw doubt.error
  }

  #isKnown(key: string): boolean {
    return this.#added.has(key) || !!this.puller.listing?.rows.has(key)
  }

  #doubt({ token }: Write, error: Error, mayRepeat: Doubt['mayRepeat'], isCreated = false): Doubt {
    const before = new Set([...(this.puller.listing?.rows.keys() ?? []), ...this.#added])
    const doubt = { error, before, mayRepeat, isCreated }
    this.#doubts.set(token, doubt)
    return doubt
  }
}
