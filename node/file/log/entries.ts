// A log is lines of `<checksum> <length> <JSON>`: a header, then numbered entries.
import type { StoredRecord } from '../../../src/saving/adapter'
import { isRemoval, withoutTags } from '../../../src/saving/codec'
import type { Serializer } from '../../../src/types'
import { needsTags, tag } from '../../../src/values/tags'
import { sha1, sha1Of, sliceTimer, type Steps } from '../disk'
import { glimpseOf, hashOf, isLarge, unpack, type Packed } from '../format'

export interface Header {
  format: number
  /** Stays the same when the log is shortened. */
  id: string
  /** The hash of the file that the entries apply to. */
  base: string
  /** The number of the last entry that the file includes. */
  n: number
  /** Some keys of the file, each with its rough `digestOf`. They identify the data after an edit. */
  sample?: [string, string][]
}

export interface LoggedRecord extends Packed {
  /** A known key moved to the end. */
  last?: true
  /** The `digestOf` the record that this one replaces. */
  was?: string
}

/** Either one save, or the notice that a new file is about to replace the old one. */
export interface LogEntry {
  n: number
  /** Tells the writer's own line from an equal one by another writer. */
  by?: string
  records?: LoggedRecord[]
  /** The hash of the new file, and the last entry it includes. */
  folded?: string
  through?: number
  /** Given if the new file holds nothing but the old one and the entries: its `stampOf`. */
  stamp?: string
  /** The file is an edited one, and is in place already. */
  edited?: true
  /** It repeats earlier saves for an edited file, and counts only once its notice follows. */
  refit?: true
}

/** A short hash of a record's value, or `''` if it has none. A `rough` one skims a large value. */
export function digestOf(record: StoredRecord | undefined, rough?: boolean): string {
  let { value } = record ? withoutTags(record) : { value: undefined }
  if (value === undefined) return ''
  if (rough && isLarge(value)) value = glimpseOf(value)
  const text = JSON.stringify(needsTags(value) ? tag(value) : value)
  return sha1Of(text, 'base64url').slice(0, 8)
}

const NEWLINE = Buffer.from('\n')
const PREFIX = /^([\da-f]{10}) (\d+) /

function frame(parts: Buffer[], hash: string): Buffer {
  const length = parts.reduce((sum, part) => sum + part.length, 0)
  return Buffer.concat([Buffer.from(`${hash.slice(0, 10)} ${length} `), ...parts, NEWLINE])
}

export function lineOf(data: Header | LogEntry, serializer: Serializer | undefined): Buffer {
  // A serializer's text may have line breaks, so it goes inside a JSON string.
  const json = Buffer.from(JSON.stringify(serializer ? serializer.stringify(data) : data))
  return frame([json], hashOf(json))
}

/** `lineOf` for a save, which gives the event loop its turns if the save is a large one. */
export function* lineOfSave(entry: LogEntry, serializer: Serializer | undefined): Steps<Buffer> {
  const { records = [], ...rest } = entry
  const GROUP = 16
  if (serializer || records.length <= GROUP) return lineOf(entry, serializer)
  const hash = sha1()
  const parts: Buffer[] = []
  const due = sliceTimer()
  for (let at = 0; at < records.length; at += GROUP) {
    const items = JSON.stringify(records.slice(at, at + GROUP)).slice(1, -1)
    const end = at + GROUP < records.length ? '' : ']}'
    parts.push(
      Buffer.from((at ? ',' : `${JSON.stringify(rest).slice(0, -1)},"records":[`) + items + end),
    )
    hash.update(parts.at(-1)!)
    if (due()) yield
  }
  return frame(parts, hash.digest('hex'))
}

/** The JSON of the line that starts at `start`, and where it ends, if its checksum holds. */
function unframe(bytes: Buffer, start: number): { json: Buffer; end: number } | undefined {
  const prefix = PREFIX.exec(bytes.toString('latin1', start, start + 24))
  if (!prefix) return undefined
  const from = start + prefix[0].length
  const end = from + Number(prefix[2])
  const json = bytes.subarray(from, end)
  return end <= bytes.length && hashOf(json).startsWith(prefix[1]) ? { json, end } : undefined
}

/** Whether these bytes can be the start of one line, as an interrupted write leaves it. */
function isTorn(rest: Buffer): boolean {
  const start = rest.toString('latin1', 0, 24)
  const prefix = PREFIX.exec(start)
  if (!prefix) return /^([\da-f]{0,10}|[\da-f]{10} \d*)$/.test(start)
  return rest.length <= prefix[0].length + Number(prefix[2]) && !rest.includes(NEWLINE)
}

interface WholeLines {
  lines: (Header | LogEntry)[]
  /** How many bytes they take. Any more are a last line that is unfinished or torn. */
  length: number
  /** No mere interruption explains that line. */
  garbled: boolean
}

/** Reads whole lines. Throws at damage that is not confined to the last one. */
export function readLines(bytes: Buffer, serializer: Serializer | undefined): WholeLines {
  const lines: WholeLines['lines'] = []
  let length = 0
  while (length < bytes.length) {
    const line = unframe(bytes, length)
    if (!line || bytes[line.end] !== NEWLINE[0]) {
      const lineEnd = bytes.indexOf(NEWLINE, length)
      const followed = line
        ? line.end + 1 < bytes.length
        : lineEnd >= 0 && lineEnd + 1 < bytes.length
      if (followed) throw new Error(`line ${lines.length + 1} is damaged, and saves follow it`)
      return { lines, length, garbled: !isTorn(bytes.subarray(length)) }
    }
    const data = JSON.parse(line.json.toString())
    lines.push(serializer ? serializer.parse(data) : data)
    length = line.end + 1
  }
  return { lines, length, garbled: false }
}

/** The entries that count after entry `n`. A paused writer may add a number that is taken. */
export function inSequence(entries: LogEntry[], n: number): LogEntry[] {
  return entries.filter((entry) => {
    if (!(entry.n <= n + 1)) throw new Error(`the save after number ${n} is missing from it`)
    return entry.n > n && (n = entry.n)
  })
}

/** The entries to apply to the file with this hash; `undefined` if the log is another file's. */
export function entriesFor(
  hash: string,
  header: Header,
  entries: LogEntry[],
): LogEntry[] | undefined {
  const notice = entries.findLast((entry) => entry.folded === hash)
  if (!notice) return header.base === hash ? entries : undefined
  return entries.filter((entry) => entry.n > notice.through!)
}

/**
 * The last record of each key in the entries, ready for the list. `before` gives a key's record
 * from before the first of them, and `missed` is as in `unpack`.
 */
export function latestRecords(
  entries: LogEntry[],
  before: (key: string) => StoredRecord,
  missed?: () => void,
): Map<string, StoredRecord> {
  const latest = new Map<string, StoredRecord>()
  for (const { records = [], refit } of entries) {
    // A refitted save came before a hand edit that may have moved its items. Their hashes showed that it fits.
    const onMiss = missed ?? (refit ? () => {} : undefined)
    for (const { last, was: _, ...packed } of records) {
      const earlier = latest.get(packed.key)
      const record = packed.deltas ? unpack(packed, earlier ?? before(packed.key), onMiss) : packed
      const moves = last || (earlier && isRemoval(earlier))
      if (moves) latest.delete(record.key)
      if (moves || earlier?.order) record.order = Infinity
      record.version ??= 0
      latest.set(record.key, record)
    }
  }
  return latest
}
