// Decides when lists look for other instances' saves. Nothing here keeps a program running.
import { backoff, later } from '../../src/timers'
import type { Schema } from './schema'
import type { SessionEvents } from './session'
import type { Query } from './sql'

/** A notification is only a hint: a pooler or a half-dead connection can swallow it. In milliseconds. */
const POLL = 10_000

/** A list, as its follower sees it. */
export interface Followed {
  name: string
  schema: Schema
  /** A notification holds the number of the list's save lock, and the id of the writer. */
  lock: bigint
  writer: string
  /** The token of the last save that the list has taken in. */
  token(): string | undefined
  listen(): Promise<void>
  catchUp(): Promise<void>
  /** Called once for each run of failures. */
  failed(cause: unknown): void
}

/** Has one list catch up, and again after a failure. */
class Follower {
  #timer: ReturnType<typeof setTimeout> | undefined
  /** A look is under way, or is about to be. */
  #busy = false
  #behind = false
  #failures = 0
  #stopped = false

  constructor(readonly list: Followed) {}

  stop(): void {
    this.#stopped = true
    clearTimeout(this.#timer)
  }

  lookSoon(delay = 0): void {
    this.#behind = true
    if (this.#busy || this.#stopped) return
    this.#busy = true
    // The timer leaves a gap between looks, in which a finished script ends though others write on.
    this.#timer = later(() => void this.#look(), delay)
  }

  async #look(): Promise<void> {
    this.#behind = false
    let failure: { cause: unknown } | undefined
    const note = (cause: unknown): void => void (failure ??= { cause })
    // Listening comes first, so that a save is either read now or announced later.
    await this.list.listen().catch(note)
    if (!this.#stopped) await this.list.catchUp().catch(note)
    this.#busy = false
    if (this.#stopped) return
    if (failure) {
      this.lookSoon(backoff(this.#failures))
      // One failure may be no more than a pooled connection that had gone stale.
      if (++this.#failures === 2) this.list.failed(failure.cause)
      return
    }
    this.#failures = 0
    if (this.#behind) this.lookSoon()
  }
}

/** The followers of all lists on one pool. One statement polls for all lists of a schema. */
export class Followers implements SessionEvents {
  readonly #byLock = new Map<string, Set<Follower>>()
  #isPollDue = false

  constructor(private readonly connected: <T>(work: (query: Query) => Promise<T>) => Promise<T>) {}

  /** Follows the list until the result is called. */
  add(list: Followed): () => void {
    const follower = new Follower(list)
    const lock = String(list.lock)
    const followers = this.#byLock.get(lock) ?? new Set()
    this.#byLock.set(lock, followers.add(follower))
    follower.lookSoon()
    this.#pollLater()
    return () => {
      follower.stop()
      if (followers.delete(follower) && !followers.size) this.#byLock.delete(lock)
    }
  }

  notified(payload: string): void {
    const [lock, writer] = payload.split(' ')
    for (const follower of this.#byLock.get(lock) ?? [])
      if (follower.list.writer !== writer) follower.lookSoon()
  }

  lost(): void {
    for (const follower of this.#all()) follower.lookSoon(backoff(0))
  }

  #all(): Follower[] {
    return [...this.#byLock.values()].flatMap((followers) => [...followers])
  }

  #pollLater(): void {
    if (this.#isPollDue) return
    this.#isPollDue = true
    later(async () => {
      const all = this.#all()
      for (const name of new Set(all.map(({ list }) => list.schema.name)))
        await this.#poll(all.filter(({ list }) => list.schema.name === name))
      this.#isPollDue = false
      if (this.#byLock.size) this.#pollLater()
    }, POLL)
  }

  async #poll(followers: Follower[]): Promise<void> {
    const { lastTokens } = followers[0].list.schema.statements
    const names = followers.map(({ list }) => list.name)
    // After a failure every list looks for itself, and reports what it meets.
    const rows = await this.connected((query) =>
      query<{ token: string | null }>(lastTokens, [names]),
    ).catch(() => undefined)
    for (const [at, follower] of followers.entries())
      if (rows?.[at].token !== (follower.list.token() ?? null)) follower.lookSoon()
  }
}
