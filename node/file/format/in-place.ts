// Edits another program's text so that it shows a list's values. All else goes to the sidecar.
import { RESERVED } from '../../../src/core'
import { KeeplistError } from '../../../src/errors'
import type { StoredRecord } from '../../../src/saving/adapter'
import { isRemoval, withoutTags } from '../../../src/saving/codec'
import { isContainer, isFields, mapChildren, type Fields } from '../../../src/values/shape'
import { tag } from '../../../src/values/tags'
import { assertFits, SLICE, sliceTimer, type Steps } from '../disk'
import { decimalsIn, Editor, fromUtf8, isFaithful } from '../json'
import { Tally } from './all-except'
import { bookkeeper, formatOf } from './bookkeeping'
import { changedMembers, changeHashesOf } from './change-hashes'
import { hashOf } from './checksum'
import { ROWS, type ChangeHashes, type KeptText, type Printed, type PrintJob } from './format'
import { suitsLongTags, toLongTags } from './long-tags'
import { packStates } from './packing'

/** The text of a file that is yet to be made. */
export const newText = (empty: string): KeptText => ({
  encoding: {},
  bytes: Buffer.from(empty),
  data: [],
  hasBigInts: false,
  decimals: new Map(),
})

/** The value as the file holds it, and whether that takes tags. Long integers stay plain digits. */
function toFileData(value: unknown, { hasBigInts }: KeptText): [data: unknown, tagged: boolean] {
  const readsBack = (big: bigint): boolean =>
    !Number.isSafeInteger(Number(big)) && (hasBigInts || !isFaithful(String(big)))
  function needsTags(part: unknown): boolean {
    if (typeof part === 'bigint') return !readsBack(part)
    if (!isContainer(part)) return typeof part === 'number' && !Number.isFinite(part)
    if (Array.isArray(part)) return part.some(needsTags)
    return !isFields(part) || Object.values(part).some(needsTags)
  }
  function withDigits(part: unknown): unknown {
    if (!isContainer(part)) return part
    const { $bigint, $object } = part as Fields
    if (Array.isArray(part) || Object.keys(part).length !== 1) return mapChildren(part, withDigits)
    if ($object) return { $object: mapChildren($object, withDigits) }
    return $bigint && readsBack(BigInt($bigint as string))
      ? BigInt($bigint as string)
      : mapChildren(part, withDigits)
  }
  return needsTags(value) ? [withDigits(tag(value)), true] : [value, false]
}

function toMap(members: unknown[]): Map<string, unknown> {
  const map = new Map<string, unknown>()
  for (let at = 0; at < members.length; at += 2) map.set(members[at] as string, members[at + 1])
  return map
}

/** Runs the editor, and gives the event loop a turn every few milliseconds. */
function* inSlices<T>(name: string, work: Generator<undefined, T>): Steps<T> {
  try {
    for (let start = performance.now(); ;) {
      const step = work.next()
      if (step.done) return step.value
      if (performance.now() - start < SLICE) continue
      yield
      start = performance.now()
    }
  } catch (error) {
    // One value can be past the longest string all by itself.
    if (error instanceof RangeError) assertFits(name, Infinity)
    throw error
  }
}

function* everyRecord({ records, unparsed }: PrintJob): Iterable<StoredRecord> {
  for (const record of records) {
    if ('key' in record) yield record
    // The list opened a file of its own, which another program's has replaced since.
    else
      for (let at = record.from; at < record.to; at++) yield unparsed!.recordOf(unparsed!.keyAt(at))
  }
}

interface Parts {
  /** The keys and values that the text shows, in turn. */
  members: unknown[]
  /** The states, backups and helpers. */
  book: Fields
  /** What is needed to read the values: their version, and which of them use tags. */
  reading: Fields
}

function warnOfTags({ name, list }: PrintJob, text: KeptText): void {
  text.isUntagged = false
  const message = `${name} is about to hold a value that JSON lacks, such as a Date, which is written as a tag like {"$date": …}. Other programs will see that object. To store plain JSON, pass plainJson: true.`
  list.report(new KeeplistError('UNSTORABLE', message), true)
}

function* partsOf(job: PrintJob, text: KeptText): Steps<Parts> {
  const { book, split } = bookkeeper()
  const members: unknown[] = []
  const tagged: string[] = []
  const longTags: string[] = []
  const tally = new Tally()
  const due = sliceTimer()
  for (const record of everyRecord(job)) {
    if (isRemoval(record)) continue
    const [data, needsTags] = toFileData(split(packStates(withoutTags(record))), text)
    const isLong = needsTags && suitsLongTags(data)
    if (data !== undefined)
      assertFits(job.name, 0, members.push(record.key, isLong ? toLongTags(data) : data) / 2)
    if (isLong) longTags.push(record.key)
    if (needsTags) {
      tagged.push(record.key)
      tally.addMember()
    } else if (data !== undefined) tally.addException(record.key)
    if (due()) yield
  }
  if (tagged.length && text.isUntagged && !job.isCopy) warnOfTags(job, text)
  // A baseline or a backup may be all that is left of a long decimal.
  const decimals = decimalsIn(book, text.decimals)
  if (decimals.length) book.decimals = decimals
  const { version } = job.list
  const reading = {
    ...(version && { version }),
    ...(tagged.length && { tagged: tally.allExcept() ?? tagged }),
    ...(longTags.length && { longTags }),
  }
  return { members, book, reading }
}

/** Runs the editor's `work`, which makes `text` hold `data`. */
function* finish(
  { name, isMissing }: PrintJob,
  text: KeptText,
  work: Generator<undefined, Buffer[]>,
  { data, book, ...hashes }: ChangeHashes & { data: unknown[]; book: Fields },
): Steps<Required<Printed>> {
  const pieces = yield* inSlices(name, work)
  assertFits(
    name,
    pieces.reduce((size, piece) => size + piece.length, 0),
  )
  const bytes = Buffer.concat(pieces)
  return {
    pieces: [fromUtf8(bytes, text.encoding)],
    text: { ...text, bytes, data },
    beside: {
      ...hashes,
      book: Object.keys(book).length ? book : undefined,
      replaces: isMissing ? undefined : hashOf(fromUtf8(text.bytes, text.encoding)),
    },
  }
}

/** With `isPlain`, or where the sidecar has held them so far, the version and tags stay out of the text. */
export function* editObject(
  job: PrintJob,
  text: KeptText,
  isPlain = false,
): Steps<Required<Printed>> {
  const { members: data, book, reading } = yield* partsOf(job, text)
  if (isPlain || text.hasVersionBeside) Object.assign(book, reading)
  else if (Object.keys(reading).length)
    data.push(RESERVED, { format: formatOf(reading), ...reading })
  const work = new Editor(text.bytes, false, text.decimals).edit(toMap(text.data), toMap(data))
  const old = job.isMissing ? [] : text.data
  const hashes = changeHashesOf(changedMembers(old, data), changedMembers(data, old))
  return yield* finish(job, text, work, { data, book, ...hashes })
}

/** For a text that is one array, or JSON Lines. */
export function* editRows(
  job: PrintJob,
  text: KeptText,
  isLines: boolean,
): Steps<Required<Printed>> {
  const { members, book, reading } = yield* partsOf(job, text)
  const data = (toMap(members).get(ROWS) ?? []) as unknown[]
  const work = new Editor(text.bytes, isLines, text.decimals).edit(text.data, data)
  const hashes = changeHashesOf(job.isMissing ? [] : text.data, data)
  return yield* finish(job, text, work, { data, book: { ...book, ...reading }, ...hashes })
}
