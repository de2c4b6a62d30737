// The one connection outside the pool. It listens for saves, and holds the sync locks of all lists.
import type pg from 'pg'
import { pause } from '../../src/timers'
import { BACKEND_ID, BEGIN_PINNED, TRY_LOCK, UNLOCK } from './sql'

/** pg has had these since 8.7, but its types leave them out. */
type Client = pg.Client & { processID: number; ref(): void; unref(): void }

/** How often a taken lock is tried again, in milliseconds. */
const LOCK_POLL = 100
const READ_ONLY_SERVER = '25006'

/** An 'error' event that nobody hears ends the process. The query it broke rejects as well. */
export const ignore = (): void => {}

export interface SessionEvents {
  notified(payload: string): void
  /** Notifications may be missed until `listen` has been called again. */
  lost(): void
}

/** It ends at its first failure, which frees its locks. While idle it lets the program end. */
class Connection {
  readonly #channels = new Map<string, Promise<void>>()
  #queue: Promise<void>
  #queued = 0
  #locks = 0
  #isPooled = false
  #ended = false

  constructor(
    private readonly client: Client,
    private readonly events: SessionEvents,
  ) {
    client.on('notification', ({ payload = '' }) => events.notified(payload))
    client.on('error', () => this.end())
    client.on('end', () => this.end())
    this.#queue = client.connect().then(async () => {
      // A pooler makes up the id that it gives its clients.
      this.#isPooled = (await client.query(BACKEND_ID)).rows[0].id !== client.processID
    })
  }

  listen(statement: string): Promise<void> {
    const listening =
      this.#channels.get(statement) ??
      this.#inOrder(async () => {
        await this.client.query(statement).catch((cause) => {
          // A standby sends no notifications, so its lists only poll.
          if (cause?.code !== READ_ONLY_SERVER) throw cause
        })
      })
    this.#channels.set(statement, listening)
    return listening
  }

  /**
   * Outside a transaction, a pooler may give each statement to another server connection, and a lock
   * would stay on the first for good. So behind one, a transaction is open while any lock is held.
   */
  tryLock(lock: bigint): Promise<boolean> {
    return this.#inOrder(async () => {
      if (this.#isPooled && !this.#locks) await this.client.query(BEGIN_PINNED)
      const isTaken = !!(await this.client.query(TRY_LOCK, [lock])).rowCount
      await this.#countLocks(isTaken ? 1 : 0)
      return isTaken
    })
  }

  /** It never rejects, since a failure ends the connection. */
  unlock(lock: bigint): Promise<void> {
    return this.#inOrder(async () => {
      await this.client.query(UNLOCK, [lock])
      await this.#countLocks(-1)
    }).catch(ignore)
  }

  end(): void {
    if (this.#ended) return
    this.#ended = true
    this.client.end().catch(ignore)
    this.events.lost()
  }

  async #countLocks(change: number): Promise<void> {
    this.#locks += change
    if (this.#isPooled && !this.#locks) await this.client.query('commit')
  }

  /** After a failure, all later steps reject with it. */
  async #inOrder<T>(step: () => Promise<T>): Promise<T> {
    const result = this.#queue.then(step)
    ;(this.#queue = result.then(ignore)).catch(() => this.end())
    if (!this.#queued++) this.client.ref()
    try {
      return await result
    } finally {
      if (!--this.#queued && !this.#locks) this.client.unref()
    }
  }
}

/** Connects on first use, and again after a failure. */
export class Session {
  #connection: Connection | undefined
  /** PostgreSQL would grant a connection the same lock twice. */
  readonly #taken = new Set<bigint>()

  constructor(
    private readonly newClient: () => pg.Client,
    private readonly events: SessionEvents,
  ) {}

  /** Runs a `listen` statement, once for each connection. */
  listen(statement: string): Promise<void> {
    return this.#connect().listen(statement)
  }

  /**
   * Waits for the lock, which a killed process loses, until one of the signals ends the wait.
   * Resolves to the function that frees it.
   */
  async lock(lock: bigint, ...signals: AbortSignal[]): Promise<() => Promise<void>> {
    for (; ; await pause(LOCK_POLL, signals[0])) {
      for (const signal of signals) signal.throwIfAborted()
      if (this.#taken.has(lock)) continue
      const connection = this.#connect()
      const forget = (): void => void this.#taken.delete(lock)
      let isTaken = false
      this.#taken.add(lock)
      try {
        isTaken = await connection.tryLock(lock)
      } finally {
        if (!isTaken) forget()
      }
      let freed: Promise<void> | undefined
      if (isTaken) return () => (freed ??= connection.unlock(lock).then(forget))
    }
  }

  end(): void {
    this.#connection?.end()
  }

  #connect(): Connection {
    return (this.#connection ??= new Connection(this.newClient() as Client, {
      notified: (payload) => this.events.notified(payload),
      lost: () => {
        this.#connection = undefined
        this.events.lost()
      },
    }))
  }
}
