// The calling half: sends messages, and matches each reply with its request.
import type { Message as Received } from 'amqplib'
import { explain, KeeplistError, quote } from '../../src/errors'
import { MessageNotDeliveredError, TimeoutError } from './errors'
import type { Link, Setup } from './link'
import type { Settings } from './options'
import { isTooLarge } from './publisher'
import { decode, JSON_CONTENT, newId, type Address, type RequestPromise } from './wire'

const RESOURCE_LOCKED = 405

interface Waiter {
  wantsReply: boolean
  resolve(value: unknown): void
  reject(error: unknown): void
  /** Never rejects. */
  ended: Promise<void>
}

export class Outbox {
  #queue: string
  readonly #waiters = new Map<string, Waiter>()

  constructor(
    private readonly name: string,
    private readonly settings: Settings,
    private readonly link: Link,
    private readonly report: (error: unknown) => void,
  ) {
    this.#queue = `${name}.${newId()}`
  }

  readonly attach: Setup = async (channel, publisher, broken) => {
    publisher.onReturn = (message) => this.#returned(message)
    if (!this.settings.response_queue) return
    // The name outlives a connection, so that replies to earlier requests still arrive.
    await channel.assertQueue(this.#queue, { exclusive: true }).catch((error) => {
      // The broker can take minutes to notice that the old connection is dead.
      if (error.code === RESOURCE_LOCKED) this.#queue = `${this.name}.${newId()}`
      throw error
    })
    await channel.consume(
      this.#queue,
      (message) =>
        message ? this.#replied(message) : broken(new Error('the response queue was deleted')),
      { noAck: true },
    )
  }

  request<Body>(to: Address, content: Buffer, signal?: AbortSignal): RequestPromise<Body> {
    const messageId = newId()
    const reply = this.#send(messageId, to, content, true, signal)
    const facts = { messageId, response_queue_name: this.#queue }
    return Object.assign(reply, facts) as RequestPromise<Body>
  }

  message(to: Address, content: Buffer): Promise<boolean> {
    return this.#send(newId(), to, content, false) as Promise<boolean>
  }

  /** Resolves once everything sent so far has been answered or given up. */
  async drain(): Promise<void> {
    await Promise.all([...this.#waiters.values()].map(({ ended }) => ended))
  }

  rejectAll(error: unknown): void {
    for (const waiter of this.#waiters.values()) waiter.reject(error)
  }

  #send(
    messageId: string,
    to: Address,
    content: Buffer,
    wantsReply: boolean,
    signal?: AbortSignal,
  ): Promise<unknown> {
    if (signal?.aborted) return Promise.reject(signal.reason)
    const { timeout } = this.settings
    const what = `Message ${messageId} to ${quote(to.key)}`
    // The caller's promise gets no handler from us, so a failure that nobody awaits is not hidden.
    return new Promise((resolve, reject) => {
      const abort = (): void => waiter.reject(signal!.reason)
      signal?.addEventListener('abort', abort)
      const timer = setTimeout(() => {
        const remedy = 'Check the service, or raise "timeout".'
        waiter.reject(new TimeoutError(`${what} timed out after ${timeout} ms. ${remedy}`))
      }, timeout)
      let end: () => void
      const ending = (settle: (value: unknown) => void) => (value: unknown) => {
        this.#waiters.delete(messageId)
        clearTimeout(timer)
        signal?.removeEventListener('abort', abort)
        callOff()
        settle(value)
        end()
      }
      const ended = new Promise<void>((resolve) => (end = resolve))
      const waiter = { wantsReply, resolve: ending(resolve), reject: ending(reject), ended }
      this.#waiters.set(messageId, waiter)

      const callOff = this.link.whenOpen((publisher) => {
        const properties = {
          ...JSON_CONTENT,
          type: 'http_request',
          messageId,
          replyTo: wantsReply ? this.#queue : undefined,
          expiration: timeout,
          mandatory: true,
        }
        const isWanted = (): boolean => this.#waiters.has(messageId)
        publisher.publish({ to, content, properties, isWanted }).then(
          (room) => wantsReply || waiter.resolve(room),
          (cause) => {
            if (isTooLarge(cause)) return waiter.reject(cause)
            // It may have arrived, so it is not sent again, and a request still awaits its reply.
            if (wantsReply) return
            const remedy = 'Send it again if it may safely arrive twice.'
            waiter.reject(explain('BROKER_FAILED', `${what} was not confirmed`, cause, remedy))
          },
        )
      })
    })
  }

  #replied({ content, properties }: Received): void {
    // Nobody waits for a late reply, nor for the second one to a request that was handled twice.
    const waiter = this.#waiters.get(properties.correlationId)
    if (!waiter?.wantsReply) return
    const reply = decode(content)
    if (reply) return waiter.resolve(reply)
    const message = `The reply to ${properties.correlationId} is not a JSON object. Check the service.`
    waiter.reject(new KeeplistError('UNREADABLE', message))
  }

  #returned({ fields, properties: { messageId } }: Received): void {
    const error = new MessageNotDeliveredError(
      `Message ${messageId} was not delivered to ${quote(fields.routingKey)}: no service has that name or path.`,
    )
    const waiter = this.#waiters.get(messageId)
    if (waiter?.wantsReply) waiter.reject(error)
    else if (waiter) this.report(error)
  }
}
