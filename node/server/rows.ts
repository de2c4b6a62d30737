// How an entry looks on the wire.
import { createHash } from 'node:crypto'
import { versionAt, withoutProxyMarks } from '../../src/sync/versions'
import { toBase64 } from '../../src/values/bytes'
import { withDigits } from '../../src/values/digits'
import { fieldOf } from '../../src/values/equal'
import {
  isBytes,
  isContainer,
  isFields,
  mapChildren,
  setField,
  type Fields,
} from '../../src/values/shape'
import { needsTags, tag } from '../../src/values/tags'

type Id = string | number | bigint

export type Row = Fields & { id: Id }

export const spells = (id: unknown, key: string): id is Id =>
  ['string', 'number', 'bigint'].includes(typeof id) && String(id) === key

/** A BigInt `id` stays one only for a list that sends `digits`. */
export function toRow(key: string, value: unknown, digits?: boolean): Row {
  if (!isFields(value)) return { id: key, $value: value }
  const id = fieldOf(value, 'id')
  // Built field by field: V8 gives each frozen spread copy a layout of its own, which slows scans.
  const row: Row = { id: spells(id, key) && (digits || typeof id !== 'bigint') ? id : key }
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

/** Comes before `plainly`, which would see only what a Buffer's `toJSON` makes of it. */
const withBase64 = (value: unknown): unknown =>
  isBytes(value) ? toBase64(value) : isContainer(value) ? mapChildren(value, withBase64) : value

export function toText(data: unknown, tags: boolean): string {
  if (tags) return JSON.stringify(tag(data))
  return needsTags(data) ? JSON.stringify(withBase64(data), plainly) : JSON.stringify(data)
}

const withTextId = (row: unknown): unknown =>
  isFields(row) && typeof row.id === 'bigint' ? { ...row, id: String(row.id) } : row

/** As `toText` without tags, but a BigInt past 2^53 is a JSON number. */
export const toDigits = (data: unknown): string =>
  needsTags(data) ? withDigits(withBase64(data), plainly) : JSON.stringify(data)

/** A row or an array of rows, as a client gets it. An `id` is never a tag: `sync` reads it as a key. */
export function rowsToText(rows: unknown, tags: boolean, digits?: boolean): string {
  if (!digits) return toText(rows, tags)
  if (!tags) return toDigits(rows)
  return toText(Array.isArray(rows) ? rows.map(withTextId) : withTextId(rows), true)
}

export const digest = (text: string, length: number): string =>
  createHash('sha256').update(text).digest('hex').slice(0, length)

export const etagOf = (row: Fields): string => `"${digest(toText(row, true), 32)}"`

const versions = new WeakMap<Fields, string>()

/** The version that a client can work out by itself. The row must not change afterwards. */
export function versionOf(row: Fields): string {
  if (!versions.has(row)) versions.set(row, versionAt(String(row.id), row))
  return versions.get(row)!
}

/** Whether an `If-Match` or `If-None-Match` header names the row, by its ETag or its version. */
export const names = (header: string, row: Fields | undefined): boolean =>
  !!row &&
  header
    .split(',')
    .map((each) => withoutProxyMarks(each.trim()))
    .some((each) => each === '*' || each === (each.includes('.') ? versionOf(row) : etagOf(row)))

/** Roughly the memory that keeping these rows takes, in characters. */
export const weigh = (...rows: (Row | undefined)[]): number => toText(rows, false).length
