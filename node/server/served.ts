import { randomBytes } from 'node:crypto'
import {
  byListOrder,
  confirmedOf,
  NOTHING,
  storeOf,
  type Entry,
  type EntryRecord,
  type Store,
} from '../../src/core'
import { canLock, underLock } from '../../src/editing/exclusive'
import { KeeplistError } from '../../src/errors'
import { flush, ready } from '../../src/saving/operations'
import { Saver, savers } from '../../src/saving/saver'
import type { List } from '../../src/types'
import { clone } from '../../src/values/copy'
import { equal } from '../../src/values/equal'
import { deepFreeze } from '../../src/values/freeze'
import { Recent } from './recent'
import { Refusal } from './replies'
import { toRow, weigh, type Row } from './rows'

/** One step of the feed. */
export interface Step {
  before: Row | undefined
  row: Row | undefined
}

/** How long a read waits for a storage that does not answer, in milliseconds. */
const READ_PATIENCE = 1000

interface Item {
  key: string
  order: number
  row: Row
}

/** The value of a record that clients may know of: no pending edit, and nothing out of view. */
export const servedValue = (record: EntryRecord): unknown =>
  record.hidden ? undefined : confirmedOf(record).value

/** How a list follows the habits of a file that other programs share. */
export interface Style {
  /** A BigInt past 2^53 travels as a JSON number, as the file has it, and not as a string. */
  digits?: boolean
  /** A new row gets the next numeric id, and holds it. */
  numbered?: boolean
  /** Only the entry of this name is served, as one object, so no rows are kept. */
  singular?: boolean
}

/**
 * A list as clients see it: a frozen copy of the rows that its storage holds, and the latest steps
 * that led there. A crash can take back none of it, and it holds still while `authorize` is awaited.
 */
export class Served {
  readonly store: Store
  readonly #saver: Saver | undefined
  /** By number, from 1. */
  readonly steps = new Recent<number, Step>()
  lastStep = 0
  /** Called after new steps, and when the list closes. */
  readonly waiting = new Set<() => void>()
  /** Sets this run's cursors apart from those of an earlier run or another instance. */
  readonly #run = randomBytes(8).toString('hex')
  readonly #items = new Map<string, Item>()
  #ordered: Item[] | undefined
  /** The keys whose rows may be behind the list. */
  readonly #behind = new Set<string>()
  #following = false
  #due = false

  constructor(
    readonly name: string,
    readonly list: List,
    readonly style: Style = {},
  ) {
    this.store = storeOf(list)
    this.#saver = savers.get(this.store)
  }

  /** Waits for the storage to be read. The first call starts following the list. */
  async open(): Promise<void> {
    const { store } = this
    if (store.closed) throw new Refusal(503, 'CLOSED', `${this.name} is closed.`)
    if (this.#following) return
    await ready(this.list).catch(() => {
      throw new Refusal(503, 'UNREADABLE', `${this.name} cannot be read just now. Try again.`)
    })
    if (this.#saver?.isBehind) await this.save()
    if (this.#following) return
    for (const key of store.keys()) this.#note(key)
    for (const key of this.#saver?.tracker.unsavedKeys() ?? []) this.#note(key)
    this.#catchUp()
    this.#following = true
    const changed = ({ key }: Entry): void => {
      this.#note(key)
      this.#catchUpSoon()
    }
    store.observe({ changed })
    store.subscribeToStatus(() => this.#catchUpSoon())
  }

  /** Makes all changes so far durable. The cause of a failure goes to the list's `onError`. */
  async save(): Promise<void> {
    await flush(this.list).catch(() => this.#refuseWrite())
  }

  /** Runs `work` while no other instance writes, if the storage has a lock, and saves its changes. */
  async exclusively<R>(work: () => R): Promise<R> {
    if (!canLock(this.store)) return work()
    return underLock(this.store, work).catch((error) => {
      if (!(error instanceof KeeplistError)) throw error
      throw this.refusalFor(error) ?? this.#refuseWrite()
    })
  }

  /** The refusal for an error which says that the list takes no write at all. */
  refusalFor({ code }: KeeplistError): Refusal | undefined {
    if (code === 'CLOSED') return new Refusal(503, code, `${this.name} is closed.`)
    if (code === 'READ_ONLY') return new Refusal(403, 'FORBIDDEN', `${this.name} is read-only.`)
  }

  /** Takes in what other instances have saved, which may be writes that they have answered. */
  async hearOthers(): Promise<void> {
    try {
      await this.#saver?.storage.refresh?.()
    } catch {
      this.#refuseWrite()
    }
  }

  /** Brings in the latest changes. While the storage fails, the rows stay as last saved. */
  async refresh(): Promise<void> {
    await this.open()
    const saver = this.#saver
    if (saver && !saver.error) await this.#hearOthersBriefly()
    if (saver && !saver.error && saver.isBehind) await this.save().catch(() => {})
    this.#catchUp()
  }

  row(key: string): Row | undefined {
    return this.#items.get(key)?.row
  }

  frozenRow(key: string, value: unknown): Row | undefined {
    return value === undefined ? undefined : deepFreeze(toRow(key, clone(value), this.style.digits))
  }

  /** The key's record as the storage holds it, to be read at once. */
  saved(key: string): EntryRecord {
    return this.#saver?.tracker.saved(key) ?? this.store.entry(key) ?? NOTHING
  }

  /** In list order. */
  rows(): Row[] {
    this.#ordered ??= [...this.#items.values()].sort(byListOrder)
    return this.#ordered.map((item) => item.row)
  }

  cursorAt(step = this.lastStep): string {
    return `${this.#run}.${step}`
  }

  /** The step that a cursor stands after, or -1 if it is none of ours. */
  stepAt(cursor: string): number {
    const step = Number(cursor.split('.')[1])
    return step <= this.lastStep && cursor === this.cursorAt(step) ? step : -1
  }

  #note(key: string): void {
    if (!this.style.singular) this.#behind.add(key)
  }

  #hearOthersBriefly(): Promise<void> {
    return new Promise((resolve) => {
      const done = (): void => (clearTimeout(timer), resolve())
      const timer = setTimeout(done, READ_PATIENCE)
      this.hearOthers().then(done, done)
    })
  }

  #refuseWrite(): never {
    throw new Refusal(503, 'SAVE_FAILED', `${this.name} cannot be saved just now. Try again.`)
  }

  // Not at once: a transaction may yet be taken back, and a storage may be in mid-work.
  #catchUpSoon(): void {
    if (this.#due) return
    this.#due = true
    queueMicrotask(() => {
      this.#due = false
      this.#catchUp()
    })
  }

  #catchUp(): void {
    const { store, lastStep } = this
    for (const key of this.#behind) {
      this.#show(key, this.saved(key))
      if (!this.#saver?.tracker.isUnsaved(key)) this.#behind.delete(key)
    }
    if (this.lastStep > lastStep || store.closed) for (const wake of this.waiting) wake()
  }

  #show(key: string, record: EntryRecord): void {
    const item = this.#items.get(key)
    const value = servedValue(record)
    if (item && item.order !== record.order) {
      item.order = record.order
      this.#ordered = undefined
    }
    const before = item?.row
    if (equal(before, value === undefined ? undefined : toRow(key, value, this.style.digits), true))
      return
    const row = this.frozenRow(key, value)
    if (item && row) item.row = row
    else {
      if (row) this.#items.set(key, { key, order: record.order, row })
      else this.#items.delete(key)
      this.#ordered = undefined
    }
    if (this.#following) this.steps.add(++this.lastStep, { before, row }, weigh(before, row))
  }
}
