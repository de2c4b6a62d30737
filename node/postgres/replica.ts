// One instance's copy of a list: which save it has reached, and how it reads and writes the next.
import { randomUUID } from 'node:crypto'
import type { Batch, StorageHost, Stored } from '../../src/saving/adapter'
import { inDoubt } from '../../src/saving/inside'
import { lockOf, type Database, type Query } from './database'
import { Rows, type Row } from './rows'
import * as sql from './sql'

interface Save {
  revision: number | string
  /** Tells this save from another with its number, as after a restore from a backup. */
  token: string
  head: string
  /** Without them, other instances read the whole list again. */
  keys?: string | null
}

const KEYS_LISTED = 10_000

/** Its methods must not overlap. */
export class Replica {
  readonly #rows: Rows
  readonly #lock: bigint
  /** Begins the tokens of our own saves. */
  readonly #writer = randomUUID()
  #attempts = 0
  /** The last save that the list has taken in. */
  #latest: Save | undefined
  /** A save of ours whose commit got no answer. */
  #doubt: { token: string; landed(): void } | undefined

  constructor(
    private readonly database: Database,
    private readonly name: string,
    private readonly host: StorageHost,
  ) {
    this.#rows = new Rows(host, name)
    this.#lock = lockOf('save', name)
  }

  /** A notification holds the number of the list's lock, and the writer. */
  isNews = (payload: string): boolean =>
    payload.startsWith(`${this.#lock} `) && !payload.endsWith(this.#writer)

  async load(): Promise<Stored | undefined> {
    const [stored, last] = await this.database.transact(sql.BEGIN_READ, (query) =>
      this.#readAll(query),
    )
    this.#latest = last
    return stored
  }

  async follow(): Promise<void> {
    await this.database.transact(sql.BEGIN_READ, (query) => this.#catchUp(query))
  }

  async save(batch: Batch): Promise<void> {
    const { name } = this
    const rows = this.#rows
    let committing: Save | undefined
    try {
      // The lock is held until the commit, so revisions become visible in order and without gaps.
      await this.database.transact(sql.beginWrite(this.#lock), async (query) => {
        const exists = await this.#catchUp(query)
        this.#doubt = undefined
        const { keys, removed, parts } = rows.write(batch.take(!exists))
        if (exists && !batch.whole && !keys.length) return
        const revision = Number(this.#latest?.revision ?? 0) + 1
        const token = `${this.#writer}:${++this.#attempts}`
        const head = rows.writeHead()
        const listed = keys.length <= KEYS_LISTED ? rows.writeKeys(keys) : null
        const notice = `${this.#lock} ${this.#writer}`
        const last = parts.pop()!
        for (const part of parts) await query(sql.PUT_ROWS, [name, ...part])
        await query(sql.SAVE, [name, ...last, removed, revision, token, head, listed, notice])
        committing = { revision, token, head }
      })
    } catch (cause) {
      if (committing) this.#doubt = { token: committing.token, landed: inDoubt(this.host) }
      throw cause
    }
    this.#latest = committing ?? this.#latest
  }

  async #readAll(query: Query): Promise<[Stored | undefined, Save | undefined]> {
    const [last] = await query<Save | undefined>(sql.LAST_SAVE, [this.name])
    const version = last && this.#rows.readHead(last.head)
    const records = this.#rows.read(await query<Row>(sql.ALL_ROWS, [this.name]))
    return [last || records.length ? { records, version, complete: true } : undefined, last]
  }

  /** Takes in other instances' saves. Resolves to whether the database holds the list at all. */
  async #catchUp(query: Query): Promise<boolean> {
    const rows = this.#rows
    const saves = await query<Save>(sql.SAVES_FROM, [this.name, this.#latest?.revision ?? 0])
    if (this.#doubt && saves.some(({ token }) => token === this.#doubt?.token)) {
      this.#doubt.landed()
      this.#doubt = undefined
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
    const records = rows.read(await query<Row>(sql.SOME_ROWS, [this.name, wanted]))
    // A key that was saved and has no row was removed.
    for (const { key } of records) keys.delete(key)
    for (const key of keys) records.push({ key })
    this.host.receive({ records, version })
    this.#latest = last
    return true
  }
}
