// How an entry looks on the wire.
import { createHash } from 'node:crypto'
import { fieldOf } from '../../src/values/equal'
import { isFields, setField, type Fields } from '../../src/values/shape'
import { needsTags, tag } from '../../src/values/tags'

export type Row = Fields & { id: string | number }

export const spells = (id: unknown, key: string): id is string | number =>
  (typeof id === 'string' || typeof id === 'number') && String(id) === key

export function toRow(key: string, value: unknown): Row {
  if (!isFields(value)) return { id: key, $value: value }
  const id = fieldOf(value, 'id')
  // Built field by field: V8 gives each frozen spread copy a layout of its own, which slows scans.
  const row: Row = { id: spells(id, key) ? id : key }
  for (const name of Object.keys(value)) if (name !== 'id') setField(row, name, value[name])
  return row
}

/** Whether the fields stand for an entry that is not an object. */
export const isWrapped = (fields: Fields): boolean =>
  Object.hasOwn(fields, '$value') &&
  !isFields(fields.$value) &&
  Object.keys(fields).every((name) => name === 'id' || name === '$value')

function plainly(_name: string, value: unknown): unknown {
  if (typeof value === 'bigint') return String(value)
  return value instanceof Map || value instanceof Set ? [...value] : value
}

export function toText(data: unknown, tags: boolean): string {
  if (tags) return JSON.stringify(tag(data))
  return JSON.stringify(data, needsTags(data) ? plainly : undefined)
}

export const digest = (text: string, length: number): string =>
  createHash('sha256').update(text).digest('hex').slice(0, length)

export const etagOf = (row: Row): string => `"${digest(toText(row, true), 32)}"`

/** Whether an `If-Match` or `If-None-Match` header names the row. */
export const names = (header: string, row: Row | undefined): boolean =>
  !!row && header.split(',').some((each) => ['*', etagOf(row)].includes(each.trim()))

/** Roughly the memory that keeping these rows takes, in characters. */
export const weigh = (...rows: (Row | undefined)[]): number => toText(rows, false).length
