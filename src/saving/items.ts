// For storages that keep each record as its own piece of text.
import { isPlain } from '../values/copy'
import { untag } from '../values/tags'
import type { StorageHost, StoredRecord } from './adapter'
import { assertKnown, FORMAT, isRemoval } from './codec'

/** The record's text, without its key; `null` for a removal. */
export const writeItem = (host: StorageHost, record: StoredRecord): string | null =>
  isRemoval(record) ? null : host.stringify(Object.fromEntries(Object.entries(record).slice(1)))

/** The reverse of `writeItem`. Throws if the text is damaged. */
export function readItem(host: StorageHost, key: string, text: string | null): StoredRecord {
  if (text === null) return { key }
  const record = host.parse(text) as StoredRecord
  if (!isPlain(record) || isRemoval(record)) throw new Error('it is not a record')
  if (record.tagged) untag(record)
  record.key = key
  record.version ??= 0
  return record
}

/** The text that marks a list as stored, even with no entries, and names its format. It may carry an `id` for the list. */
export const writeHead = (host: StorageHost, id?: string): string =>
  host.stringify({ format: FORMAT, version: host.version, ...(id && { id }) })

/** The version that `writeHead` recorded. Throws if it is damaged or of a later format. */
export function readHead(host: StorageHost, name: string, text: string): number {
  const { format, version } = host.parse(text) as Record<string, number>
  if (!(format > 0 && version >= 0)) throw new Error('it names no format')
  assertKnown(name, 'format', format, FORMAT)
  return version
}
