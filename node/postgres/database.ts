// One list's use of the shared connections: its schema, transactions and sync lock.
import type pg from 'pg'
import { Connections, type Address } from './connections'
import { createTables, findSchema, hasTables, type Schema } from './schema'
import type { Query } from './sql'

const NO_SUCH_TABLE = '42P01'

export class Database {
  /** Tables that are missing are left so. */
  readOnly = false
  #connections: Connections | undefined
  #hasTables = false
  #schema: Schema | undefined
  /** Aborted by `close`, which ends the waits for the sync lock. */
  readonly #closed = new AbortController()
  #unlock: (() => Promise<void>) | undefined

  constructor(
    private readonly list: string,
    private readonly address: Address,
  ) {}

  get connections(): Connections {
    return (this.#connections ??= Connections.acquire(this.address))
  }

  /** Known from the first connection on. It never changes, whatever the search path does later. */
  get schema(): Schema {
    return this.#schema!
  }

  /** Runs `work` between `begin` and a commit. As `connected` otherwise. */
  transact<T>(begin: string, work: (query: Query) => Promise<T>): Promise<T | undefined> {
    return this.connected(async (query) => {
      await query(begin)
      const result = await work(query)
      await query('commit')
      return result
    })
  }

  /** Runs `work` on one connection. For a read-only list whose tables are missing, it does not. */
  async connected<T>(work: (query: Query) => Promise<T>): Promise<T | undefined> {
    try {
      return await this.connections.connected(async (query) => {
        this.#hasTables ||= await this.#prepare(query)
        return this.#hasTables ? work(query) : undefined
      })
    } catch (cause) {
      if ((cause as pg.DatabaseError)?.code === NO_SUCH_TABLE) this.#hasTables = false
      throw cause
    }
  }

  /** Runs `work` under the list's sync lock. */
  async holding(work: () => Promise<void>, signal: AbortSignal): Promise<void> {
    const closed = this.#closed.signal
    if (!this.#schema && !closed.aborted) await this.connected(async () => {})
    closed.throwIfAborted()
    const lock = this.schema.lockOf('sync', this.list)
    const unlock = await this.connections.session.lock(lock, signal, closed)
    this.#unlock = unlock
    try {
      closed.throwIfAborted()
      await work()
    } finally {
      await unlock()
    }
  }

  /** Frees the sync lock, even if its work goes on. Any later statement needs another `close`. */
  async close(): Promise<void> {
    this.#closed.abort(new Error(`${this.list} is closed`))
    await this.#unlock?.()
    this.#connections?.release()
    this.#connections = undefined
  }

  /** Resolves to whether the tables exist. */
  async #prepare(query: Query): Promise<boolean> {
    const schema = this.#schema ?? (await findSchema(query, this.list))
    const found = await hasTables(query, schema)
    if (!found && !this.readOnly) await createTables(query, schema)
    this.#schema ??= schema
    return found || !this.readOnly
  }
}
