// Decides when to look for other instances' saves. Nothing here keeps a program running.
import type pg from 'pg'
import { backoff, later } from '../../src/timers'
import { ignore, type Database } from './database'

/** A notification is only a hint: a pooler or a half-dead connection can swallow it. */
const POLL = 10_000

/** pg has had `unref` since 8.7, but its types leave it out. */
type Listener = pg.Client & { unref(): void }

export interface Following {
  isNews(payload: string): boolean
  catchUp(): Promise<void>
  /** Called once for each run of failures. */
  failed(cause: unknown): void
}

export class Follower {
  #listener: Listener | undefined
  #timer: ReturnType<typeof setTimeout> | undefined
  /** A look is under way, or is about to be. */
  #busy = false
  #behind = false
  #failures = 0
  #stopped = false

  constructor(
    private readonly database: Database,
    private readonly list: Following,
  ) {
    this.#nudge()
  }

  stop(): void {
    this.#stopped = true
    clearTimeout(this.#timer)
    this.#drop(this.#listener)
  }

  #nudge(delay = 0): void {
    this.#behind = true
    if (this.#busy || this.#stopped) return
    this.#busy = true
    clearTimeout(this.#timer)
    // The timer leaves a gap between looks, in which a finished script ends though others write on.
    this.#timer = later(() => void this.#look(), delay)
  }

  async #look(): Promise<void> {
    this.#behind = false
    let failure: { cause: unknown } | undefined
    const note = (cause: unknown): void => void (failure ??= { cause })
    // Listening comes first, so that a save is either read now or announced later.
    if (!this.#listener) await this.#listen().catch(note)
    if (!this.#stopped) await this.list.catchUp().catch(note)
    this.#busy = false
    if (this.#stopped) return
    if (failure) {
      this.#nudge(backoff(this.#failures))
      // One failure may be no more than a pooled connection that had gone stale.
      if (++this.#failures === 2) this.list.failed(failure.cause)
      return
    }
    this.#failures = 0
    if (this.#behind) this.#nudge()
    else this.#timer = later(() => this.#nudge(), POLL)
  }

  async #listen(): Promise<void> {
    const client = (this.#listener = this.database.client() as Listener)
    client.on('notification', ({ payload = '' }) => this.list.isNews(payload) && this.#nudge())
    client.on('error', () => this.#drop(client))
    client.on('end', () => this.#drop(client))
    try {
      await client.connect()
      await client.query(this.database.schema.statements.listen)
      client.unref()
    } catch (cause) {
      this.#drop(client)
      throw cause
    }
  }

  #drop(client: Listener | undefined): void {
    if (!client || client !== this.#listener) return
    this.#listener = undefined
    client.end().catch(ignore)
    this.#nudge(backoff(0))
  }
}
