// What eslist and localrest share: rows in the order they came, as records of a list.
import { createList } from 'keeplist'
import {
  cancel,
  confirm,
  init,
  subscribe,
  transaction,
  type List,
  type Messages,
  type Options,
} from '../../src'
import {
  checkOptions,
  clone,
  copyIn,
  isIndex,
  isStored,
  quote,
  readRecord,
  recordKeys,
  text,
  typed,
  unstorable,
  writeRecord,
} from '../../src/drop-in-hooks'

/** With a `path`, rows, states, helpers and pending edits outlive the program. */
export type RowOptions = Pick<Options, 'onError'> & { path?: string }

/** A record with its values unpacked. `has` tells a missing value from a row that is `undefined`. */
export interface Row<T, Note> {
  key: string
  /** The current value, or for a deleted row its last value. */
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
  /** Validation messages by key. They are not saved, and go when their row does. */
  messages = new Map<string, Messages>()
  readonly #path: string | undefined

  constructor(options: RowOptions) {
    checkOptions(options, { path: text, onError: typed('function') })
    this.list = createList({ ...options })
    this.#path = options.path
    subscribe(this.list, ({ keys }) => {
      for (const key of keys)
        if (this.messages.has(key) && !this.#has(key)) this.messages.delete(key)
    })
  }

  /** Whether the list opened on data of an earlier run. */
  get restored(): boolean {
    return isStored(this.list)
  }

  /** An integer key would be listed first, so it gets a `#`. The number 1 and the string differ. */
  keyOf(id: string | number): string {
    if (typeof id === 'string') return isIndex(id) || /^[#$]/.test(id) ? `#'${id}` : id
    return isIndex(`${id}`) && this.#has(`${id}`) ? `${id}` : `#${id}`
  }

  idOf(key: string): string | number {
    if (key.startsWith("#'")) return key.slice(2)
    return key.startsWith('#') || isIndex(key) ? Number(key.replace('#', '')) : key
  }

  at(key: string): Row<T, Note> | undefined {
    const record = readRecord(this.list, key)
    if (!record) return undefined
    const { value, confirmed, baseline } = record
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
      pending: record.pending,
      hidden: record.hidden,
      note: this.#unpack(record.helper) ?? ({} as Note),
    }
  }

  all(): Row<T, Note>[] {
    return recordKeys(this.list).map((key) => this.at(key)!)
  }

  /** Runs `work` as one change, which is taken back if it throws. */
  atomically(work: () => void): void {
    const messages = new Map(this.messages)
    try {
      transaction(this.list, work)
    } catch (error) {
      this.messages = messages
      throw error
    }
  }

  clear(): void {
    init(this.list)
    this.messages.clear()
  }

  /** Makes the key an unchanged row of the source, in the position it has. */
  load(key: string, row: T, note: Note, original = row): void {
    const value = this.#pack(key, row)
    const baseline = original === row ? value : this.#pack(key, original)
    writeRecord(this.list, key, { value, baseline, pending: false, helper: this.#pack(key, note) })
    this.messages.delete(key)
  }

  /** A plain write ends any pending edit; a pending one keeps the first backup. */
  write(key: string, row: T, note: Note, pending: boolean): void {
    writeRecord(this.list, key, {
      value: this.#pack(key, row),
      pending,
      helper: this.#pack(key, note),
    })
  }

  removePending(key: string): void {
    writeRecord(this.list, key, { value: undefined, pending: true })
  }

  /** Erases an added row. A row from the source stays as deleted, with `last` as its baseline. */
  remove(key: string, last: T): void {
    const known = readRecord(this.list, key)?.baseline !== undefined
    const baseline = known ? this.#pack(key, last) : undefined
    writeRecord(this.list, key, { value: undefined, pending: false, baseline })
  }

  annotate(key: string, note: Note): void {
    writeRecord(this.list, key, { helper: this.#pack(key, note) })
  }

  hide(key: string, hidden: boolean): void {
    if (!!readRecord(this.list, key)?.hidden !== hidden) writeRecord(this.list, key, { hidden })
  }

  /** Confirms or cancels the key's pending edit. */
  resolve(key: string, keep: boolean): void {
    const hidden = readRecord(this.list, key)?.hidden
    transaction(this.list, () => {
      // The engine drops a hidden entry once it has no edits; here it has to stay.
      this.hide(key, false)
      ;(keep ? confirm : cancel)(this.list, key)
      if (hidden && this.#has(key)) this.hide(key, true)
    })
  }

  #has(key: string): boolean {
    return !!readRecord(this.list, key)
  }

  /**
   * Without a path, a value is wrapped in a function, which the engine does not copy. Any value is
   * then held by reference, as in the old packages.
   */
  #pack(key: string, value: unknown): unknown {
    if (!this.#path) return () => value
    const path = (): string => `${this.#path}[${quote(String(this.idOf(key)))}]`
    if (value === undefined) throw unstorable(path(), 'undefined')
    return copyIn(value, { path })
  }

  #unpack<V>(packed: unknown): V {
    return (typeof packed === 'function' ? packed() : clone(packed)) as V
  }
}

const firstOf = (...values: unknown[]): unknown => values.find((value) => value !== undefined)
