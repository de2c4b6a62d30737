// What syncing does to a list's records. Nothing here waits, so no edit can come in between.
import {
  confirmedOf,
  copyFor,
  generateKey,
  isEmpty,
  keyIn,
  NOTHING,
  operatesAtomically,
  storeOf,
  toKey,
  type EntryRecord,
  type Store,
} from '../core'
import { explain } from '../errors'
import { sameRecord } from '../saving/codec'
import { ask, conflictError, conflictHandlers, conflictOf } from '../saving/conflicts'
import { operateUnrecorded, recordersOf } from '../state/recorders'
import { rebase } from '../state/rows'
import { settle } from '../state/settle'
import type { List } from '../types'
import { equal, fieldOf } from '../values/equal'
import { merge, type Clash, type MergeOptions } from '../values/merge'
import { randomText } from '../values/random'
import { isFields, setField } from '../values/shape'
import { tag, untag } from '../values/tags'
import { arrived, asReceived, byDefault } from './conflicts'
import { oldShapeWarning } from './old-shape'
import { References } from './references'
import type { Remote, RemoteRow, SyncOptions, Write } from './types'

/** The record with another confirmed value and baseline, and its pending edit on top. */
const revised = (record: EntryRecord, confirmed: unknown, baseline: unknown): EntryRecord => ({
  ...rebase({ ...record, baseline: confirmedOf(record).value }, confirmed),
  baseline,
})

export class Replica {
  readonly store: Store
  readonly references: References
  /** What to tell the program once the records are in place. */
  #news: (() => void)[] = []
  #hasWarnedOfShape = false
  /** By token, the new key of each entry that gave way to a row while its add was under way. */
  readonly #displaced = new Map<string, string>()

  constructor(
    readonly list: List,
    readonly remote: Remote,
    readonly options: SyncOptions,
  ) {
    this.store = storeOf(list)
    this.references = new References(this.store, remote, options.references as Record<string, List>)
  }

  /** The key's record, to be read at once. */
  look(key: string): EntryRecord {
    return this.store.entry(key) ?? NOTHING
  }

  isChanged(key: string): boolean {
    const record = this.look(key)
    return !equal(confirmedOf(record).value, record.baseline)
  }

  /** The key's write of unknown outcome, if it has one. */
  sent(key: string): Write | undefined {
    const { sent } = this.look(key)
    return sent ? { ...(untag(JSON.parse(sent)) as Write), key } : undefined
  }

  /** The write under the key that its entry has by now. Ask once, when the outcome has come. */
  follow(write: Write): Write {
    const key = this.#displaced.get(write.token) ?? write.key
    this.#displaced.delete(write.token)
    return { ...write, key }
  }

  /** Notes the key's change as about to be sent, and returns the write's token. */
  markSent(key: string, version: string | undefined): string {
    const record = this.store.record(key)
    const { value, replaced } = confirmedOf(record)
    const write = { token: randomText(), value, original: record.baseline, version, replaced }
    this.#change(() => this.store.put(key, { ...record, sent: JSON.stringify(tag(write)) }))
    return write.token
  }

  /** The write was not applied. */
  unmark(key: string): void {
    this.#change(() => this.store.put(key, { ...this.store.record(key), sent: undefined }))
  }

  /** A checked copy of a row's value, in the form that the entry `like` has. */
  valueOf(row: RemoteRow | undefined, like?: EntryRecord): unknown {
    if (!row) return undefined
    const { store } = this
    const { idField } = this.remote
    const value = copyFor(store, row.key, row.value)
    if (!idField || !isFields(value)) return value
    like ??= this.look(row.key)
    if (fieldOf(like.baseline ?? like.value, idField) !== undefined) return value
    const bare = { ...value }
    setField(bare, idField, undefined)
    const givesKey = (fields: object): boolean => {
      try {
        return keyIn(store, fields) === row.key
      } catch {
        return false
      }
    }
    return givesKey(value) && !givesKey(bare) ? value : bare
  }

  /** Makes a row, or its absence, the baseline under the key's edits. */
  take(key: string, row: RemoteRow | undefined): void {
    this.#change(() => this.#take(key, row))
  }

  /** As `take` for many keys, as one event. */
  takeTogether(rows: Map<string, RemoteRow | undefined>): void {
    this.#change(() => rows.forEach((row, key) => this.#take(key, row)))
  }

  /** As `takeTogether`, but a row that the list refuses is reported, and holds up no other. */
  takeAll(rows: Map<string, RemoteRow | undefined>): void {
    try {
      this.takeTogether(rows)
    } catch {
      this.store.assertOpen()
      this.store.batch(() => {
        for (const [key, row] of rows) {
          try {
            this.take(key, row)
          } catch (cause) {
            const what = `Cannot take in ${this.store.pathOf(key)}`
            this.store.report(explain('SYNC_FAILED', what, cause, 'It stays as it was.'))
          }
        }
      })
    }
  }

  /** Ends a write that met another row than it was meant for, through its own doing if `mayHaveArrived`. */
  overtaken(write: Write, row: RemoteRow | undefined, mayHaveArrived: boolean): void {
    const { key } = write
    let record = this.store.record(key)
    const value = this.valueOf(row, { ...record, value: write.value })
    const sent = asReceived([value, write.value])
    if (!equal(sent, write.value)) record = rebase({ ...record, baseline: write.value }, sent)
    const baseline = mayHaveArrived ? arrived([value, sent, write.original]) : write.original
    this.#change(() => this.#reconcile(key, { ...record, baseline, sent: undefined }, value))
  }

  /** Ends a write that was applied. Edits made since it was sent stay on top. */
  acknowledge(write: Write, row: RemoteRow | undefined): void {
    const { key } = write
    const before = { ...this.store.record(key), baseline: write.value, sent: undefined }
    const record = rebase(before, row ? this.valueOf(row, before) : write.value)
    const to = row && write.original === undefined ? toKey(row.key) : key
    const id = fieldOf(row?.value, this.remote.idField ?? 'id')
    this.#change(() =>
      to === key
        ? settle(this.store, key, record)
        : this.#move(key, to, record, String(id) === to ? id : to),
    )
  }

  #take(key: string, row: RemoteRow | undefined): void {
    const { baseline, value, sent } = this.look(toKey(key))
    // Until its outcome is known, a write cannot be told from somebody else's.
    if (sent) return
    if (row && this.remote.assignsKeys && baseline === undefined && value !== undefined)
      this.#makeRoom(key)
    const fresh = this.valueOf(row)
    if (!equal(fresh, baseline)) this.#reconcile(key, this.store.record(key), fresh)
  }

  #reconcile(key: string, record: EntryRecord, row: unknown): void {
    const how: MergeOptions = {
      decide: (clash) => this.#decide(key, clash),
      wholeCollections: !!this.options.onConflict,
    }
    if (!this.#hasWarnedOfShape) this.#checkShape(key, record.baseline, row)
    const before = confirmedOf(record).value
    const confirmed = merge(record.baseline, before, row, how)
    const next = revised(record, confirmed, row)
    // Once the row is underneath a pending edit, confirming that would replace it unseen.
    if (record.backup) next.value = merge(before, record.value, confirmed, how)
    if (!sameRecord(this.store.record(key), next)) settle(this.store, key, next)
  }

  #checkShape(key: string, baseline: unknown, row: unknown): void {
    const warning = oldShapeWarning(this.store, key, baseline, row)
    if (!warning) return
    this.#hasWarnedOfShape = true
    this.#news.push(() => this.store.warn(warning))
  }

  #decide(key: string, clash: Clash): unknown {
    const { store, options } = this
    const conflict = conflictOf(key, { ...clash, merged: byDefault(clash) })
    const handler = options.onConflict ?? conflictHandlers.get(store)
    if (handler) return ask(store, handler, conflict)
    this.#news.push(() => {
      const error = conflictError(store, conflict)
      // Sync's conflicts go to `onError` too, where programs without an `onWarning` listen for them.
      if (store.options.onWarning) store.warn(error)
      if (store.options.onError || !store.options.onWarning) store.report(error)
    })
    return byDefault(clash)
  }

  /** An add's key is only a stand-in where the back end chooses keys, so it gives way. */
  #makeRoom(key: string): void {
    const [to, write] = [generateKey(), this.sent(key)]
    if (write) this.#displaced.set(write.token, to)
    this.#move(key, to, this.store.record(key))
  }

  /** `id` is the new key as the back end spells it, which may be a number. */
  #move(from: string, to: string, record: EntryRecord, id: unknown = to): void {
    const { store, options } = this
    store.put(from, NOTHING)
    if (store.entry(to) && this.look(to).baseline === undefined) this.#makeRoom(to)
    const there = store.record(to)
    // A pull may have brought the row before the reply did, and either copy may have edits.
    if (!isEmpty(there)) {
      const value = merge(record.baseline, confirmedOf(record).value, confirmedOf(there).value)
      record = {
        ...revised(there.backup ? there : record, value, there.baseline),
        sent: there.sent,
      }
    }
    settle(store, to, record)
    this.#news.push(() => {
      for (const recorder of recordersOf(store)) recorder.rekey?.(from, to, id)
      try {
        options.onRekey?.(from, to)
      } catch (cause) {
        store.report(explain('LISTENER_FAILED', 'onRekey failed', cause, 'The entry has moved.'))
      }
    })
  }

  #change(work: () => void): void {
    try {
      operateUnrecorded(this.store, work)
    } catch (error) {
      // With a unique index the operation was taken back whole; otherwise what it did stands.
      if (operatesAtomically(this.store)) this.#news = []
      throw error
    } finally {
      for (const tell of this.#news.splice(0)) tell()
    }
  }
}
