// The serving half: takes requests from the shared queue, answers and acknowledges them.
import { setTimeout as sleep } from 'node:timers/promises'
import type { Channel, ConsumeMessage } from 'amqplib'
import { KeeplistError, messageOf, quote } from '../../src/errors'
import { briefly, type Setup } from './link'
import type { Settings } from './options'
import { isTooLarge, type Publisher } from './publisher'
import {
  bindingOf,
  decode,
  encodeReply,
  FAULT,
  JSON_CONTENT,
  malformed,
  newId,
  REPLY_TOO_LARGE,
  RESOURCES,
  withDefaults,
} from './wire'

/** Keeps a message that every instance refuses from going round at full speed. */
const REQUEUE_PAUSE = 100

interface Outcome {
  reply: Buffer
  verdict: 'done' | 'again' | 'drop'
}

export class Inbox {
  #taking = true
  #cancel?: () => Promise<unknown>
  readonly #running = new Set<Promise<void>>()

  constructor(
    private readonly name: string,
    private readonly settings: Settings,
    private readonly report: (error: unknown) => void,
  ) {}

  get busy(): boolean {
    return this.#running.size > 0
  }

  readonly attach: Setup = async (channel, publisher, broken) => {
    const { name, settings } = this
    await channel.assertQueue(name, { durable: true })
    for (const path of settings.resource_paths)
      await channel.bindQueue(name, RESOURCES, bindingOf(path))
    await channel.prefetch(settings.prefetch)
    if (!this.#taking) return
    const consumer = channel.consume(name, (message) => {
      if (!message) return broken(new Error(`the queue ${quote(name)} was deleted`))
      // Left unacknowledged, it goes to another instance when this channel closes.
      if (!this.#taking) return
      // Deferred, so that the handler counts as running from its first line.
      const work = Promise.resolve().then(() => this.#serve(channel, publisher, message))
      this.#running.add(work)
      void work.then(() => this.#running.delete(work))
    })
    this.#cancel = async () => channel.cancel((await consumer).consumerTag)
    await consumer
  }

  /** Starts no more handlers. */
  abandon(): void {
    this.#taking = false
  }

  /** Takes no more messages, and resolves once those taken are answered. */
  async drain(): Promise<void> {
    // Those already on their way are still served: they could expire while others finish.
    if (this.#cancel) await briefly(this.#cancel)
    this.abandon()
    await Promise.all(this.#running)
  }

  async #serve(channel: Channel, publisher: Publisher, message: ConsumeMessage): Promise<void> {
    const { reply, verdict } = await this.#answer(message)
    try {
      if (message.properties.replyTo) await this.#reply(publisher, message, reply)
    } catch {
      // The reply was lost with the connection, so the request must be delivered again.
      if (publisher.closed) return
      // The broker or the caller's queue refused the reply. Handling it again would not help.
    }
    if (verdict === 'again' && message.fields.redelivered) await sleep(REQUEUE_PAUSE)
    try {
      if (verdict === 'done') channel.ack(message)
      else channel.nack(message, false, verdict === 'again')
    } catch {
      // The channel has closed, so the broker has put the message back.
    }
  }

  /** Sends the reply, or a small error in place of one that the broker finds too large. */
  async #reply(publisher: Publisher, request: ConsumeMessage, reply: Buffer): Promise<void> {
    const { replyTo: key, messageId: correlationId } = request.properties
    const properties = { ...JSON_CONTENT, type: 'http_response', correlationId, messageId: newId() }
    const send = (content: Buffer): Promise<boolean> =>
      publisher.publish({ to: { exchange: '', key }, content, properties })
    try {
      await send(reply)
    } catch (cause) {
      if (!isTooLarge(cause)) throw cause
      const message = `${quote(this.name)} could not send its reply. ${messageOf(cause)}`
      this.report(new KeeplistError('TOO_LARGE', message, cause))
      // It echoes no header, since that header may be what made the reply large.
      await send(encodeReply(REPLY_TOO_LARGE))
    }
  }

  async #answer({ content, fields, properties }: ConsumeMessage): Promise<Outcome> {
    const { name, settings } = this
    const data = decode(content)
    if (!data || properties.type === 'http_response') {
      const reason = 'A request must be a JSON object.'
      this.report(new KeeplistError('UNREADABLE', `${quote(name)} dropped a message. ${reason}`))
      return { reply: encodeReply(malformed(reason)), verdict: 'drop' }
    }
    const request = withDefaults(data)
    // Made now, since the handler may change the request.
    const fault = encodeReply(FAULT, request)
    try {
      const delivery = { messageId: properties.messageId, redelivered: fields.redelivered }
      const result = await settings.service_fn(request, delivery)
      if (result == null && properties.replyTo) {
        const message = `The handler of ${quote(name)} gave no reply. Return an object, such as {}.`
        throw new KeeplistError('BAD_ARGUMENT', message)
      }
      return { reply: encodeReply(result || {}, request), verdict: 'done' }
    } catch (error) {
      // By name, because the ESM and the CommonJS build each have their own class.
      if ((error as Error | null)?.name === 'NAckError') return { reply: fault, verdict: 'again' }
      this.report(error)
      return { reply: fault, verdict: 'done' }
    }
  }
}
