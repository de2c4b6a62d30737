// Decides which key each row has.
import { generateKey, RESERVED } from '../../../src/core'
import { KeeplistError, quote } from '../../../src/errors'
import type { StorageHost } from '../../../src/saving/adapter'
import { originsOf } from '../../../src/values/delta'
import { fieldOf } from '../../../src/values/equal'
import { isFields } from '../../../src/values/shape'
import type { Slot } from './slots'

function idIn(row: unknown, field: string): string | undefined {
  const id = fieldOf(row, field)
  if (typeof id === 'string') return id === RESERVED ? undefined : id
  return typeof id === 'number' || typeof id === 'bigint' ? String(id) : undefined
}

/** Whether it looks like a key from `generateKey`: a time since 2020, and random digits. */
function isGenerated(key: string): boolean {
  const time = /^k[\da-z]{15,18}$/.test(key) ? parseInt(key.slice(1, 9), 36) : 0
  return time > Date.UTC(2020, 0) && time <= Date.now()
}

/** What an entry is recognized by, in the file or out of it. */
const likenessOf = ({ row, states }: Slot): unknown =>
  row !== undefined ? row : (states?.value ?? states?.backup?.value ?? states?.original ?? null)

export class Keys {
  /** The field that keys the rows of a list without the `key` option. */
  #field: string | undefined
  /** `unknown` until a row spells its key. Till then, only keys that the user chose are stored. */
  #kind: 'spelled' | 'positions' | 'unknown' = 'unknown'

  constructor(
    private readonly name: string,
    private readonly host: StorageHost,
  ) {}

  /** The key that a row's value gives. */
  readonly spell = (row: unknown): string | undefined => {
    if (row === undefined) return undefined
    if (this.host.keyOf) return this.host.keyOf(row)
    return this.#field && idIn(row, this.#field)
  }

  /** Whether a row that is being saved needs its key stored beside it. */
  needsName({ key, row }: Slot, old: Slot | undefined): boolean {
    if (this.spell(row) === key) {
      this.#kind = 'spelled'
      return false
    }
    if (old?.named || this.#kind === 'spelled') return true
    return this.#kind === 'unknown' && !isGenerated(key)
  }

  /** Settles how rows are keyed, from those that have no stored key. */
  choose(rows: unknown[]): void {
    if (this.host.keyOf) return void (this.#kind = 'spelled')
    const isKey = (field: string): boolean => {
      const ids = new Set<string | undefined>([undefined])
      return rows.every((row) => ids.size < ids.add(idIn(row, field)).size)
    }
    this.#field = ['id', '_id'].find(isKey)
    if (rows.length) this.#kind = this.#field ? 'spelled' : 'positions'
    if (this.#field) this.host.suggestKey(this.#field)
  }

  /** Keys the slots of a list that is opening. */
  open(slots: Slot[]): Slot[] {
    const unnamed = slots.filter(({ key, row }) => key === undefined && row !== undefined)
    this.choose(unnamed.map(({ row }) => row))
    if (this.host.keyOf || unnamed.length < slots.length) return this.#fill(slots, [], true)
    slots.forEach((slot, at) => (slot.key = this.spell(slot.row) ?? String(at)))
    return slots
  }

  /** Keys the slots that another writer left, so that each row keeps the key that it had. */
  follow(slots: Slot[], before: Slot[]): Slot[] {
    const origins = originsOf(before.map(likenessOf), slots.map(likenessOf))
    const keepsKey = (slot: Slot, at: number): boolean => {
      const old = before[at]
      if (origins[at] !== at) return false
      if (slot.key === undefined && slot.row === old.row && !old.named) return true
      return (
        (slot.key ?? this.spell(slot.row) ?? (this.host.keyOf ? undefined : old.key)) === old.key
      )
    }
    // Edits in place are the usual case, and cannot bring a key twice.
    if (!slots.every(keepsKey))
      return this.#fill(
        slots,
        Array.from(origins, (at) => before[at]),
      )
    slots.forEach((slot, at) => (slot.key = before[at].key))
    return slots
  }

  /** For an object of entries, whose keys are given: drops a deleted entry that is back by hand. */
  distinct(slots: Slot[]): Slot[] {
    return this.#fill(slots, [])
  }

  /** Gives each slot a key of its own. One that is not in the file gives way to one that is. */
  #fill(slots: Slot[], formers: (Slot | undefined)[], byPosition = false): Slot[] {
    const taken = new Set<string>()
    const take = (key: string | undefined): string | undefined =>
      key !== undefined && taken.size < taken.add(key).size ? key : undefined
    const rest: [at: number, position: number][] = []
    let position = 0
    slots.forEach((slot, at) => {
      if (slot.row === undefined) return
      const key = slot.key ?? this.spell(slot.row)
      slot.key = take(key)!
      if (slot.key === undefined) {
        if (this.host.keyOf) throw this.#refusal(key, position, slot.row)
        slot.named = slot.note = undefined
        rest.push([at, position])
      }
      position++
    })
    const gone = new Set<Slot>()
    slots.forEach((slot, at) => {
      if (slot.row !== undefined) return
      if (slot.key === undefined) rest.push([at, -1])
      else if (take(slot.key) === undefined) gone.add(slot)
    })
    // A row that arrives later never gets a position: this list may be about to use that key.
    for (const [at, position] of rest)
      slots[at].key =
        take(byPosition && position >= 0 ? String(position) : formers[at]?.key) ?? generateKey()
    return gone.size ? slots.filter((slot) => !gone.has(slot)) : slots
  }

  #refusal(key: string | undefined, position: number, row: unknown): KeeplistError {
    const where = `Row ${position + 1} of ${this.name}`
    return key === undefined
      ? new KeeplistError(
          'UNREADABLE',
          `${where} ${isFields(row) ? 'lacks' : 'is not an object, so it lacks'} what the "key" option names. Give it a key, or leave the option out.`,
        )
      : new KeeplistError(
          'DUPLICATE',
          `${where} repeats the key ${quote(key)}. Give it another, or change the "key" option.`,
        )
  }
}
