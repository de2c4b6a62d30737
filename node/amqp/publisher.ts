// Publishes in order, on a channel of its own. The broker does not tell its size limit, and closes
// the channel of a message that exceeds it. So a message larger than any before it travels alone:
// if the channel closes, that message is the cause, and nothing else is lost with it.
import type { ChannelModel, ConfirmChannel, Message, Options } from 'amqplib'
import { explain, KeeplistError } from '../../src/errors'
import { SHORT_STRING, type Address } from './wire'

const PRECONDITION_FAILED = 406

export interface Outgoing {
  to: Address
  content: Buffer
  properties: Options.Publish
  /** Asked when its turn comes. If `false`, it is not sent. */
  isWanted?(): boolean
}

interface Queued extends Outgoing {
  resolve(room: boolean): void
  reject(error: unknown): void
}

export const isTooLarge = (error: unknown): boolean =>
  error instanceof KeeplistError && error.code === 'TOO_LARGE'

/** Lasts as long as one connection. */
export class Publisher {
  /** Gets each mandatory message that no queue took. */
  onReturn?: (message: Message) => void
  #channel?: ConfirmChannel
  #closed = false
  readonly #queue = new Set<Queued>()
  #unconfirmed = 0
  /** The most bytes that the broker has confirmed in one message on this channel. */
  #largest = 0
  /** The message that is travelling alone. */
  #alone?: Queued

  constructor(
    private readonly connection: ChannelModel,
    private readonly broken: (cause?: unknown) => void,
  ) {}

  get closed(): boolean {
    return this.#closed
  }

  async open(): Promise<void> {
    const channel = await this.connection.createConfirmChannel()
    channel.on('return', (message) => this.onReturn?.(message))
    channel.on('error', (error: Error & { code?: number }) => {
      if (this.#alone && error.code === PRECONDITION_FAILED) this.#refused(this.#alone, error)
      else this.#fail(error)
    })
    channel.on('close', () => this.#channel === channel && this.#fail())
    if (this.#closed) return
    this.#channel = channel
    this.#largest = 0
    this.#sendQueued()
  }

  /**
   * Resolves once the broker has the message: to `false` if the channel's buffer was full. Rejects
   * with `TOO_LARGE` if the broker refuses its size.
   */
  publish(message: Outgoing): Promise<boolean> {
    return new Promise((resolve, reject) => {
      if (this.#closed) throw new Error('channel closed')
      // amqplib would throw half-way, and then match confirmations with the wrong messages.
      const names = [message.to.key, message.properties.correlationId ?? '']
      if (names.some((name) => Buffer.byteLength(name) > SHORT_STRING))
        throw new Error(`a name has more than ${SHORT_STRING} bytes`)
      this.#queue.add({ ...message, resolve, reject })
      this.#sendQueued()
    })
  }

  /** Sends nothing more, from this moment. Never rejects. */
  async close(): Promise<void> {
    await this.#end()
      ?.close()
      .catch(() => {})
  }

  #sendQueued(): void {
    for (const message of this.#queue) {
      if (!this.#channel || this.#alone) return
      const mayBeTooLarge = message.content.length > this.#largest
      if (mayBeTooLarge && this.#unconfirmed) return
      this.#queue.delete(message)
      try {
        if (message.isWanted?.() === false) throw new Error('it was called off')
        this.#send(this.#channel, message)
        if (mayBeTooLarge) this.#alone = message
      } catch (error) {
        message.reject(error)
      }
    }
  }

  #send(channel: ConfirmChannel, message: Queued): void {
    const { to, content, properties } = message
    const room: boolean = channel.publish(to.exchange, to.key, content, properties, (error) => {
      this.#unconfirmed--
      this.#alone = undefined
      if (error) message.reject(error)
      else {
        this.#largest = Math.max(this.#largest, content.length)
        message.resolve(room)
      }
      // Deferred, because amqplib is still going through its list of unconfirmed messages.
      if (this.#queue.size) queueMicrotask(() => this.#sendQueued())
    })
    this.#unconfirmed++
  }

  #refused(message: Queued, cause: unknown): void {
    const what = `The broker refused a message of ${message.content.length} bytes`
    message.reject(explain('TOO_LARGE', what, cause, 'Send less, or raise its max_message_size.'))
    this.#channel = undefined
    // Opened before amqplib frees the old channel's number. A new channel with that number could
    // reach the broker ahead of the old one's last frame.
    this.open().catch((error) => this.#fail(error))
  }

  #fail(cause?: unknown): void {
    if (this.#closed) return
    this.#end()
    this.broken(cause)
  }

  /** Gives the channel that was in use. */
  #end(): ConfirmChannel | undefined {
    const channel = this.#channel
    this.#closed = true
    this.#channel = undefined
    for (const message of this.#queue) message.reject(new Error('channel closed'))
    this.#queue.clear()
    return channel
  }
}
