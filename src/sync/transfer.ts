// The requests. They are made one at a time, so no reply can be older than an acknowledged write.
import { confirmedOf, ROW_NOTES } from '../core'
import { flush } from '../saving/operations'
import { savers } from '../saving/saver'
import { clone } from '../values/copy'
import { equal } from '../values/equal'
import { builtInOf, shortcuts } from './built-in'
import { failure, type HttpError } from './http'
import type { Queue } from './queue'
import type { Replica } from './replica'
import type { Remote, RemoteRow, Write } from './types'
import { versionAt } from './versions'

/** How often one key is tried in a row while others keep changing it. */
const ATTEMPTS = 8
/** With this many rows to look up, one pull is cheaper. */
const MANY_HINTS = 25
const REMEMBERED_VERSIONS = 1000

const FORBIDDEN = Symbol('forbidden')

export class Transfer {
  /** Keys to look up, each with what the feed last said of it. */
  readonly hints = new Map<string, RemoteRow | undefined>()
  /** The latest results of our own writes, which spare the next write a lookup. */
  readonly #versions = new Map<string, { value: unknown; version: string }>()
  readonly #remote: Remote

  constructor(
    readonly replica: Replica,
    readonly queue: Queue,
    /** Aborts when sync stops, or another tab takes over the present turn. */
    public signal: AbortSignal,
  ) {
    this.#remote = replica.remote
  }

  /** Takes in every row, or nothing if a request fails. */
  async pull(): Promise<void> {
    const { replica, signal } = this
    const { rows, complete } = await (shortcuts
      .get(this.#remote)
      ?.list(signal, () => this.#baselines()) ?? this.#remote.list(signal))
    const found = new Map<string, RemoteRow | undefined>(rows.map((row) => [`${row.key}`, row]))
    const forbidden = new Set<string>()
    const missing = (): string[] => [...this.#baselines().keys()].filter((key) => !found.has(key))
    const isEdited = (key: string): boolean => this.#isEdited(key)
    // A row that has only left a filter, or our sight, must not count as deleted under an edit.
    const isUnsure = (key: string): boolean => !forbidden.has(key) && (!complete || isEdited(key))
    // Again and again, since entries are edited while this waits.
    for (let keys; (keys = missing().filter(isUnsure)).length;) {
      for (const key of keys) {
        const row = await this.#getIfAllowed(key).catch((error: HttpError): typeof FORBIDDEN => {
          if (error?.isAboutReading) return FORBIDDEN
          throw error
        })
        if (row === FORBIDDEN) forbidden.add(key)
        else found.set(key, row)
      }
    }
    for (const key of missing()) if (!isEdited(key)) found.set(key, undefined)
    signal.throwIfAborted()
    replica.takeAll(found)
  }

  /** Drops the hints that are no news, such as echoes of our writes. True if many are left. */
  needsPull(): boolean {
    for (const [key, row] of this.hints)
      if (row && this.#isBaseline(key, row)) this.hints.delete(key)
    return this.hints.size >= MANY_HINTS
  }

  #isBaseline(key: string, row: RemoteRow): boolean {
    const { baseline } = this.replica.look(key)
    if (row.version && shortcuts.has(this.#remote))
      return baseline !== undefined && row.version === versionAt(key, baseline)
    try {
      return equal(this.replica.valueOf(row), baseline)
    } catch {
      // The lookup reports a row that cannot be stored.
      return false
    }
  }

  #baselines(): Map<string, unknown> {
    const baselines = new Map<string, unknown>()
    for (const { key, baseline } of this.replica.store.entries())
      if (baseline !== undefined && !key.startsWith(ROW_NOTES)) baselines.set(key, baseline)
    return baselines
  }

  #isEdited(key: string): boolean {
    const { backup, sent } = this.replica.look(key)
    return !!backup || !!sent || this.replica.isChanged(key)
  }

  /**
   * An event may be older than what the list has, so the row itself is fetched. Resolves to `false`
   * if it takes a pull to make sense of the rows, or to report what is wrong with them.
   */
  async lookUp(): Promise<boolean> {
    const { replica, hints } = this
    if (this.needsPull()) return false
    const found = new Map<string, RemoteRow | undefined>()
    for (const key of [...hints.keys()]) {
      // `send` looks again once it knows the outcome.
      if (replica.look(key).sent) continue
      hints.delete(key)
      try {
        const row = await this.#getIfAllowed(key)
        if (row === FORBIDDEN) return false
        found.set(key, row)
      } catch (error) {
        hints.set(key, undefined)
        replica.takeAll(found)
        throw error
      }
    }
    try {
      if (found.size) replica.takeTogether(found)
      return true
    } catch {
      return false
    }
  }

  /** Ends the key's earlier write if it has one, then sends its change. */
  async send(key: string): Promise<void> {
    const { replica, queue, signal } = this
    const remote = this.#remote
    let unexplained = 0
    for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
      if (replica.references.parents.length) {
        const { value } = confirmedOf(replica.store.record(key))
        const dangling = await replica.references.check(key, signal)
        if (dangling) return queue.reject(key, value, dangling)
      }
      const token = replica.look(key).sent ? undefined : await this.#prepare(key, attempt)
      if (!replica.look(key).sent) return
      // The write is durable before it leaves, so that a restart repeats it and makes no other.
      await flush(replica.list)
      signal.throwIfAborted()
      // Saving may have brought in what another tab or process did with this entry.
      let write = replica.sent(key)
      if (!write) continue
      const repeated = write.token !== token
      if (!repeated && !equal(write.original, replica.look(key).baseline)) {
        replica.unmark(key)
        continue
      }

      const keyless = remote.assignsKeys && write.original === undefined
      const guarded = write.version || (remote.idempotent && write.original === undefined)
      if (repeated && !guarded && !keyless && (await this.#isOvertaken(write, true))) continue

      this.#versions.delete(key)
      const outcome = await remote.write(clone(write), signal)
      // What others have saved under a stand-in key has to move with the entry.
      // If the storage is away, the outcome must be noted all the same.
      if (keyless)
        await Promise.resolve(savers.get(replica.store)?.storage.refresh?.()).catch(() => {})
      signal.throwIfAborted()
      write = replica.follow(write)
      key = write.key
      if (replica.sent(key)?.token !== write.token) continue
      if ('conflict' in outcome) {
        if (!keyless && (await this.#isOvertaken(write, repeated))) continue
        replica.unmark(key)
        // The row is as we thought, so the objection is another, such as a unique field.
        if (!keyless && !unexplained++) continue
        return queue.reject(key, write.value, { '': outcome.conflict })
      }
      if ('errors' in outcome) {
        replica.unmark(key)
        queue.reject(key, write.value, outcome.errors)
        if (repeated) this.hints.set(key, undefined)
        if (!repeated || queue.rejected.has(key)) return
        continue
      }
      replica.acknowledge(write, outcome.row)
      if (write.original === undefined) await replica.references.childrenSaved()
      key = `${outcome.row?.key ?? key}`
      if (!repeated) return this.#remember(key, outcome.row?.version)
      // The reply to a repeat may be the first one over again, and pulls have passed this key by.
      this.hints.set(key, undefined)
    }
    throw failure(`${replica.store.pathOf(key)} keeps changing remotely. It is tried again.`)
  }

  /** Merges the present row under the key's change, and marks what is left of it as sent. */
  async #prepare(key: string, attempt: number): Promise<string | undefined> {
    const { replica } = this
    if (!replica.isChanged(key)) return undefined
    const { baseline } = replica.look(key)
    const known = this.#versions.get(key)
    let version = known && equal(known.value, baseline) ? known.version : undefined
    // The row is most often still the baseline, and a conflict tells if it is not.
    if (baseline !== undefined && !attempt && shortcuts.get(this.#remote)?.areKnown)
      version = versionAt(key, baseline)
    if (baseline !== undefined && !version) {
      const row = await this.#getIfAllowed(key)
      // Then the write is sent without a version, and its refusal reaches the entry.
      if (row !== FORBIDDEN) {
        replica.take(key, row)
        version = row?.version
      }
    }
    const due =
      replica.isChanged(key) && !replica.look(key).sent && !replica.references.holdsUp(key)
    return due ? replica.markSent(key, version) : undefined
  }

  /** Whether the row is no longer the one that the write is meant for. If so, that ends it. */
  async #isOvertaken(write: Write, mayHaveArrived: boolean): Promise<boolean> {
    const { replica } = this
    const row = await this.#getIfAllowed(write.key)
    // Then the server's answer to the write decides.
    if (row === FORBIDDEN) return false
    const same = !write.version || row?.version === write.version
    if (same && equal(replica.valueOf(row), write.original)) return false
    replica.overtaken(write, row, mayHaveArrived)
    this.#remember(write.key, row?.version)
    return true
  }

  async #get(key: string): Promise<RemoteRow | undefined> {
    const { signal, replica } = this
    const row = await this.#remote.get(key, signal)
    // Taking the row for deleted would drop an unsent delete, and turn an edit into an add.
    if (!row && replica.look(key).baseline !== undefined && this.#isEdited(key))
      await builtInOf(this.#remote).assertGone?.(key, signal)
    signal.throwIfAborted()
    return row
  }

  #getIfAllowed(key: string): Promise<RemoteRow | undefined | typeof FORBIDDEN> {
    return this.#get(key).catch((error) => {
      const { status, isAboutReading } = Object(error) as HttpError
      if (status === 403 && !isAboutReading) return FORBIDDEN
      throw error
    })
  }

  #remember(key: string, version: string | undefined): void {
    if (this.#versions.size >= REMEMBERED_VERSIONS) this.#versions.clear()
    if (version)
      this.#versions.set(key, { value: this.replica.store.record(key).baseline, version })
  }
}
