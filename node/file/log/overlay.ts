// Puts a log's records on top of a file's.
import type { StoredRecord } from '../../../src/saving/adapter'
import { isRemoval } from '../../../src/saving/codec'
import { recordIn } from '../format/intact'
import { Lines } from '../format/line-index'

/** Looks records up by key. The index is made for the first lookup, which few logs need. */
export function finder(records: StoredRecord[], lines?: Lines): (key: string) => StoredRecord {
  let byKey: Map<string, StoredRecord> | undefined
  return (key) =>
    (byKey ??= new Map(records.map((record) => [record.key, record]))).get(key) ??
    (lines ? recordIn(lines, key) : { key })
}

/** The file's records with the log's in their place. Those they displace go into `before`. */
export function overlay(
  records: StoredRecord[],
  logged: Map<string, StoredRecord>,
  before: Map<string, StoredRecord>,
  version?: number,
): StoredRecord[] {
  if (!logged.size) return records
  const result: StoredRecord[] = []
  for (const record of records) {
    const later = logged.get(record.key)
    if (later) before.set(record.key, { ...record, version })
    if (!later?.order) result.push(later ?? record)
  }
  for (const [key, record] of logged) {
    if (record.order || !before.has(key)) result.push({ ...record, order: undefined })
    if (!before.has(key)) before.set(key, { key })
  }
  return result.filter((record) => !isRemoval(record))
}

/** As `overlay`, for the few records that an intact file has beside its lines. Removals stay in. */
export function overlayNamed(
  records: StoredRecord[],
  logged: Map<string, StoredRecord>,
  before: Map<string, StoredRecord>,
  version: number | undefined,
  lines: Lines,
): StoredRecord[] {
  const find = finder(records, lines)
  const result = records.filter(({ key }) => !logged.has(key))
  for (const [key, record] of logged) {
    const earlier = find(key)
    before.set(key, { ...earlier, version })
    result.push({ ...record, order: record.order ?? earlier.order })
  }
  return result
}
