import { close, flush, type Key, type Messages } from '../../src'
import { asJson, copyIn, equal, own } from '../../src/drop-in-hooks'
import { RowList, type Row, type RowOptions } from '../shared/row-list'

type Identified<T> = T & { id: T extends { id: infer Id extends Key } ? Id : number }
type ResultState = 'added' | 'updated' | 'deleted' | 'nothing'

/** A live view of the confirmed changes: it follows later edits. */
export interface Result<T> {
  toAdd(): T[]
  toUpdate(): Identified<T>[]
  toDelete(): Identified<T>[]
  all(): T[]
  /** Drops `undefined` results. */
  mapping<R>(callback: (data: T, state: ResultState) => R): Exclude<R, undefined>[]
  readonly hasToAdd: boolean
  readonly hasToUpdate: boolean
  readonly hasToDelete: boolean
}

interface Note<T, H> {
  helper?: H
  /** What a local row began as. It has no baseline, yet `hasChange` and `reset` need one. */
  first?: T
  /** It came from `add`, not from the initial list. */
  added?: boolean
  /** An id that its key does not spell out, such as a BigInt. */
  id?: unknown
}
type Item<T, H> = Row<T, Note<T, H>>

/** Converts objects and arrays as JSON would. Keeps what JSON would lose, such as a File. */
const asFields = (value: unknown): unknown =>
  /Object|Array/.test(Object.prototype.toString.call(value)) ? asJson(value) : value

/** A deep copy: exact if possible, or else as JSON sees it. Failing that, the value itself. */
function detach(value: unknown): unknown {
  for (const copy of [() => copyIn(value, { path: () => '' }), () => asFields(value)]) {
    try {
      return copy()
    } catch {
      // Try the next way to copy it.
    }
  }
  return value
}

const copyOf = <T extends object>(row: T): T =>
  Object.fromEntries(Object.entries(row).map(([name, value]) => [name, detach(value)])) as T

const comparable = (value: unknown): unknown =>
  detach(typeof (value as Date | null)?.toJSON === 'function' ? (value as Date).toJSON() : value)

const changed = (before: object, after: object): string[] =>
  Object.keys({ ...before, ...after }).filter(
    (name) => !equal(comparable(own(before, name)), comparable(own(after, name))),
  )

const isNothing = (given: unknown): given is null | undefined =>
  given === undefined || given === null

const originOf = <T, H>(row: Item<T, H>): T => row.note.first ?? row.baseline ?? row.value

function stateOf<T extends object, H>({ has, baseline, confirmed }: Item<T, H>): ResultState {
  if (!has.baseline) return 'added'
  if (!has.confirmed) return 'deleted'
  return changed(baseline, confirmed).length ? 'updated' : 'nothing'
}

/** Calls are synchronous. With a `path`, a value that cannot be saved throws `UNSTORABLE`. */
export default class LocalRest<T extends object = Record<string, unknown>, H = unknown> {
  // Not `#private`: frameworks wrap instances in proxies, through which those cannot be read.
  private readonly rows: () => RowList<T, Note<T, H>>
  private counter = 0

  /** With `options.path`, `list` is used only if nothing is stored yet. */
  constructor(
    list: T[] = [],
    private defaultHelper?: H,
    options: RowOptions = {},
  ) {
    const rows = new RowList<T, Note<T, H>>(options)
    this.rows = () => rows
    if (!rows.restored) this.init(list, defaultHelper)
  }

  get size(): number {
    return this.visible().length
  }

  /** Starts again. Rows with a truthy `id` are the server's; others are new. */
  init(list: T[] = [], helper?: H): void {
    this.rows().atomically(() => {
      this.rows().clear()
      for (const body of list) {
        const { id } = body as { id?: Key }
        if (id) this.load(id, body, helper)
        else this.create(body, { helper }, false)
      }
    })
    this.defaultHelper = helper
  }

  add(body: T, pending = false): Identified<T> {
    return this.get(this.create(body, { helper: this.defaultHelper, added: true }, pending))!
  }

  /** Stores an unchanged row of the server, over whatever had this id. */
  set(id: Key, body: T, helper?: H | null): Identified<T> {
    this.load(id, body, helper ?? this.defaultHelper)
    return this.get(id)!
  }

  get(id: Key): Identified<T> | null {
    const row = this.shown(id)
    return row ? this.identified(row, row.value) : null
  }

  /** A plain update first takes back a pending one. */
  update(id: Key, body: Partial<T>, pending = false): boolean {
    const row = this.shown(id)
    if (!row) return false
    const base = pending || !row.has.confirmed ? row.value : row.confirmed
    this.rows().write(row.key, { ...base, ...body }, row.note, pending)
    return true
  }

  delete(id: Key, pending = false): boolean {
    const row = this.shown(id)
    if (!row) return false
    if (pending) this.rows().removePending(row.key)
    else this.rows().remove(row.key, row.confirmed)
    return true
  }

  list(): Identified<T>[] {
    return this.visible().map((row) => this.identified(row, row.value))
  }

  each<R>(callback: (data: Identified<T>, validations: Messages, helper: H | undefined) => R): R[] {
    return this.visible().map((row) => {
      const messages = this.messages(row)
      if (!messages.id) delete messages.id
      return callback(this.identified(row, row.value), messages, row.note.helper)
    })
  }

  /** Keeps the pending edit of one row, or of all. Returns whether there was any. */
  confirm(id?: Key | null): boolean {
    return this.resolve(id, true)
  }

  /** Takes back the pending edit of one row, or of all. Returns whether there was any. */
  cancel(id?: Key | null): boolean {
    return this.resolve(id, false)
  }

  /** The row or field from before its pending edit; the current one if there is no such edit. */
  frozen(id: Key): Identified<T> | undefined
  frozen<F extends keyof T>(id: Key, field: F): T[F] | undefined
  frozen(id: Key, field?: keyof T): unknown {
    const row = this.row(id)
    if (!row) return undefined
    const body = this.identified(row, row.confirmed ?? row.value)
    return isNothing(field) ? body : body[field]
  }

  /** Reads or sets one field's message. Messages are not saved. */
  valid(id: Key, field: string, message?: string): string | null {
    const messages = this.validation(id, message === undefined ? {} : { [field]: message })
    return (own(messages, field) as string | undefined) ?? null
  }

  /** Reads all messages, after setting those given. */
  validation(id: Key, messages?: Record<string, string | null | undefined> | null): Messages {
    const row = this.shown(id)
    if (!row) return {}
    const errors = this.rows().messages
    const given = Object.entries(messages ?? {}).map(([field, message]) => [field, message ?? ''])
    errors.set(row.key, { ...errors.get(row.key), ...Object.fromEntries(given) })
    return this.messages(row)
  }

  helper(id: Key, value?: H): H | null {
    const row = this.row(id)
    if (!row || value === undefined) return row?.note.helper ?? null
    this.rows().annotate(row.key, { ...row.note, helper: value })
    return value || null
  }

  /** Whether a field, a row or any row differs from how it began, pending edits included. */
  hasChange(id?: Key | null, field?: keyof T & string): boolean {
    const differs = (row: Item<T, H>): boolean =>
      !row.has.value || changed(originOf(row), row.value).some((name) => !field || name === field)
    return this.select(id).some((row) => (isNothing(id) && row.note.added) || differs(row))
  }

  /** The changed fields, with their current values. */
  whoChange(id: Key): Partial<T> {
    const row = this.shown(id)
    const names = row ? changed(originOf(row), row.value) : []
    return Object.fromEntries(names.map((name) => [name, own(row!.value, name)])) as Partial<T>
  }

  /** `'all'` and `'list'` empty the store. An id restores that row's first values. */
  reset(mode: 'all' | 'list' | 'helper' | 'validations' | Key = 'all'): boolean {
    const rows = this.rows()
    if (mode === 'all' || mode === 'list') rows.clear()
    else if (mode === 'helper') {
      for (const { key, note } of rows.all())
        rows.annotate(key, { ...note, helper: this.defaultHelper })
    } else if (mode === 'validations') {
      for (const messages of rows.messages.values())
        for (const name of Object.keys(messages)) messages[name] = ''
    } else {
      const row = this.shown(mode)
      if (!row) return false
      rows.write(row.key, copyOf(originOf(row)), row.note, row.pending)
    }
    return true
  }

  result(): Result<T> {
    const confirmed = (): Item<T, H>[] =>
      this.select().filter(({ has }) => has.confirmed || has.baseline)
    const being = (state: ResultState): Item<T, H>[] =>
      confirmed().filter((row) => stateOf(row) === state)
    return {
      toAdd: () => being('added').map((row) => row.confirmed),
      toUpdate: () => being('updated').map((row) => this.identified(row, row.confirmed)),
      toDelete: () => being('deleted').map((row) => this.identified(row, row.confirmed)),
      all: () => confirmed().map((row) => row.confirmed),
      mapping: <R>(callback: (data: T, state: ResultState) => R) =>
        confirmed()
          .map((row) => callback(row.confirmed, stateOf(row)))
          .filter((result): result is Exclude<R, undefined> => result !== undefined),
      get hasToAdd() {
        return being('added').length > 0
      },
      get hasToUpdate() {
        return being('updated').length > 0
      },
      get hasToDelete() {
        return being('deleted').length > 0
      },
    }
  }

  /** Resolves once every earlier change is saved, or rejects. */
  flush(): Promise<void> {
    return flush(this.rows().list)
  }

  /** Flushes and releases the storage; later writes throw. */
  close(): Promise<void> {
    return close(this.rows().list)
  }

  private keyOf(id: unknown): string {
    if (typeof id === 'string' || typeof id === 'number') return this.rows().keyOf(id)
    return `#?${typeof id === 'object' ? JSON.stringify(id) : String(id)}`
  }

  private row(id: Key): Item<T, H> | undefined {
    return this.rows().at(this.keyOf(id))
  }

  private shown(id: Key): Item<T, H> | undefined {
    return [this.row(id)].find((row) => row?.has.value)
  }

  private select(id?: Key | null): Item<T, H>[] {
    return isNothing(id) ? this.rows().all() : [this.row(id)].filter((row) => !!row)
  }

  private visible(): Item<T, H>[] {
    return this.select().filter((row) => row.has.value)
  }

  private identified(row: Item<T, H>, body: T): Identified<T> {
    return { ...body, id: row.note.id ?? this.rows().idOf(row.key) } as Identified<T>
  }

  private messages(row: Item<T, H>): Messages {
    const blank = Object.fromEntries(Object.keys(originOf(row)).map((name) => [name, '']))
    return { ...blank, ...this.rows().messages.get(row.key) }
  }

  private load(id: Key, body: T, helper: H | undefined): void {
    const key = this.keyOf(id)
    const note = { helper, id: key.startsWith('#?') ? id : undefined }
    this.rows().load(key, body, note, copyOf(body))
  }

  private create(body: T, note: Note<T, H>, pending: boolean): number {
    let id: number
    do id = Date.now() + this.counter++
    while (this.row(id))
    this.rows().write(this.keyOf(id), body, { ...note, first: copyOf(body) }, pending)
    return id
  }

  private resolve(id: Key | null | undefined, keep: boolean): boolean {
    const open = this.select(id).filter((row) => row.pending)
    for (const row of open) {
      if (keep && !row.has.value) this.rows().remove(row.key, row.confirmed)
      else this.rows().resolve(row.key, keep)
    }
    return open.length > 0
  }
}
