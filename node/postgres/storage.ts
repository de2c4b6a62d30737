import { randomUUID } from 'node:crypto'
import type pg from 'pg'
import { explain, KeeplistError } from '../../src/errors'
import { badOption, checkOptions, text, type Rule } from '../../src/rules'
import type { StorageAdapter, StorageHost } from '../../src/saving/adapter'
import { shared } from '../../src/shared'
import { Database } from './database'
import { Replica } from './replica'
import { fitsText, LONGEST_NAME } from './rows'
import { ignore } from './session'

/** Which list, and either a `connectionString` or a `pool`. */
export interface PostgresOptions {
  /** Tells the list from others in the database. Up to 200 characters. */
  name: string
  /** As in `postgres://user:password@host/database`. */
  connectionString?: string | undefined
  /** A `Pool` of the `pg` package. Closing the list leaves it open. */
  pool?: { connect(): Promise<unknown>; readonly totalCount: number } | undefined
}

const RULES: Record<keyof PostgresOptions, Rule> = {
  name: [
    `text of 1 to ${LONGEST_NAME} characters, without NUL`,
    (name) => typeof name === 'string' && !!name && name.length <= LONGEST_NAME && fitsText(name),
  ],
  connectionString: text,
  pool: ['a Pool of the pg package', (pool) => 'totalCount' in Object(pool)],
}

const poolIds = shared('pools', () => new WeakMap<object, string>())
const idOf = (pool: object): string =>
  poolIds.get(pool) ?? poolIds.set(pool, randomUUID()).get(pool)!

/**
 * Keeps a list in PostgreSQL, one row for each entry. It loads asynchronously: await `ready(list)`.
 * Each save is one transaction, and other instances follow. While the database is away, `flush`
 * rejects and saving is retried. Await `close(list)` before `process.exit`.
 */
export function postgresStorage(options: PostgresOptions): StorageAdapter {
  checkOptions(options, RULES)
  const { name = '', connectionString, pool } = options
  checkOptions({ name }, RULES)
  if (!connectionString === !pool) throw badOption('Give one "connectionString" or one "pool".')
  const database = new Database(name, connectionString || (pool as pg.Pool))
  let host: StorageHost
  let replica: Replica
  let stopFollowing: (() => void) | undefined
  let queue: Promise<unknown> = Promise.resolve()
  let closed = false

  /** A read that overlapped a save could bring back what the save replaced. */
  function inOrder<T>(step: () => Promise<T>): Promise<T> {
    const result = queue.then(step)
    queue = result.catch(ignore)
    return result
  }

  /** A look that has not begun yet serves all who ask before it does. */
  let nextLook: Promise<void> | undefined
  const catchUp = (): Promise<void> =>
    (nextLook ??= inOrder(async () => {
      nextLook = undefined
      if (closed) return
      await replica.follow().catch((cause) => {
        if (cause instanceof KeeplistError && cause.code === 'DESTROYED') host.fail(cause)
        throw cause
      })
    }))

  function failed(cause: unknown): void {
    // Data that cannot be read stops saves too, whereas a lost connection only delays news.
    if (cause instanceof KeeplistError) return host.fail(cause)
    const remedy = 'It catches up when the database is back.'
    host.report(explain('UNREADABLE', `Cannot follow ${name}`, cause, remedy))
  }

  function follow(): () => void {
    const { schema, connections } = database
    return connections.followers.add({
      name,
      schema,
      lock: replica.lock,
      writer: replica.writer,
      token: () => replica.token,
      listen: () => connections.session.listen(schema.statements.listen),
      catchUp,
      failed,
    })
  }

  async function close(): Promise<void> {
    closed = true
    stopFollowing?.()
    await queue
    await database.close()
  }

  return {
    name,
    place: `postgres ${connectionString ?? idOf(pool!)} ${name}`,
    locks: true,
    async load(given, options) {
      host ??= given
      replica ??= new Replica(database, name, host)
      // A storage that wraps this one may pass only the host.
      database.readOnly = !!options?.readOnly
      const stored = await inOrder(() => replica.load()).catch((cause) => {
        const remedy = 'Check the database and its address. Loading is retried.'
        throw explain('UNREADABLE', `Cannot read ${name} from PostgreSQL`, cause, remedy)
      })
      stopFollowing ??= follow()
      return stored
    },
    save: (batch) => inOrder(() => replica.save(batch)),
    refresh: catchUp,
    // The lock can arrive ahead of the news of what its last holder saved.
    exclusively: (work, signal) => database.holding(() => catchUp().then(work), signal),
    destroy: () => inOrder(() => replica.destroy()).finally(close),
    close,
  }
}
