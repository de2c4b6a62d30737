import type { Entry } from '../core'
import { explain, KeeplistError, messageOf } from '../errors'
import { flush, ready, statusOf } from '../saving/operations'
import { savers } from '../saving/saver'
import { inLongTurn } from '../saving/turns'
import { recordersOf, type Recorder } from '../state/recorders'
import { backoff, jittered, later, pause } from '../timers'
import { patienceOf } from './built-in'
import type { HttpError } from './http'
import { Queue } from './queue'
import type { Replica } from './replica'
import { asSender } from './sender'
import { Transfer } from './transfer'
import type { RemoteRow, SyncStatus } from './types'

/** With this many rows to look up, one pull is cheaper. */
const MANY_HINTS = 25
/** After this many failures in a row, it is the back end that fails and not the entries. */
const FAILURES_IN_A_ROW = 3
const LONGEST_WAIT = 3_600_000

interface Caller {
  wants: 'push' | 'pull'
  resolve(): void
  reject(error: unknown): void
}

interface Failure {
  cause: unknown
  /** It would befall any entry. */
  general?: boolean
}

/** Decides when to pull, send and follow: one round at a time, and again after a failure. */
export class Scheduler {
  readonly #ending = new AbortController()
  readonly #signal = this.#ending.signal
  readonly #queue: Queue
  readonly #transfer: Transfer
  /** Keys whose last attempt failed. They wait for the retry, while other keys go at once. */
  readonly #failed = new Set<string>()
  #callers: Caller[] = []
  #pullDue = true
  #retryDue = false
  /** A hint has come since the last round began. */
  #hinted = false
  /** The feed is being followed, which makes polling needless. */
  #live = false
  #stalled = false
  #failures = 0
  #error: HttpError | undefined
  /** The back end has asked to be left alone until the retry. */
  #quiet = false
  #running: Promise<void> | undefined
  #following: Promise<void> | undefined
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
    const changed = (entry: Entry): void => (this.#queue.touch(entry), this.#wake())
    const onStatus = (): void => void (statusOf(list) === 'closed' && this.stop())
    // `init` clears the list's recorders, and what it forgot has to be fetched again.
    const recorder: Recorder = { endStep() {}, skip() {}, clear: () => this.#pullSoon() }
    recordersOf(store).add(recorder)
    const stops = [store.observe({ changed }), store.subscribeToStatus(onStatus)]
    for (const [, parent] of replica.references.parents)
      stops.push(parent.observe({ changed: () => this.#wake() }))
    const onOnline = (): void => this.#retryNow()
    globalThis.addEventListener?.('online', onOnline)
    signal.addEventListener('abort', () => {
      globalThis.removeEventListener?.('online', onOnline)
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
    await Promise.all([this.#running, this.#following])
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
    for (const key of this.#queue.waiting) if (this.#maySend(key)) return true
    return this.#hinted
  }

  #maySend(key: string): boolean {
    return !this.#failed.has(key) && !this.replica.references.holdsUp(key)
  }

  /** Resolves to the function that answers its callers, once the status shows its end. */
  async #round(): Promise<() => void> {
    const { list, store } = this.replica
    const callers = this.#callers.splice(0)
    const retrying = this.#retryDue || callers.length > 0 || !this.#error
    this.#retryDue = this.#hinted = this.#stalled = false
    if (retrying) this.#failed.clear()
    if (callers.some(({ wants }) => wants === 'push')) this.#queue.pardonAll()
    if (callers.some(({ wants }) => wants === 'pull')) this.#pullDue = true
    let pulled = false
    let sent = false
    let pushed = false
    try {
      await ready(list)
      for (const [, parent] of this.replica.references.parents) await ready(parent.list)
      const work = async (turn: AbortSignal): Promise<void> => {
        this.#transfer.signal = turn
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
            if (Object(cause).status >= 500 && cause.retryAfter === undefined) return cause
            throw cause
          })
          pulled = !unpulled
          const failure = await this.#send()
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
      this.#stalled = !pushed && (!sent || !this.#failed.size)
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
    transfer.sift()
    if (!this.#pullDue && transfer.hints.size < MANY_HINTS) return
    // Cleared first: what is heard during the pull may be newer than its reply.
    this.#pullDue = false
    transfer.hints.clear()
    try {
      await transfer.pull()
    } catch (error) {
      this.#pullDue = true
      throw error
    }
    if (this.replica.options.live !== false && !this.#following) this.#following = this.#follow()
    this.#pollLater()
  }

  async #send(): Promise<Failure | undefined> {
    const queue = this.#queue
    let failure: Failure | undefined
    let inARow = 0
    queue.refresh()
    for (const key of [...queue.waiting]) {
      if (!this.#maySend(key) || !queue.waiting.has(key)) continue
      try {
        await this.#transfer.send(key)
        inARow = 0
      } catch (cause) {
        failure = { cause }
        const { retryAfter, status } = Object(cause) as HttpError
        if (!this.#transfer.signal.aborted) this.#failed.add(key)
        // To the back, so that entries that always fail cannot keep the others waiting.
        if (queue.waiting.delete(key)) queue.waiting.add(key)
        const general = retryAfter !== undefined || status === 401 || status === 429
        if (general || this.#transfer.signal.aborted || ++inARow === FAILURES_IN_A_ROW)
          return { cause, general: true }
      }
      this.#publish()
    }
    return failure
  }

  async #follow(): Promise<void> {
    const { remote, store } = this.replica
    const signal = this.#signal
    let breaks = 0
    const changed = (row?: RemoteRow): void => {
      breaks = 0
      this.#hinted = true
      if (row) this.#transfer.hints.set(`${row.key}`, row)
      else this.#pullDue = true
      this.#wake()
    }
    const follow = async (turn: AbortSignal): Promise<void> => {
      this.#live = true
      await remote.follow?.(changed, turn)
    }
    while (!signal.aborted) {
      const started = Date.now()
      try {
        if (!savers.has(store)) return await follow(signal)
        return await inLongTurn(`keeplist-feed:${store.name}`, signal, patienceOf(remote), follow)
      } catch (cause) {
        this.#live = false
        if (Date.now() - started > 10_000) breaks = 0
        await pause(this.#delay(breaks++, cause), signal)
      } finally {
        this.#live = false
      }
    }
  }

  #pollLater(): void {
    const { poll = 30_000 } = this.replica.options
    clearTimeout(this.#poll)
    if (!poll || this.stopped) return
    this.#poll = later(() => {
      if (this.#live && this.replica.remote.followsAll !== false) return this.#pollLater()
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
    const { waiting, rejected } = this.#queue
    const error = this.#error
    let state: SyncStatus['state'] = 'synced'
    if (this.stopped) state = 'stopped'
    else if (error) state = error.offline ? 'offline' : 'error'
    else if (this.#running || this.#pullDue || waiting.size) state = 'syncing'
    const message = error ? messageOf(error) : null
    this.show({ state, waiting: waiting.size, rejected: rejected.size, error: message })
  }
}
