import type { Entry } from '../core'
import { explain, KeeplistError, messageOf } from '../errors'
import { flush, ready, statusOf } from '../saving/operations'
import { savers } from '../saving/saver'
import { recordersOf, type Recorder } from '../state/recorders'
import { backoff, jittered, later } from '../timers'
import type { FeedListener } from './built-in'
import { Following } from './following'
import type { HttpError } from './http'
import { Queue } from './queue'
import type { Replica } from './replica'
import { asSender } from './sender'
import { Sending } from './sending'
import { Transfer } from './transfer'
import type { RemoteRow, SyncStatus } from './types'

const LONGEST_WAIT = 3_600_000

interface Caller {
  wants: 'push' | 'pull'
  resolve(): void
  reject(error: unknown): void
}

/** Decides when to pull, send and follow: one round at a time, and again after a failure. */
export class Scheduler {
  readonly #ending = new AbortController()
  readonly #signal = this.#ending.signal
  readonly #queue: Queue
  readonly #transfer: Transfer
  readonly #sending: Sending
  readonly #following: Following
  #callers: Caller[] = []
  #pullDue = true
  #retryDue = false
  /** A hint has come since the last round began. */
  #hinted = false
  #stalled = false
  #failures = 0
  #error: HttpError | undefined
  /** The back end has asked to be left alone until the retry. */
  #quiet = false
  #running: Promise<void> | undefined
  #soon: ReturnType<typeof setTimeout> | undefined
  #retry: ReturnType<typeof setTimeout> | undefined
  #poll: ReturnType<typeof setTimeout> | undefined

  constructor(
    readonly replica: Replica,
    readonly show: (status: SyncStatus) => void,
  ) {
    const { store, list } = replica
    const signal = this.#signal
    this.#queue = new Queue(replica)
    this.#transfer = new Transfer(replica, this.#queue, signal)
    this.#sending = new Sending(this.#queue, this.#transfer, () => this.#publish())
    const listener: FeedListener = {
      changed: (row) => this.#heard(row),
      opened: () => void (this.#error?.offline && this.#retryNow()),
      failed: (cause, isAttempt) => void (isAttempt && this.#lostFeed(cause)),
      delay: (failures, cause) => this.#delay(failures, cause),
    }
    this.#following = new Following(replica, listener, signal)
    const changed = (entry: Entry): void => (this.#queue.touch(entry), this.#wake())
    const onStatus = (): void => void (statusOf(list) === 'closed' && this.stop())
    // `init` clears the list's recorders, and what it forgot has to be fetched again.
    const recorder: Recorder = { endStep() {}, skip() {}, clear: () => this.#pullSoon() }
    recordersOf(store).add(recorder)
    const stops = [store.observe({ changed }), store.subscribeToStatus(onStatus)]
    for (const [, parent] of replica.references.parents)
      stops.push(parent.observe({ changed: () => this.#wake() }))
    globalThis.addEventListener?.('online', () => this.#retryNow(), { signal })
    // A server on this machine or network may still answer.
    globalThis.addEventListener?.('offline', () => this.#pullSoon(), { signal })
    signal.addEventListener('abort', () => {
      recordersOf(store).delete(recorder)
      for (const stop of stops) stop()
    })
    this.#publish()
    this.#wake()
  }

  get stopped(): boolean {
    return this.#signal.aborted
  }

  ask(wants: Caller['wants']): Promise<void> {
    return new Promise((resolve, reject) => {
      this.#signal.throwIfAborted()
      this.#callers.push({ wants, resolve, reject })
      // Somebody is waiting now, so a wait for `Retry-After` has to keep the program running.
      this.#retry?.ref?.()
      this.#wake()
    })
  }

  get waiting(): ReadonlySet<string> {
    return this.#queue.waiting
  }

  async stop(): Promise<void> {
    const { name } = this.replica.store
    this.#ending.abort(
      new KeeplistError('CLOSED', `Syncing ${name} has stopped. Call sync() again.`),
    )
    for (const timer of [this.#soon, this.#retry, this.#poll]) clearTimeout(timer)
    for (const caller of this.#callers.splice(0)) caller.reject(this.#signal.reason)
    this.#publish()
    await Promise.all([this.#running, this.#following.running])
  }

  #wake(): void {
    if (this.stopped) return
    this.#soon ??= setTimeout(() => {
      this.#soon = undefined
      this.#queue.refresh()
      if (!this.#running && this.#isDue()) {
        this.#running = this.#round().then((answer) => {
          this.#running = undefined
          this.#publish()
          answer()
          this.#wake()
        })
      }
      this.#publish()
    })
  }

  #retryNow(): void {
    this.#retryDue = !!this.#error
    this.#wake()
  }

  #isDue(): boolean {
    if (this.#quiet) return false
    if (this.#callers.length || this.#retryDue) return true
    if (!this.#error && (this.#pullDue || this.#transfer.hints.size)) return true
    if (this.#stalled) return false
    for (const key of this.#queue.waiting) if (this.#sending.maySend(key)) return true
    return this.#hinted
  }

  /** Resolves to the function that answers its callers, once the status shows its end. */
  async #round(): Promise<() => void> {
    const { list, store } = this.replica
    const callers = this.#callers.splice(0)
    const retrying = this.#retryDue || callers.length > 0 || !this.#error
    this.#retryDue = this.#hinted = this.#stalled = false
    if (retrying) this.#sending.failed.clear()
    if (callers.some(({ wants }) => wants === 'push')) this.#queue.pardonAll()
    if (callers.some(({ wants }) => wants === 'pull')) this.#pullDue = true
    // Only an answer from the back end can end a failure.
    if (retrying && this.#error && !this.#queue.waiting.size) this.#pullDue = true
    let turns = 0
    let pulled = false
    let sent = false
    let pushed = false
    try {
      await ready(list)
      for (const [, parent] of this.replica.references.parents) await ready(parent.list)
      const work = async (turn: AbortSignal): Promise<void> => {
        this.#transfer.signal = turn
        // Another tab took the last turn over, so what came in it may have been out of date.
        if (turns++) this.#pullDue = true
        store.assertOpen()
        // A save, even of nothing, takes in what the last sender did.
        for (const each of [
          ...this.replica.references.parents.map(([, parent]) => parent),
          store,
        ]) {
          savers.get(each)?.wake()
          await flush(each.list)
        }
        let unpulled: HttpError | void
        try {
          // A server that fails to list its rows may still take writes.
          unpulled = await this.#receive().catch((cause: HttpError) => {
            const { status, retryAfter, isAboutReading } = Object(cause) as HttpError
            if (isAboutReading || (status! >= 500 && retryAfter === undefined)) return cause
            throw cause
          })
          pulled = !unpulled
          const failure = await this.#sending.sendAll()
          if (!failure?.general && !(await this.#transfer.lookUp())) this.#pullSoon()
          sent = !failure?.general
          if (failure) throw failure.cause
        } finally {
          await flush(list)
        }
        if (unpulled) {
          pushed = true
          throw unpulled
        }
      }
      await asSender(this.replica, this.#signal, work)
      if (retrying) this.#recover()
      return () => callers.forEach((caller) => caller.resolve())
    } catch (cause) {
      // Unless the fault lay with certain keys, all of them wait for the retry.
      this.#stalled = !pushed && (!sent || !this.#sending.failed.size)
      const error = this.stopped ? this.#signal.reason : this.#fail(cause)
      return () => {
        for (const caller of callers) {
          if (caller.wants === 'pull' ? pulled : pushed) caller.resolve()
          else caller.reject(error)
        }
      }
    }
  }

  async #receive(): Promise<void> {
    const transfer = this.#transfer
    if (!transfer.needsPull() && !this.#pullDue) return
    // Cleared first: what is heard during the pull may be newer than its reply.
    this.#pullDue = false
    transfer.hints.clear()
    try {
      await transfer.pull()
    } catch (error) {
      this.#pullDue = true
      throw error
    }
    this.#following.start()
    this.#pollLater()
  }

  #heard(row?: RemoteRow): void {
    if (!row) return this.#pullSoon()
    this.#hinted = true
    this.#transfer.hints.set(`${row.key}`, row)
    this.#wake()
  }

  /** The feed could not be opened. A pull tells whether more is wrong, and when that is over. */
  #lostFeed(cause: unknown): void {
    if (this.#error || this.stopped) return
    if (!Object(cause).offline) return this.#pullSoon()
    this.#pullDue = true
    this.#fail(cause)
    this.#publish()
  }

  #pollLater(): void {
    const { poll = 30_000 } = this.replica.options
    clearTimeout(this.#poll)
    if (!poll || this.stopped) return
    this.#poll = later(() => {
      if (this.#following.isLive && this.replica.remote.followsAll !== false)
        return this.#pollLater()
      this.#pullSoon()
    }, poll)
  }

  #pullSoon(): void {
    this.#pullDue = this.#hinted = true
    this.#wake()
  }

  #delay(failures: number, cause: unknown): number {
    const { retry = 500 } = this.replica.options
    const wait = jittered(backoff(failures, retry, retry * 60))
    return Math.min(Math.max(wait, Number(Object(cause).retryAfter) || 0), LONGEST_WAIT)
  }

  #recover(): void {
    this.#error = undefined
    this.#failures = 0
    clearTimeout(this.#retry)
  }

  #fail(cause: unknown): HttpError {
    const { store } = this.replica
    const { offline, retryAfter } = Object(cause) as HttpError
    const remedy = 'Changes are kept, and it is retried.'
    const error: HttpError = explain('SYNC_FAILED', `Cannot sync ${store.name}`, cause, remedy)
    error.offline = offline
    // The list reports its own failures to save.
    const known = error.message === this.#error?.message || error === savers.get(store)?.error
    this.#error = error
    const delay = this.#delay(this.#failures++, cause)
    this.#quiet = !!retryAfter
    clearTimeout(this.#retry)
    this.#retry = later(() => {
      this.#quiet = false
      this.#retryNow()
    }, delay)
    if (this.#callers.length) this.#retry.ref?.()
    if (!offline && !known && !store.closed) store.report(error)
    return error
  }

  #publish(): void {
    this.#queue.refresh()
    const { waiting, rejected, held } = this.#queue
    const error = this.#error
    let state: SyncStatus['state'] = 'synced'
    if (this.stopped) state = 'stopped'
    else if (error) state = error.offline ? 'offline' : 'error'
    else if (this.#running || this.#pullDue || waiting.size) state = 'syncing'
    const message = error ? messageOf(error) : null
    this.show({
      state,
      waiting: waiting.size,
      rejected: rejected.size,
      held: held.size,
      error: message,
    })
  }
}
