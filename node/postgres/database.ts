// Connections and transactions.
import pg from 'pg'
import { pause } from '../../src/timers'
import { ensureTables, findSchema, type Schema } from './schema'
import { TRY_LOCK, type Query } from './sql'

/** Without these, a server that has silently gone would hold up a save for many minutes. */
const PATIENCE = { keepAlive: true, keepAliveInitialDelayMillis: 10_000 }
const TIMEOUTS = { connectionTimeoutMillis: 10_000, query_timeout: 120_000 }
/** How often a taken sync lock is tried again, in milliseconds. */
const LOCK_POLL = 100
const NO_SUCH_TABLE = '42P01'

/** An 'error' event that nobody hears ends the process. The query it broke rejects as well. */
export const ignore = (): void => {}

/** One list's way to the database. */
export class Database {
  readonly #pool: pg.Pool
  readonly #borrowed: boolean
  #prepared = false
  #schema: Schema | undefined

  constructor(
    private readonly list: string,
    connectionString?: string,
    pool?: pg.Pool,
  ) {
    this.#borrowed = !!pool
    this.#pool =
      pool ?? new pg.Pool({ connectionString, allowExitOnIdle: true, ...PATIENCE, ...TIMEOUTS })
    if (!this.#pool.listeners('error').includes(ignore)) this.#pool.on('error', ignore)
  }

  /** Known from the first connection on. It never changes, whatever the search path does later. */
  get schema(): Schema {
    return this.#schema!
  }

  /** A client outside the pool, for long use: held in the pool, it could starve the saves. */
  client(): pg.Client {
    const { options } = this.#pool
    // A pool hides its password from enumeration.
    const client = new pg.Client({
      ...PATIENCE,
      ...TIMEOUTS,
      ...options,
      password: options.password,
    })
    client.on('error', ignore)
    return client
  }

  /** Runs `work` between `begin` and a commit. */
  transact<T>(begin: string, work: (query: Query) => Promise<T>): Promise<T> {
    return this.connected(async (query) => {
      await query(begin)
      const result = await work(query)
      await query('commit')
      return result
    })
  }

  /** Runs `work` on one connection, once the tables exist. */
  async connected<T>(work: (query: Query) => Promise<T>): Promise<T> {
    const client = await this.#pool.connect().catch((cause) => {
      // A host with several addresses fails with an error that has no message of its own.
      throw cause instanceof AggregateError ? cause.errors[0] : cause
    })
    const query: Query = async (text, values) => (await client.query(text, values)).rows
    let failed = false
    client.on('error', ignore)
    try {
      if (!this.#prepared) await this.#prepare(query)
      return await work(query)
    } catch (cause) {
      failed = true
      if ((cause as pg.DatabaseError)?.code === NO_SUCH_TABLE) this.#prepared = false
      throw cause
    } finally {
      // Dropping the connection rolls back, and cannot hang as a `rollback` on a broken one would.
      client.release(failed)
      if (!failed) client.off('error', ignore)
    }
  }

  /** Runs `work` under the list's sync lock, which ends with its connection, and so with a killed process. */
  async holding(work: () => Promise<void>, signal: AbortSignal): Promise<void> {
    if (!this.#schema) await this.connected(async () => {})
    const lock = this.schema.lockOf('sync', this.list)
    const client = this.client()
    try {
      await client.connect()
      for (;;) {
        signal.throwIfAborted()
        if ((await client.query(TRY_LOCK, [lock])).rowCount) return await work()
        await pause(LOCK_POLL, signal)
      }
    } finally {
      client.end().catch(ignore)
    }
  }

  close(): void {
    // Not awaited: idle connections do not hold the process, which could end in mid-wait.
    if (!this.#borrowed) this.#pool.end().catch(ignore)
  }

  async #prepare(query: Query): Promise<void> {
    const schema = this.#schema ?? (await findSchema(query, this.list))
    await ensureTables(query, schema)
    this.#schema ??= schema
    this.#prepared = true
  }
}
