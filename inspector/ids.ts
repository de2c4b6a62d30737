// The ids of rows. Rows that lack or share one would lose their keys when the file is next opened.
import { generateKey, type Store } from '../src/core'
import { fieldOf } from '../src/values/equal'
import { idOf } from '../src/values/identity'
import { isContainer, isFields } from '../src/values/shape'

const idFieldOf = ({ options: { key } }: Store): string | undefined =>
  typeof key === 'string' ? key : undefined

const textOf = (id: unknown): string | undefined =>
  id === undefined || id === null || isContainer(id) ? undefined : String(id)

/** A new row with an id of the kind that the others have: the typed key, or else the next one. */
export function withId(store: Store, key: string | undefined, row: unknown): unknown {
  const field = idFieldOf(store)
  if (!field || !isFields(row) || fieldOf(row, field) !== undefined) return row
  // A deleted row counts, since it can come back.
  const ids = Array.from(store.entries(), ({ value, baseline }) =>
    fieldOf(value ?? baseline, field),
  )
  const known = ids.filter((id) => id !== undefined)
  const isCounted = (id: unknown): boolean => /^(0|[1-9]\d{0,14})$/.test(String(id))
  const highest = known.reduce((most: number, id) => Math.max(most, Number(id)), 0)
  const id = key ?? (known.every(isCounted) ? String(highest + 1) : generateKey())
  const isNumber = isCounted(id) && known.every((other) => typeof other === 'number')
  return { [field]: isNumber ? Number(id) : id, ...row }
}

function repeatsIn(rows: unknown): string[] {
  const seen = new Set<string | undefined>()
  const ids = Array.isArray(rows) ? rows.map((row) => textOf(idOf(row))) : []
  return ids.filter((id) => seen.size === seen.add(id).size && id !== undefined) as string[]
}

/** The id that the entry's last change has given to two rows, if there is one. */
export function repeatedId(store: Store, key: string, before: unknown): string | undefined {
  const { value } = store.entry(key) ?? {}
  const field = idFieldOf(store)
  // In the tab of a whole file, an entry may be a collection.
  if (!field) return repeatsIn(before).length ? undefined : repeatsIn(value)[0]
  const id = textOf(fieldOf(value, field))
  if (id === undefined || id === textOf(fieldOf(before, field))) return undefined
  const isTaken = [...store.entries()].some(
    (other) =>
      other.key !== key &&
      other.value !== undefined &&
      (other.key === id || textOf(fieldOf(other.value, field)) === id),
  )
  return isTaken ? id : undefined
}
