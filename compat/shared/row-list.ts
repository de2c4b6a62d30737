// What eslist and localrest share: rows in the order they came, as records of a list.
import { createList } from 'keeplist'
import { atomically } from '../../src/list/atomic'
import { confirmedOf, type EntryRecord } from '../../src/list/entry'
import { checkOptions, text, typed } from '../../src/list/options'
import { storeOf } from '../../src/list/registry'
import { operate } from '../../src/list/select'
import type { Store } from '../../src/list/store'
import { cancel, confirm } from '../../src/state/pending'
import type { List, Options } from '../../src/types'
import { clone, copyIn, unstorable } from '../../src/values/copy'
import { isIndex } from '../../src/values/shape'

/** With a `path`, rows, states, helpers and pending edits outlive the program. */
export type RowOptions = Pick<Options, 'path' | 'onError'>

/** A record as its user's values. `has` tells a missing value from a row that is `undefined`. */
export interface Row<T, Note> {
  key: string
  /** The value in view, or else the last one that was. */
  value: T
  /** The value without the pending edit; the baseline if it is deleted. */
  confirmed: T
  baseline: T
  has: { value: boolean; confirmed: boolean; baseline: boolean }
  pending: boolean
  hidden: boolean
  note: Note
}

export class RowList<T, Note extends object> {
  readonly list: List
  readonly store: Store

  constructor(options: RowOptions) {
    checkOptions(options, { path: text, onError: typed('function') })
    this.list = createList({ ...options })
    this.store = storeOf(this.list)
  }

  /** Whether the list opened on data of an earlier run. */
  get restored(): boolean {
    return this.store.saver?.fresh === false
  }

  /** An integer key would be listed first, so it gets a `#`. The number 1 and the string differ. */
  keyOf(id: string | number): string {
    if (typeof id === 'string') return isIndex(id) || /^[#$]/.test(id) ? `#'${id}` : id
    return isIndex(`${id}`) && this.store.entries.has(`${id}`) ? `${id}` : `#${id}`
  }

  idOf(key: string): string | number {
    if (key.startsWith("#'")) return key.slice(2)
    return key.startsWith('#') || isIndex(key) ? Number(key.replace('#', '')) : key
  }

  at(key: string): Row<T, Note> | undefined {
    if (!this.store.entries.has(key)) return undefined
    const record = this.store.record(key)
    const { value, baseline } = record
    const confirmed = confirmedOf(record).value
    return {
      key,
      value: this.#unpack(firstOf(value, confirmed, baseline)),
      confirmed: this.#unpack(firstOf(confirmed, baseline)),
      baseline: this.#unpack(baseline),
      has: {
        value: value !== undefined,
        confirmed: confirmed !== undefined,
        baseline: baseline !== undefined,
      },
      pending: !!record.backup,
      hidden: !!record.hidden,
      note: this.#unpack(record.helper) ?? ({} as Note),
    }
  }

  all(): Row<T, Note>[] {
    return [...this.store.entries.keys()].map((key) => this.at(key)!)
  }

  /** Runs `work` as one change, which is taken back if it throws. */
  atomically(work: () => void): void {
    this.store.assertOpen()
    atomically(this.store, work)
  }

  clear(): void {
    this.atomically(() => {
      for (const key of [...this.store.entries.keys()]) this.store.put(key, { order: 0 })
    })
  }

  /** Makes the key an unchanged row of the source, in the position it has. */
  load(key: string, row: T, note: Note, original = row): void {
    const value = this.#pack(key, row)
    const baseline = original === row ? value : this.#pack(key, original)
    this.#put(key, { value, baseline, backup: undefined, helper: this.#pack(key, note) })
    this.store.errors.delete(key)
  }

  /** A plain write ends any pending edit; a pending one keeps the first backup. */
  write(key: string, row: T, note: Note, pending: boolean): void {
    const backup = pending ? this.#backup(key) : undefined
    this.#put(key, { value: this.#pack(key, row), backup, helper: this.#pack(key, note) })
  }

  removePending(key: string): void {
    this.#put(key, { value: undefined, backup: this.#backup(key) })
  }

  /** Erases a new row. One of the source stays as deleted, and reads as `last` from now on. */
  remove(key: string, last: T): void {
    const known = this.store.record(key).baseline !== undefined
    const baseline = known ? this.#pack(key, last) : undefined
    this.#put(key, { value: undefined, backup: undefined, baseline })
  }

  annotate(key: string, note: Note): void {
    this.#put(key, { helper: this.#pack(key, note) })
  }

  hide(key: string, hidden: boolean): void {
    if (!!this.store.entries.get(key)?.hidden !== hidden) this.#put(key, { hidden })
  }

  /** Confirms or cancels the key's pending edit. */
  resolve(key: string, keep: boolean): void {
    const { hidden } = this.store.record(key)
    this.store.batch(() => {
      // The engine drops a hidden entry once it has no edits; here it has to stay.
      this.hide(key, false)
      ;(keep ? confirm : cancel)(this.list, key)
      if (hidden && this.store.entries.has(key)) this.hide(key, true)
    })
  }

  #backup(key: string): EntryRecord['backup'] {
    const { backup, value } = this.store.record(key)
    return backup ?? { value }
  }

  #put(key: string, change: Partial<EntryRecord>): void {
    operate(this.list, (store) => store.put(key, { ...store.record(key), ...change }))
  }

  /**
   * With nothing to store, a value goes inside a function. The engine neither copies nor opens
   * that, so any value is held by reference, as the old packages held it.
   */
  #pack(key: string, value: unknown): unknown {
    if (!this.store.saver) return () => value
    const path = (): string => this.store.pathOf(String(this.idOf(key)))
    if (value === undefined) throw unstorable(path(), 'undefined')
    return copyIn(value, { path })
  }

  #unpack<V>(packed: unknown): V {
    return (typeof packed === 'function' ? packed() : clone(packed)) as V
  }
}

const firstOf = (...values: unknown[]): unknown => values.find((value) => value !== undefined)
