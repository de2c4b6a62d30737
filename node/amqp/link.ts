// One connection to the broker, made again whenever it is lost. It knows nothing of services.
import { setTimeout as sleep } from 'node:timers/promises'
import { connect, type Channel, type ChannelModel } from 'amqplib'
import { explain, type KeeplistError } from '../../src/errors'
import { backoff, jittered } from '../../src/timers'
import { Publisher } from './publisher'

const FIRST_RETRY = 100
const LAST_RETRY = 10_000
/** A connection that lasted this long starts the backoff over. */
const STEADY = 5000
const CONNECT_TIME = 10_000
/** How long a broker that has gone silent can hold up each step of a stop. */
const GRACE = 5000
/** RabbitMQ's own default. From 4.1 it refuses the 4,096 bytes of amqplib before 0.10.7. */
const FRAME_SIZE = 131_072

/** Declares queues and consumers on a new channel. Calling `broken` gives the connection up. */
export type Setup = (
  channel: Channel,
  publisher: Publisher,
  broken: (cause: Error) => void,
) => Promise<void>

/** Waits for a farewell whose failure changes nothing. */
export async function briefly(step: () => Promise<unknown>): Promise<void> {
  const done = new AbortController()
  const attempt = async (): Promise<unknown> => step()
  await Promise.race([attempt(), sleep(GRACE, undefined, done)]).catch(() => {})
  done.abort()
}

function withFrameSize(uri: string): string {
  if (new URL(uri).searchParams.has('frameMax')) return uri
  // Added as text: `URL` would encode the password anew, and amqplib may decode it differently.
  const [address] = uri.split('#')
  return `${address}${address.includes('?') ? '&' : '?'}frameMax=${FRAME_SIZE}`
}

export class Link {
  #publisher?: Publisher
  #hangUp?: () => Promise<void>
  #failures = 0
  readonly #waiting = new Set<(publisher: Publisher) => void>()
  readonly #closing = new AbortController()

  constructor(
    private readonly uri: string,
    private readonly setup: Setup,
    private readonly report: (error: unknown) => void,
  ) {}

  /** Connects, or rejects with `BROKER_FAILED`. Only a connection once made is made again. */
  async open(): Promise<void> {
    const socket = new AbortController()
    let connection: ChannelModel | undefined
    let channel: Channel | undefined
    let publisher: Publisher | undefined
    let since = 0
    let fault: unknown
    let ending: Promise<void> | undefined

    const hangUp = (): Promise<void> =>
      (ending ??= briefly(async () => {
        // The channels go first, or the last acknowledgements could be overtaken.
        await Promise.all([publisher?.close(), channel?.close().catch(() => {})])
        await connection?.close()
      }).then(() => socket.abort()))
    const broken = (cause?: unknown): void => {
      fault ??= cause
      if (!since || this.#publisher !== publisher) return
      this.#publisher = undefined
      if (Date.now() - since > STEADY) this.#failures = 0
      // A channel closes just before its connection tells why.
      queueMicrotask(() => {
        this.report(this.#failure('Lost', fault ?? 'it closed', 'Connecting again.'))
        void hangUp().then(() => this.#reopen())
      })
    }

    this.#hangUp = hangUp
    try {
      const options = { noDelay: true, timeout: CONNECT_TIME, signal: socket.signal }
      connection = await connect(withFrameSize(this.uri), options)
      connection.on('error', broken).on('close', broken)
      channel = await connection.createChannel()
      channel.on('error', broken).on('close', () => broken())
      publisher = new Publisher(connection, broken)
      await publisher.open()
      await this.setup(channel, publisher, broken)
      this.#closing.signal.throwIfAborted()
      if (fault) throw fault
    } catch (cause) {
      await hangUp()
      throw this.#failure('Cannot use', cause, 'Check "amqp_uri", and that the broker runs.')
    }
    since = Date.now()
    this.#publisher = publisher
    for (const use of this.#waiting) use(publisher)
    this.#waiting.clear()
  }

  /** Calls `use` now, or once connected. Returns a function that calls the wait off. */
  whenOpen(use: (publisher: Publisher) => void): () => void {
    if (this.#publisher) use(this.#publisher)
    else this.#waiting.add(use)
    return () => void this.#waiting.delete(use)
  }

  /** Ends the connection for good. The broker takes back what was not acknowledged. */
  async close(): Promise<void> {
    this.#closing.abort()
    this.#publisher = undefined
    await this.#hangUp?.()
  }

  async #reopen(): Promise<void> {
    const { signal } = this.#closing
    while (!signal.aborted) {
      const wait = jittered(backoff(this.#failures++, FIRST_RETRY, LAST_RETRY))
      try {
        await sleep(wait, undefined, { signal })
        signal.throwIfAborted()
        return await this.open()
      } catch (error) {
        if (!signal.aborted) this.report(error)
      }
    }
  }

  #failure(what: string, cause: unknown, remedy: string): KeeplistError {
    // The whole URI may hold a password.
    return explain(
      'BROKER_FAILED',
      `${what} the broker at ${new URL(this.uri).host}`,
      cause,
      remedy,
    )
  }
}
