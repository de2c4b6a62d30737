import { KeeplistError, quote } from '../../src/errors'
import { badOption } from '../../src/rules'
import { MessageNotDeliveredError, NAckError, TimeoutError } from './errors'
import { Inbox } from './inbox'
import { Link, type Setup } from './link'
import { readSettings, type ServiceOptions, type Settings } from './options'
import { Outbox } from './outbox'
import {
  encodeRequest,
  newId,
  resourceAddress,
  RESOURCES,
  routingKeyOf,
  serviceAddress,
  type Address,
  type Message,
  type RequestPromise,
  type ServiceFn,
} from './wire'

type State = 'stopped' | 'starting' | 'started' | 'stopping' | 'killed'

/** What lives from one start to the next stop. */
interface Run {
  link: Link
  inbox: Inbox
  outbox: Outbox
}

/**
 * One instance of a service on RabbitMQ. Instances of one name share its requests. A request goes
 * to another instance if this one dies before it has replied, so a handler may see it twice.
 */
export class Service<Body = unknown> {
  static readonly NAckError = NAckError
  static readonly MessageNotDeliveredError = MessageNotDeliveredError
  static readonly TimeoutError = TimeoutError
  /** 32 random hexadecimal digits. */
  static readonly generateUUID = newId
  /** `'/v1/users/'` gives `'v1.users'`. */
  static readonly path_to_routing_key = routingKeyOf

  readonly name: string
  readonly #settings: Settings
  #state: State = 'stopped'
  #run?: Run
  #changing?: Promise<unknown>

  /** Does not connect. Throws `BAD_ARGUMENT` or `BAD_OPTION`. */
  constructor(name: string, options?: ServiceOptions<Body>, service_fn?: ServiceFn<Body>) {
    this.#settings = readSettings(name, options ?? {}, service_fn)
    this.name = name
  }

  /** It stays `'started'` while a lost connection is being made again. */
  get state(): State {
    return this.#state
  }

  /**
   * Resolves once its queues are there and it takes requests. Rejects with `BROKER_FAILED`, and can
   * then be called again. Throws `CLOSED` after `kill`.
   */
  start(): Promise<State> {
    if (this.#state === 'killed') throw this.#refusal('start')
    return this.#change('stopped', 'starting', async () => {
      const { link, outbox } = (this.#run = this.#newRun())
      try {
        await link.open()
        this.#enter('started')
      } catch (error) {
        outbox.rejectAll(error)
        this.#enter('stopped')
        throw error
      }
    })
  }

  /**
   * Takes no more requests, waits for every running handler and everything it has sent, and
   * disconnects. A handler must not await it, as it would be waiting for itself.
   */
  stop(): Promise<State> {
    if (this.#state === 'killed') return Promise.resolve(this.#state)
    return this.#change('started', 'stopping', async () => {
      const { link, inbox, outbox } = this.#run!
      await inbox.drain()
      await outbox.drain()
      await link.close()
      this.#enter('stopped')
    })
  }

  /**
   * Disconnects for good without waiting: the requests being handled go to other instances, and
   * its own reject with `CLOSED`. Throws `CLOSED` while stopped.
   */
  kill(): Promise<State> {
    if (this.#state === 'stopped') throw this.#refusal('be killed')
    const { link, inbox, outbox } = this.#run!
    this.#state = 'killed'
    inbox.abandon()
    outbox.rejectAll(this.#refusal('wait for a reply'))
    return link.close().then(() => 'killed')
  }

  /**
   * Resolves to the reply, whatever its status. Rejects with `TimeoutError`,
   * `MessageNotDeliveredError`, `TOO_LARGE` or the signal's reason. Throws `CLOSED` while stopped.
   */
  send_request_to_service<Answer = unknown>(
    name: string,
    message: Message = {},
    options?: { signal?: AbortSignal | undefined },
  ): RequestPromise<Answer> {
    return this.#request(serviceAddress(name), message, options?.signal)
  }

  /** As `send_request_to_service`, to the service whose `resource_paths` cover `message.path`. */
  send_request_to_resource<Answer = unknown>(
    message: Message,
    options?: { signal?: AbortSignal | undefined },
  ): RequestPromise<Answer> {
    return this.#request(resourceAddress(message), message, options?.signal)
  }

  /**
   * Asks for no reply. Resolves once the broker has the message, to `false` if sending should slow
   * down. One that no queue takes goes to `onError`. Rejects with `TOO_LARGE` past the broker's
   * size limit. Throws `CLOSED` while stopped.
   */
  send_message_to_service(name: string, message: Message = {}): Promise<boolean> {
    return this.#outbox().message(serviceAddress(name), encodeRequest(message, 'session'))
  }

  /** As `send_message_to_service`, to the service whose `resource_paths` cover `message.path`. */
  send_message_to_resource(message: Message): Promise<boolean> {
    return this.#outbox().message(resourceAddress(message), encodeRequest(message, 'session'))
  }

  #request<Answer>(to: Address, message: Message, signal?: AbortSignal): RequestPromise<Answer> {
    const outbox = this.#outbox()
    if (!this.#settings.response_queue)
      throw badOption(`${quote(this.name)} cannot get replies, as "response_queue" is false.`)
    return outbox.request(to, encodeRequest(message, 'session_id'), signal)
  }

  #outbox(): Outbox {
    const state = this.#state
    // A handler may need other services to finish its work.
    const finishing = state === 'stopping' && this.#run!.inbox.busy
    if (state === 'started' || state === 'starting' || finishing) return this.#run!.outbox
    throw this.#refusal('send')
  }

  #newRun(): Run {
    const settings = this.#settings
    function report(error: unknown): void {
      try {
        settings.onError(error)
      } catch (failure) {
        console.error(error, failure)
      }
    }
    const setup: Setup = async (channel, publisher, broken) => {
      await channel.assertExchange(RESOURCES, 'topic')
      await outbox.attach(channel, publisher, broken)
      if (settings.service_queue) await inbox.attach(channel, publisher, broken)
    }
    const link = new Link(settings.amqp_uri, setup, report)
    const inbox = new Inbox(this.name, settings, report)
    const outbox = new Outbox(this.name, settings, link, report)
    return { link, inbox, outbox }
  }

  /** Starts and stops take turns, and one that finds nothing to do resolves at once. */
  #change(from: State, through: State, work: () => Promise<void>): Promise<State> {
    const step = async (): Promise<State> => {
      if (this.#state !== from) return this.#state
      this.#state = through
      await work()
      return this.#state
    }
    const result = (this.#changing?.then(step, step) ?? step()).finally(() => {
      if (this.#changing === result) this.#changing = undefined
    })
    return (this.#changing = result)
  }

  #enter(state: State): void {
    if (this.#state !== 'killed') this.#state = state
  }

  #refusal(action: string): KeeplistError {
    const remedy = this.#state === 'killed' ? 'Make a new Service.' : 'Call start() first.'
    const message = `${quote(this.name)} cannot ${action} in the state ${this.#state}. ${remedy}`
    return new KeeplistError('CLOSED', message)
  }
}
