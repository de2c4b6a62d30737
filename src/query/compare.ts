// What filters, sorting and indexes must agree on: where a path leads, and how values compare.
import { classOfBytes, toLatin1 } from '../values/bytes'
import { fieldOf } from '../values/equal'
import { isBytes, isFields, isIndex, RealDate, type Bytes } from '../values/shape'

export type Test = (value: unknown) => boolean

export const itemsOf = (value: unknown): unknown[] | undefined =>
  Array.isArray(value) ? value : value instanceof Set ? [...value] : undefined

/** Whether any value at the path passes. A path goes on through each object in an array. */
export function someAt(value: unknown, path: string[], test: Test, at = 0): boolean {
  if (at === path.length) return test(value)
  const name = path[at]
  const items = itemsOf(value)
  if (!items) return someAt(fieldOf(value, name), path, test, at + 1)
  if (isIndex(name)) return someAt(items[+name], path, test, at + 1)
  return items.some((item) => isFields(item) && someAt(item, path, test, at))
}

/** The values at the path, with an array's items in its place. */
export function valuesAt(value: unknown, path: string[]): unknown[] {
  const values: unknown[] = []
  someAt(value, path, (found) => {
    for (const item of itemsOf(found) ?? [found]) values.push(item)
    return false
  })
  return values
}

/** In sort order. Values compare only within a rank, so `'10'` is not greater than `5`. */
export const enum Rank {
  Null,
  NaN,
  Number,
  String,
  Container,
  Bytes,
  Boolean,
  Date,
}

export function rankOf(value: unknown): number {
  switch (typeof value) {
    case 'string':
      return Rank.String
    case 'number':
      return Number.isNaN(value) ? Rank.NaN : Rank.Number
    case 'bigint':
      return Rank.Number
    case 'boolean':
      return Rank.Boolean
  }
  if (value === undefined || value === null) return Rank.Null
  if (isBytes(value)) return Rank.Bytes
  return value instanceof RealDate && !Number.isNaN(+value) ? Rank.Date : Rank.Container
}

/** A primitive for which `===` and `<` mean what they should within the value's rank. */
export function scalarOf(value: unknown, rank: number): number {
  if (rank === Rank.Date) return +(value as Date)
  if (rank === Rank.Bytes)
    return `${classOfBytes(value as Bytes)} ${toLatin1(value as Bytes)}` as never
  if (rank <= Rank.NaN || rank === Rank.Container) return 0
  const exact =
    typeof value === 'bigint' && Number.isFinite(Number(value)) && BigInt(Number(value)) === value
  return exact ? Number(value) : (value as number)
}

export const compareScalars = (a: number, b: number): number => (a < b ? -1 : a > b ? 1 : 0)

export function compare(a: unknown, b: unknown): number {
  const rank = rankOf(a)
  return rank - rankOf(b) || compareScalars(scalarOf(a, rank), scalarOf(b, rank))
}
