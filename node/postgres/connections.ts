// What all the lists on one pool or connection string share: the pool, and one more connection.
import pg from 'pg'
import { shared } from '../../src/shared'
import { Followers } from './followers'
import { ignore, Session } from './session'
import type { Query } from './sql'

/** A connection string, or the program's own pool. */
export type Address = string | pg.Pool

/** Without these, a server that has silently gone would hold up a save for many minutes. */
const KEEP_ALIVE = { keepAlive: true, keepAliveInitialDelayMillis: 10_000 }
const TIMEOUTS = { connectionTimeoutMillis: 10_000, query_timeout: 120_000 }

const byAddress = shared('postgres connections', () => new Map<Address, Connections>())

export class Connections {
  readonly session: Session
  readonly followers: Followers
  readonly #pool: pg.Pool
  #users = 0

  private constructor(private readonly address: Address) {
    this.#pool =
      typeof address === 'string'
        ? new pg.Pool({
            connectionString: address,
            allowExitOnIdle: true,
            ...KEEP_ALIVE,
            ...TIMEOUTS,
          })
        : address
    if (!this.#pool.listeners('error').includes(ignore)) this.#pool.on('error', ignore)
    this.followers = new Followers((work) => this.connected(work))
    this.session = new Session(() => this.#newClient(), this.followers)
  }

  /** Each call needs one of `release`. */
  static acquire(address: Address): Connections {
    const connections = byAddress.get(address) ?? new Connections(address)
    byAddress.set(address, connections)
    connections.#users++
    return connections
  }

  release(): void {
    if (--this.#users) return
    byAddress.delete(this.address)
    this.session.end()
    // Not awaited: idle connections do not hold the process, which could end in mid-wait.
    if (this.#pool !== this.address) this.#pool.end().catch(ignore)
  }

  /** Runs `work` on one connection of the pool. */
  async connected<T>(work: (query: Query) => Promise<T>): Promise<T> {
    const client = await this.#pool.connect().catch((cause) => {
      // A host with several addresses fails with an error that has no message of its own.
      throw cause instanceof AggregateError ? cause.errors[0] : cause
    })
    let failed = false
    client.on('error', ignore)
    try {
      return await work(async (text, values) => (await client.query(text, values)).rows)
    } catch (cause) {
      failed = true
      throw cause
    } finally {
      // Dropping the connection rolls back, and cannot hang as a `rollback` on a broken one would.
      client.release(failed)
      if (!failed) client.off('error', ignore)
    }
  }

  /** A client outside the pool: held in the pool, it could starve the saves. */
  #newClient(): pg.Client {
    const { options } = this.#pool
    // A pool hides its password from enumeration.
    return new pg.Client({ ...KEEP_ALIVE, ...TIMEOUTS, ...options, password: options.password })
  }
}
