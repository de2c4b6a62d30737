// One instance's copy of a list: which save it has reached, and how it reads and writes the next.
import { randomUUID } from 'node:crypto'
import { destroyed } from '../../src/errors'
import type { Batch, StorageHost, Stored } from '../../src/saving/adapter'
import type { Database } from './database'
import { counterOf, Rows, type Changes, type Row } from './rows'
import { BEGIN_READ, beginWrite, type Query, type Statements } from './sql'

interface Save {
  revision: number | string
  /** Tells this save from another with its number, as after a restore from a backup. */
  token: string
  head: string
  /** Without them, other instances read the whole list again. */
  keys?: string | null
}

const KEYS_LISTED = 10_000
/** A larger save is not sent on the chance that nobody else has saved. */
const KEYS_AT_ONCE = 1000
const SERIALIZATION_FAILURE = '40001'

/** Its methods must not overlap. */
export class Replica {
  readonly #rows: Rows
  #lockNumber: bigint | undefined
  /** Begins the tokens of our own saves. */
  readonly writer = randomUUID()
  #attempts = 0
  /** The last save that the list has taken in. */
  #latest: Save | undefined
  /** How often the list had been destroyed when it was last read whole. */
  #timesDestroyed: number | undefined
  /** The token of the running save, once the server may store it. */
  #sent: string | undefined
  /** Saves of ours that got no answer, by token: what to call if one turns out to be stored. */
  readonly #doubts = new Map<string, () => void>()

  constructor(
    private readonly database: Database,
    private readonly name: string,
    private readonly host: StorageHost,
  ) {
    this.#rows = new Rows(host, name)
  }

  get #sql(): Statements {
    return this.database.schema.statements
  }

  /** The number of the lock that each save takes. */
  get lock(): bigint {
    return (this.#lockNumber ??= this.database.schema.lockOf('save', this.name))
  }

  get token(): string | undefined {
    return this.#latest?.token
  }

  get #notice(): string {
    return `${this.lock} ${this.writer}`
  }

  async load(): Promise<Stored | undefined> {
    const [stored, last] =
      (await this.database.transact(BEGIN_READ, (query) => this.#readAll(query))) ?? []
    this.#latest = last
    return stored
  }

  async follow(): Promise<void> {
    const [last] =
      (await this.database.connected((query) => query<Save>(this.#sql.lastSave, [this.name]))) ?? []
    if (last && last.token === this.#latest?.token) return
    await this.database.transact(BEGIN_READ, (query) => this.#catchUp(query))
  }

  /**
   * Removes the list's rows, and counts that. Only the count tells other instances that the list
   * was destroyed, and not lost with a database that was restored or replaced.
   */
  async destroy(): Promise<void> {
    await this.database.connected(async (query) => {
      await query(beginWrite(this.lock))
      // Otherwise the rows are those of a newer list.
      if (!this.#wasDestroyed(await this.#readTimesDestroyed(query)))
        await query(this.#sql.destroy, [this.name, counterOf(this.name), this.#notice])
      await query('commit')
    })
  }

  async save(batch: Batch): Promise<void> {
    try {
      this.#latest = (await this.#saveAtOnce(batch)) ?? (await this.#saveInTurn(batch))
      this.#doubts.clear()
    } catch (cause) {
      const refused = (cause as { severity?: string })?.severity === 'ERROR'
      if (this.#sent && !refused) this.#doubts.set(this.#sent, this.host.inDoubt())
      throw cause
    } finally {
      this.#sent = undefined
    }
  }

  /** Saves in one round trip, unless another instance has saved since the list last caught up. */
  async #saveAtOnce(batch: Batch): Promise<Save | undefined> {
    if (batch.underLock) return
    if (!this.#latest || this.#doubts.size || batch.whole || batch.size() > KEYS_AT_ONCE) return
    const changes = this.#rows.write(batch.take())
    if (!changes.keys.length || changes.parts.length > 1) return
    return this.database
      .connected((query) => this.#write(query, changes))
      .catch((cause) => {
        // Where the server's default isolation is stricter, that is how it says the same.
        if (cause?.code !== SERIALIZATION_FAILURE) throw cause
        return (this.#sent = undefined)
      })
  }

  /** The lock is held until the commit, so revisions become visible in order and without gaps. */
  #saveInTurn(batch: Batch): Promise<Save | undefined> {
    return this.database.transact(beginWrite(this.lock), async (query) => {
      const exists = await this.#catchUp(query)
      batch.underLock?.()
      const changes = this.#rows.write(batch.take(!exists))
      if (exists && !batch.whole && !changes.keys.length) return this.#latest
      const save = await this.#write(query, changes)
      if (!save) throw new Error('keeplist_saves was changed by something that took no lock')
      return save
    })
  }

  /** Writes the revision after the latest known, if that is still the last. */
  async #write(query: Query, { keys, removed, parts }: Changes): Promise<Save | undefined> {
    const { name } = this
    const revision = Number(this.#latest?.revision ?? 0) + 1
    const token = `${this.writer}:${++this.#attempts}`
    const head = this.#rows.writeHead()
    const listed = keys.length <= KEYS_LISTED ? this.#rows.writeKeys(keys) : null
    for (const part of parts.slice(0, -1)) await query(this.#sql.putRows, [name, ...part])
    this.#sent = token
    const written = await query(this.#sql.save, [
      ...[name, ...parts.at(-1)!, removed],
      ...[revision, token, head, listed, this.#notice, this.lock, this.#latest?.token],
    ])
    if (written.length) return { revision, token, head }
    this.#sent = undefined
  }

  async #readTimesDestroyed(query: Query): Promise<number> {
    const [row] = await query<{ times: number }>(this.#sql.timesDestroyed, [counterOf(this.name)])
    return row.times
  }

  #wasDestroyed(times: number): boolean {
    return times > (this.#timesDestroyed ?? times)
  }

  /** Throws `DESTROYED` if the list was destroyed since it was last read. */
  async #readAll(query: Query): Promise<[Stored | undefined, Save | undefined]> {
    const times = await this.#readTimesDestroyed(query)
    if (this.#wasDestroyed(times)) throw destroyed(this.name)
    this.#timesDestroyed = times
    const [last] = await query<Save | undefined>(this.#sql.lastSave, [this.name])
    const version = last && this.#rows.readHead(last.head)
    const records = this.#rows.read(await query<Row>(this.#sql.allRows, [this.name]))
    return [last || records.length ? { records, version, complete: true } : undefined, last]
  }

  /** Takes in other instances' saves. Resolves to whether the database holds the list at all. */
  async #catchUp(query: Query): Promise<boolean> {
    const rows = this.#rows
    const saves = await query<Save>(this.#sql.savesFrom, [this.name, this.#latest?.revision ?? 0])
    for (const { token } of saves) {
      this.#doubts.get(token)?.()
      this.#doubts.delete(token)
    }
    const [known, ...missed] = saves
    if (!known || known.token !== this.#latest?.token || !missed.every((save) => save.keys)) {
      const [stored, last] = await this.#readAll(query)
      if (stored) this.host.receive(stored)
      this.#latest = last
      return !!stored
    }
    const last = missed.at(-1)
    if (!last) return true
    const version = rows.readHead(last.head)
    const keys = new Set(missed.flatMap((save) => rows.readKeys(save.keys!)))
    const wanted = Array.from(keys, (key) => rows.keyOf(key))
    const records = rows.read(await query<Row>(this.#sql.someRows, [this.name, wanted]))
    // A key that was saved and has no row was removed.
    for (const { key } of records) keys.delete(key)
    for (const key of keys) records.push({ key })
    this.host.receive({ records, version })
    this.#latest = last
    return true
  }
}
