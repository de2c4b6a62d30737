// Decides which of a log's records still apply to a file that was edited after they were saved.
import { createHash } from 'node:crypto'
import type { StorageHost, StoredRecord } from '../../src/saving/adapter'
import { readDocument, writeDocument, type Contents } from './document'
import {
  digestOf,
  entriesFor,
  hashOf,
  type Header,
  type LogEntry,
  type LoggedRecord,
} from './log-format'

/** The records of a log in their order. All those of one key are on the same side. */
export interface Salvage {
  fitting: LoggedRecord[]
  rest: LoggedRecord[]
}

/** The hashes that the file may have had, if the edit changed only its layout. */
function* earlierHashes(
  name: string,
  bytes: Buffer,
  { records, version }: Contents,
  host: StorageHost,
): Iterable<string> {
  const trimmed = bytes.toString().trim()
  for (const end of ['', '\n']) yield hashOf(Buffer.from(trimmed + end))
  const hash = createHash('sha1')
  for (const piece of writeDocument(name, records, { ...host, version })) hash.update(piece)
  yield hash.digest('hex')
}

/** The digest of the value that a record replaces. An older log tells only the baseline. */
function replacedBy({ was, state, original }: LoggedRecord): string | undefined {
  return was ?? (state && digestOf({ value: original }))
}

/** Whether the file is the log's own. An absent key proves nothing, since any file may lack it. */
function isSameData(
  file: Map<string, StoredRecord>,
  { sample }: Header,
  expected: Map<string, Set<string | undefined>>,
): boolean {
  const replaced = [...expected].filter(([key, digests]) =>
    file.has(key) ? true : !digests.has('') && [...digests].some(Boolean),
  )
  const intact = replaced.filter(([key, digests]) => {
    const digest = digestOf(file.get(key))
    return digest && digests.has(digest)
  })
  if (!sample) return intact.length > 0 && intact.length * 2 >= replaced.length
  const present = sample.filter(([key, digest]) => digest && file.has(key))
  return (
    present.length * 2 >= sample.filter(([, digest]) => digest).length &&
    (intact.length > 0 || present.some(([key, digest]) => digestOf(file.get(key)) === digest))
  )
}

/** Nothing fits a file that is blank or holds other data. */
export function salvage(
  name: string,
  bytes: Buffer,
  header: Header,
  entries: LogEntry[],
  host: StorageHost,
): Salvage {
  const recordsOf = (some: LogEntry[]): LoggedRecord[] => some.flatMap((one) => one.records ?? [])
  // What did not fit after an earlier edit has been set aside already.
  const since = entries.findLast((entry) => entry.edited)?.through ?? 0
  const records = recordsOf(entries.filter(({ n }) => n > since))
  const contents = readDocument(name, bytes, host)
  if (!contents || contents.array) return { fitting: [], rest: records }

  for (const hash of earlierHashes(name, bytes, contents, host)) {
    const known = entriesFor(hash, header, entries)
    if (known) return { fitting: recordsOf(known), rest: [] }
  }

  const file = new Map(contents.records.map((record) => [record.key, record]))
  // A fold may have put any of a key's logged values in the file.
  const expected = new Map<string, Set<string | undefined>>()
  for (const record of records) {
    const digests = expected.get(record.key) ?? new Set([replacedBy(record)])
    expected.set(record.key, digests)
    if (record.was) digests.add(record.was)
  }
  if (!isSameData(file, header, expected)) return { fitting: [], rest: records }
  const fits = new Set<string>()
  for (const [key, last] of new Map(records.map((record) => [record.key, record]))) {
    const digest = digestOf(file.get(key))
    if (expected.get(key)!.has(digest) || digestOf(last) === digest) fits.add(key)
  }
  return {
    fitting: records.filter(({ key }) => fits.has(key)),
    rest: records.filter(({ key }) => !fits.has(key)),
  }
}
