// Decides which key each row has.
import { generateKey, RESERVED } from '../../../src/core'
import { KeeplistError, quote } from '../../../src/errors'
import type { StorageHost } from '../../../src/saving/adapter'
import { fieldOf } from '../../../src/values/equal'
import { isFields } from '../../../src/values/shape'
import { matchRows } from './matching'
import { earliestOf, type Row } from './row'

function idIn(value: unknown, field: string): string | undefined {
  const id = fieldOf(value, field)
  if (typeof id === 'string') return id === RESERVED ? undefined : id
  return typeof id === 'number' || typeof id === 'bigint' ? String(id) : undefined
}

/** Whether each value has an id of its own in the field. */
function hasIds(values: unknown[], field: string): boolean {
  let last = -Infinity
  const rises = (value: unknown): boolean => {
    const id = fieldOf(value, field)
    return typeof id === 'number' && last < (last = id)
  }
  // Rising numbers, the usual ids, cannot repeat.
  if (values.every(rises)) return true
  const ids = new Set<string | undefined>([undefined])
  return values.every((value) => ids.size < ids.add(idIn(value, field)).size)
}

/** What a program assigns to when it takes the list for an array, as in `list[list.length] = row`. */
const ARRAY_KEYS = new Set(['length', 'undefined', 'NaN'])

export class RowKeys {
  /** The field that keys the rows of a list without the `key` option. */
  #field: string | undefined
  /** `unknown` until a row contains its key. Till then, only keys that the user chose are stored. */
  #kind: 'contained' | 'positions' | 'unknown' = 'unknown'
  /** The generated keys of rows that are not saved yet. */
  readonly #generated = new Set<string>()

  constructor(
    private readonly name: string,
    private readonly host: StorageHost,
  ) {}

  /** The key that a row's value gives. */
  readonly keyIn = (value: unknown): string | undefined => {
    if (value === undefined) return undefined
    if (this.host.keyOf) return this.host.keyOf(value)
    return this.#field && idIn(value, this.#field)
  }

  /** Whether a row that is being saved needs its key stored beside it. */
  needsStoring({ key, value }: Row, old: Row | undefined): boolean {
    if (this.keyIn(value) === key) {
      this.#kind = 'contained'
      return false
    }
    if (old?.storesKey || this.#kind === 'contained') return true
    if (this.#kind === 'positions') return false
    return old ? this.keyIn(earliestOf(old)) === key : !this.#generated.has(key)
  }

  /** The list has made this key up, so nobody relies on it after reopening. */
  noteGenerated(key: string): void {
    if (this.#kind === 'unknown') this.#generated.add(key)
  }

  /** The rows with these keys are saved. */
  forget(keys: string[]): void {
    if (this.#generated.size) for (const key of keys) this.#generated.delete(key)
  }

  /** Throws if a new key shows that the list is taken for an array. */
  assertMeant(key: string, value: unknown): void {
    if (!ARRAY_KEYS.has(key) || this.keyIn(value) === key) return
    if (key === 'length' && typeof value !== 'number') return
    throw new KeeplistError(
      'BAD_KEY',
      `${this.name} is keyed and has no length, though its file holds an array, so ${quote(key)} would become the key of a row. Use add(list, row) to append a row, and init(list) to remove all.`,
    )
  }

  /** Whether the row has changes, and only its content tells it from another. */
  mayHaveCopies(row: Row): boolean {
    const { state, backup, hidden } = row.states ?? {}
    return !!(state || backup || hidden) && this.keyIn(row.value ?? earliestOf(row)) !== row.key
  }

  /** Settles how rows are keyed, from those that have no stored key. */
  choose(values: unknown[]): void {
    if (this.host.keyOf) return void (this.#kind = 'contained')
    this.#field = ['id', '_id'].find((field) => hasIds(values, field))
    if (values.length) this.#kind = this.#field ? 'contained' : 'positions'
    if (this.#field) this.host.suggestKey(this.#field)
  }

  /** Keys the rows of a list that is opening. */
  open(rows: Row[]): Row[] {
    const isUnkeyed = ({ key, value }: Row): boolean => key === undefined && value !== undefined
    const unkeyed = rows.every(isUnkeyed) ? rows : rows.filter(isUnkeyed)
    this.choose(unkeyed.map(({ value }) => value))
    if (this.host.keyOf || unkeyed !== rows) return this.#fill(rows, [], true)
    rows.forEach((row, at) => (row.key = this.keyIn(row.value) ?? String(at)))
    return rows
  }

  /** Keys the rows that another writer left, so that each row keeps the key that it had. */
  follow(rows: Row[], before: Row[]): Row[] {
    const origins = matchRows(before, rows)
    const keepsKey = (row: Row, at: number): boolean => {
      const old = before[at]
      if (origins[at] !== at) return false
      if (row.key === undefined && row.value === old.value && !old.storesKey) return true
      return (
        (row.key ?? this.keyIn(row.value) ?? (this.host.keyOf ? undefined : old.key)) === old.key
      )
    }
    // Edits in place are the usual case, and cannot bring a key twice.
    if (!rows.every(keepsKey))
      return this.#fill(
        rows,
        Array.from(origins, (at) => before[at]),
      )
    rows.forEach((row, at) => (row.key = before[at].key))
    return rows
  }

  /** For an object of entries, whose keys are given: drops a deleted entry that is back by hand. */
  distinct(rows: Row[]): Row[] {
    return this.#fill(rows, [])
  }

  /** Gives each row a key of its own. One that is not in the file gives way to one that is. */
  #fill(rows: Row[], formers: (Row | undefined)[], byPosition = false): Row[] {
    const taken = new Set<string>()
    const take = (key: string | undefined): string | undefined =>
      key !== undefined && taken.size < taken.add(key).size ? key : undefined
    const rest: [at: number, position: number][] = []
    let position = 0
    rows.forEach((row, at) => {
      if (row.value === undefined) return
      const key = row.key ?? this.keyIn(row.value)
      row.key = take(key)!
      if (row.key === undefined) {
        if (this.host.keyOf) throw this.#refusal(key, position, row.value)
        row.storesKey = row.note = undefined
        rest.push([at, position])
      }
      position++
    })
    const gone = new Set<Row>()
    rows.forEach((row, at) => {
      if (row.value !== undefined) return
      if (row.key === undefined) rest.push([at, -1])
      else if (take(row.key) === undefined) gone.add(row)
    })
    // A row that arrives later never gets a position: this list may be about to use that key.
    for (const [at, position] of rest)
      rows[at].key =
        take(byPosition && position >= 0 ? String(position) : formers[at]?.key) ?? generateKey()
    return gone.size ? rows.filter((row) => !gone.has(row)) : rows
  }

  #refusal(key: string | undefined, position: number, value: unknown): KeeplistError {
    const where = `Row ${position + 1} of ${this.name}`
    return key === undefined
      ? new KeeplistError(
          'UNREADABLE',
          `${where} ${isFields(value) ? 'lacks' : 'is not an object, so it lacks'} what the "key" option names. Give it a key, or leave the option out.`,
        )
      : new KeeplistError(
          'DUPLICATE',
          `${where} repeats the key ${quote(key)}. Give it another, or change the "key" option.`,
        )
  }
}
