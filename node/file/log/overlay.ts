// Puts a log's records on top of a file's.
import type { StoredRecord } from '../../../src/saving/adapter'
import { isRemoval } from '../../../src/saving/codec'
import type { Contents } from '../format'
import { latestRecords, type LogEntry } from './entries'

type ByKey = Map<string, StoredRecord>

/** Looks records up by key. The index is made for the first lookup, which few logs need. */
function finder({ records, unparsed }: Contents): (key: string) => StoredRecord {
  let byKey: ByKey | undefined
  return (key) =>
    (byKey ??= new Map(records.map((record) => [record.key, record]))).get(key) ??
    unparsed?.recordOf(key) ?? { key }
}

/** The file's records with the log's in their place, and the file's records that those displace. */
export function overlay(
  contents: Contents,
  entries: LogEntry[],
): { records: StoredRecord[]; displaced: ByKey } {
  const { records, version, unparsed } = contents
  const find = finder(contents)
  const logged = latestRecords(entries, find)
  const displaced: ByKey = new Map()
  if (!logged.size) return { records, displaced }
  if (unparsed) {
    // Few entries have records here, and a removal has to stay in to hide its line.
    const result = records.filter(({ key }) => !logged.has(key))
    for (const [key, record] of logged) {
      const earlier = find(key)
      displaced.set(key, { ...earlier, version })
      result.push({ ...record, order: record.order ?? earlier.order })
    }
    return { records: result, displaced }
  }
  const result: StoredRecord[] = []
  for (const record of records) {
    const later = logged.get(record.key)
    if (later) displaced.set(record.key, { ...record, version })
    if (!later?.order) result.push(later ?? record)
  }
  for (const [key, record] of logged) {
    if (record.order || !displaced.has(key)) result.push({ ...record, order: undefined })
    if (!displaced.has(key)) displaced.set(key, { key })
  }
  return { records: result.filter((record) => !isRemoval(record)), displaced }
}
