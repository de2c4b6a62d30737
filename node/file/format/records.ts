// What the formats share in turning parsed JSON into records.
import { RESERVED, ROW_NOTES } from '../../../src/core'
import { KeeplistError, quote } from '../../../src/errors'
import type { StoredRecord } from '../../../src/saving/adapter'
import { unreadable, withoutTags } from '../../../src/saving/codec'
import { copyIn, isPlain, MAX_DEPTH } from '../../../src/values/copy'
import { fieldOf } from '../../../src/values/equal'
import type { Fields } from '../../../src/values/shape'
import { TextHash } from '../disk'
import { encodingOf, readText, withFragments, type JsonText, type StoredFragment } from '../json'
import { applyBook, LATEST_FORMAT, fromMembers } from './bookkeeping'
import { withoutChecksum } from './checksum'
import { withFittingStates, withoutStates } from './entry-checks'
import { ROWS, type Contents, type ReadJob } from './format'
import { fromLongTags, hasLongTags } from './long-tags'
import { parseSidecar, sidecarOf, type Sidecar } from './sidecar'
import { readVersionBeside } from './version-beside'

export const isBlank = (utf8: Buffer): boolean =>
  utf8.every((byte) => byte === 32 || byte === 10 || byte === 13 || byte === 9)

/** The `paddingOf` a JSON text: the blanks at its end, in UTF-8 or UTF-16. */
export const trailingBlanks = (bytes: Buffer): Buffer =>
  bytes.subarray(bytes.findLastIndex((byte) => byte > 32) + 1)

/** With `rowsAt`, the levels down to the rows do not count. Nor do the notes of rows, which hold whole rows. */
export function assertDepth(
  name: string,
  records: StoredRecord[],
  rowsAt: readonly string[] = [],
): void {
  for (const record of records.filter(({ key }) => !key.startsWith(ROW_NOTES))) {
    const { key, value, original, backup, helper } = withoutTags(record)
    try {
      for (const data of [value, original, backup?.value, helper])
        copyIn(data, { path: () => `${name}[${quote(key)}]`, depth: -rowsAt.length })
    } catch (cause) {
      if (!(cause instanceof KeeplistError)) throw cause
      const message = `the entry ${quote(key)} is nested past the limit of ${MAX_DEPTH} levels`
      throw new Error(message, { cause })
    }
  }
}

const singleValue = (): Error =>
  new Error('it holds a single value, where a list needs an object of entries or an array of rows')

/** An object's keys and values in turn. */
export function membersOf(data: unknown): unknown[] {
  if (isPlain(data)) return Object.entries(data).flat()
  throw singleValue()
}

/** Parses the text of a file that has to be of this kind. */
export function textOf(name: string, utf8: Buffer, kind: JsonText['kind']): JsonText {
  const text = readText(name, withoutChecksum(utf8), kind === 'lines')
  if (text.kind === kind) return { ...text, bytes: utf8 }
  if (text.kind === 'other') throw singleValue()
  throw new Error(`it has become an ${text.kind} since it was opened; open it again`)
}

/** An object names its entries with long tags itself. For a file of rows, the sidecar does. */
function withUsualTags(members: unknown[], book: Fields | undefined): unknown[] {
  const inside = members.findLast((_, at) => at % 2 && members[at - 1] === RESERVED)
  const keys = fieldOf(inside, 'longTags') ?? book?.longTags
  if (!Array.isArray(keys)) return members
  const long = new Set(keys)
  return members.map((part, at) =>
    at % 2 && long.has(members[at - 1]) ? fromLongTags(part) : part,
  )
}

/** The text with the fragments of its earlier versions, and those of its sidecar. */
function withAllFragments(
  text: JsonText,
  { name, previous }: ReadJob,
  book: Fields = {},
): JsonText {
  // Format 2 stored only the text of long decimals.
  const decimals = ((book.decimals ?? []) as string[]).map((digits): StoredFragment => ({
    path: [],
    text: digits,
    replaced: true,
  }))
  const stored = (book.fragments ?? []) as StoredFragment[]
  try {
    return withFragments(text, [...(previous?.text?.fragments ?? []), ...decimals, ...stored])
  } catch (cause) {
    throw unreadable(sidecarOf(name), cause)
  }
}

/** The file's sidecar. Long tags in a file of rows need none, so the file can be restored alone. */
function sidecarIn({ name, sidecar }: ReadJob, text: JsonText): Partial<Sidecar> {
  const parsed: Partial<Sidecar> = sidecar ? parseSidecar(name, sidecar) : {}
  const { book } = parsed
  const isTold = text.kind === 'object' || book?.tagged || book?.longTags
  if (isTold || !hasLongTags(text.data, text.bytes)) return parsed
  return { ...parsed, book: { format: LATEST_FORMAT, ...book, tagged: [ROWS], longTags: [ROWS] } }
}

/** The records of a parsed text with the sidecar's states that fit, and the text for editing it in place. */
export function contentsOf(job: ReadJob, text: JsonText): Contents {
  const { name, bytes, previous, hash = new TextHash(bytes) } = job
  const members = text.kind === 'object' ? text.data : [ROWS, text.data]
  const { book, checks, becomes } = sidecarIn(job, text)
  const inText = fromMembers(name, withUsualTags(members, book))
  const isUntagged = !book?.tagged && !inText.records.some(({ tagged }) => tagged)
  const isUnedited = !!becomes && becomes === hash.hex
  const beside = book && applyBook(name, inText.records.map(withoutTags), book, isUnedited)
  let { records } = beside ?? inText
  if (text.depth > MAX_DEPTH) assertDepth(name, records, job.rowsAt)

  const known = previous?.text?.versionBeside
  const versionBeside = inText.version
    ? undefined
    : readVersionBeside(members, beside?.version ?? 0, checks, known)
  const version = inText.version || (versionBeside?.version ?? 0)
  const dropped = new Map(
    [...inText.dropped, ...(beside?.dropped ?? [])].map((one) => [one.key, one]),
  )
  const missed = (record: StoredRecord): unknown => dropped.set(record.key, record)
  if (checks && checks.version !== version) records = withoutStates(records, missed)
  else if (checks && !isUnedited) records = withFittingStates(records, book!, checks, missed)
  return {
    records,
    version,
    dropped: [...dropped.values()],
    isStale: !!versionBeside && (versionBeside.isInDoubt || !beside?.version),
    text: {
      ...withAllFragments(text, job, book),
      encoding: encodingOf(bytes),
      hash,
      isUntagged,
      versionBeside,
    },
  }
}
