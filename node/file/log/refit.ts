// Decides which of a log's records still apply to a file that was edited after they were saved.
import type { StoredRecord } from '../../../src/saving/adapter'
import { runNow, TextHash } from '../disk'
import { checksumLine, decodeFile, jointHash, unpack } from '../format'
import type { Contents, ListTraits, Target } from '../format'
import { digestOf, entriesFor, type Header, type LogEntry, type LoggedRecord } from './entries'

/** The records of a log in their order. Those of one key since the last whole save are on the same side. */
interface Refit {
  fitting: LoggedRecord[]
  rest: LoggedRecord[]
  /** The hash of the edited file. */
  hash: string
  /** The file's data is what the log was written for. */
  isExact?: boolean
}

/** The hashes that the file may have had, if the edit changed only its layout. */
function* earlierHashes(
  { name, absolute, format }: Target,
  list: ListTraits,
  bytes: Buffer,
  { records, version }: Contents,
): Iterable<TextHash> {
  const trimmed = bytes.toString().trim()
  const job = { name, path: absolute, list: { ...list, version }, records, isCopy: true }
  const pieces = [...runNow(format.print(job)).pieces]
  const ours = pieces.flatMap((piece) => (typeof piece === 'function' ? [] : Buffer.from(piece)))
  for (const text of [Buffer.from(trimmed), Buffer.from(`${trimmed}\n`), Buffer.concat(ours)]) {
    const hash = new TextHash(text)
    yield TextHash.known(hash.hex)
    yield hash.add(checksumLine(hash))
  }
}

/** The digest of the value that a record replaces. An older log tells only the baseline. */
function replacedBy({ key, was, state, original, tagged }: LoggedRecord): string | undefined {
  return was ?? (state && digestOf({ key, value: original, tagged }))
}

/** Whether the file is the log's own. An absent key proves nothing, since any file may lack it. */
function isSameData(
  file: Map<string, StoredRecord>,
  { sample }: Header,
  expected: Map<string, Set<string | undefined>>,
  hasProof: boolean,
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
    (hasProof ||
      intact.length > 0 ||
      present.some(([key, digest]) => digestOf(file.get(key), true) === digest))
  )
}

/** The keys whose logged deltas all find what they expect in the file. */
function fittingDeltas(file: Map<string, StoredRecord>, records: LoggedRecord[]): Set<string> {
  const fits = new Set(records.map(({ key }) => key))
  const latest = new Map<string, StoredRecord>()
  for (const record of records) {
    const { key } = record
    const before = latest.get(key) ?? file.get(key) ?? { key }
    if (record.was !== undefined && record.was !== digestOf(before)) fits.delete(key)
    latest.set(
      key,
      unpack(record, before, () => fits.delete(key)),
    )
  }
  return fits
}

/**
 * How many entries come before the last save that wrote the whole file, if the file holds that save.
 * Such a save has changes that the log lacks, which the records before it would undo.
 */
function countSuperseded(file: Map<string, StoredRecord>, entries: LogEntry[]): number {
  const count = entries.findLastIndex(({ folded, stamp, edited }) => folded && !stamp && !edited)
  const before = entries.slice(0, Math.max(count, 0))
  const lastFold = before.findLast(({ stamp }) => stamp)?.through ?? 0
  const records = before.flatMap(({ n, records = [] }) => (n > lastFold ? records : []))
  const replaced = new Map(records.toReversed().map((record) => [record.key, record.was]))
  const isHeld = [...new Map(records.map((record) => [record.key, record]))].some(([key, last]) => {
    const [digest, old] = [digestOf(file.get(key)), replaced.get(key)]
    // An absent key proves nothing, since an edit may have removed it.
    return !!digest && old !== undefined && digest !== old && digest === digestOf(last)
  })
  return isHeld ? count : 0
}

/** Nothing fits a file that is blank or holds other data. */
export function refit(
  target: Target,
  list: ListTraits,
  bytes: Buffer,
  header: Header,
  entries: LogEntry[],
): Refit {
  const recordsOf = (some: LogEntry[]): LoggedRecord[] => some.flatMap((one) => one.records ?? [])
  // What did not fit after an earlier edit has been set aside already.
  const since = entries.findLast((entry) => entry.edited)?.through ?? 0
  const recent = entries.filter(({ n, refit }) => n > since && (!refit || n === since + 1))
  const decoded = decodeFile(target, { list, bytes })
  const { contents, sidecar } = decoded
  const hash = decoded.hash.hex
  const nothing = { fitting: [], rest: recordsOf(recent), hash }
  if (!contents || contents.keepsOriginal) return nothing

  for (const earlier of earlierHashes(target, list, bytes, contents)) {
    const known = entriesFor(jointHash(earlier, sidecar).hex, header, entries)
    if (known)
      return {
        fitting: recordsOf(known.filter((one) => !one.refit || one.n === since + 1)),
        rest: [],
        isExact: true,
        hash,
      }
  }

  const file = new Map(contents.records.map((record) => [record.key, record]))
  const superseded = countSuperseded(file, recent)
  const records = recordsOf(recent.slice(superseded))
  const packed = new Set(records.filter(({ deltas }) => deltas).map(({ key }) => key))
  // After a fold that may have taken place, a delta could add its items a second time.
  const mayHoldThem = recent.some(({ folded, edited }) => folded && !edited)
  const fits = fittingDeltas(file, mayHoldThem ? [] : records.filter(({ key }) => packed.has(key)))
  const whole = records.filter(({ key }) => !packed.has(key))
  // A fold may have put any of a key's logged values in the file.
  const expected = new Map<string, Set<string | undefined>>()
  for (const record of whole) {
    const digests = expected.get(record.key) ?? new Set([replacedBy(record)])
    expected.set(record.key, digests)
    if (record.was) digests.add(record.was)
  }
  if (!isSameData(file, header, expected, fits.size > 0)) return nothing
  for (const [key, last] of new Map(whole.map((record) => [record.key, record]))) {
    const digest = digestOf(file.get(key))
    if (expected.get(key)!.has(digest) || digestOf(last) === digest) fits.add(key)
  }
  return {
    fitting: records.filter(({ key }) => fits.has(key)),
    rest: [
      ...recordsOf(recent.slice(0, superseded)),
      ...records.filter(({ key }) => !fits.has(key)),
    ],
    hash,
  }
}
