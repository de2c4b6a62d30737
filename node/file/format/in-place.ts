// Edits another program's text so that it shows a list's values. All else goes to the sidecar.
import { RESERVED } from '../../../src/core'
import { KeeplistError } from '../../../src/errors'
import type { StoredRecord } from '../../../src/saving/adapter'
import { BYTES_FORMAT, isRemoval, withoutTags } from '../../../src/saving/codec'
import { fieldOf } from '../../../src/values/equal'
import {
  isContainer,
  isFields,
  isObject,
  mapChildren,
  type Fields,
} from '../../../src/values/shape'
import { hasBytesTag, tag, tagNameOf, untag } from '../../../src/values/tags'
import { assertFits, SLICE, sliceTimer, steadyTime, TextHash, type Steps } from '../disk'
import { canHold, editText, fromUtf8, readText } from '../json'
import { Tally } from './all-except'
import { bookkeeper, formatOf, hasStates } from './bookkeeping'
import { changedIndexes, changedMembers, changeHashesOf } from './change-hashes'
import { Checker } from './entry-checks'
import { ROWS, type ChangeHashes, type KeptText, type Printed, type PrintJob } from './format'
import { linesOf } from './line-index'
import { hasLongTags, suitsLongTags, toLongTags } from './long-tags'
import { packStates } from './packing'
import { nextVersionBeside } from './version-beside'
import { migratedOnTrust } from './versions'

/** The text of a file that is yet to be made. */
export function newText(kind: 'object' | 'array' | 'lines'): KeptText {
  const bytes = Buffer.from({ object: '{}\n', array: '[]\n', lines: '' }[kind])
  return { ...readText('', bytes, kind === 'lines'), encoding: {}, hash: new TextHash(bytes) }
}

/** The text to write, and to edit in the next save. */
export function printedFrom(text: KeptText): Pick<Edited, 'pieces' | 'text'> {
  const bytes = fromUtf8(text.bytes, text.encoding)
  return { pieces: [bytes], text: { ...text, hash: new TextHash(bytes) } }
}

/**
 * The value as the file holds it, and whether that takes tags. A number needs none if the text can
 * hold it. Nor do the parts that it shares with `held`, which the text holds already.
 */
function toFileData(
  value: unknown,
  text: KeptText,
  held?: unknown,
): [data: unknown, tagged: boolean] {
  function needsTags(part: unknown, old: unknown): boolean {
    if (part === old) return false
    if (typeof part === 'bigint') return !canHold(text, part)
    if (typeof part === 'number') return !Number.isFinite(part) && !canHold(text, part)
    if (!isObject(part)) return false
    if (Array.isArray(part)) {
      const items = Array.isArray(old) ? old : []
      return changedIndexes(part, items).some((at) => needsTags(part[at], items[at]))
    }
    if (!isFields(part)) return true
    return Object.keys(part).some((name) => needsTags(part[name], fieldOf(old, name)))
  }
  function withNumbers(part: unknown): unknown {
    if (!isContainer(part)) return part
    const name = tagNameOf(part)
    if (name === '$object') return { $object: mapChildren((part as Fields).$object!, withNumbers) }
    if (name !== '$bigint' && name !== '$number') return mapChildren(part, withNumbers)
    const number = untag(part) as bigint | number
    return canHold(text, number) ? number : part
  }
  return needsTags(value, held) ? [withNumbers(tag(value)), true] : [value, false]
}

/** Runs the editor, and gives the event loop a turn every few milliseconds. */
function* inSlices<T>(name: string, work: Generator<undefined, T>): Steps<T> {
  try {
    for (let start = steadyTime(); ;) {
      const step = work.next()
      if (step.done) return step.value
      if (steadyTime() - start < SLICE) continue
      yield
      start = steadyTime()
    }
  } catch (error) {
    // One value can be past the longest string all by itself.
    if (error instanceof RangeError) assertFits(name, Infinity)
    throw error
  }
}

function* everyRecord({ records }: PrintJob): Iterable<StoredRecord> {
  for (const record of records) {
    if ('key' in record) yield record
    // The list opened a file of its own, which another program's has replaced since.
    else
      for (let at = record.from; at < record.to; at++)
        yield linesOf(record).recordOf(linesOf(record).keyAt(at))
  }
}

type Edited = Printed & Required<Pick<Printed, 'text' | 'beside'>>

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
  const message = `${name} is about to hold a value that JSON lacks, such as a Date, which is written as an object with a tag. Other programs will see that object. To store plain JSON, pass plainJson: true.`
  list.report(new KeeplistError('UNSTORABLE', message), true)
}

function* partsOf(job: PrintJob, text: KeptText, checker?: Checker): Steps<Parts> {
  const { book, split } = bookkeeper()
  const members: unknown[] = []
  const held = text.kind === 'object' ? text.data : [ROWS, text.data]
  const tagged: string[] = []
  const longTags: string[] = []
  const tally = new Tally()
  let hasBytes = false
  const due = sliceTimer()
  for (const record of everyRecord(job)) {
    if (isRemoval(record)) continue
    const packed = packStates(withoutTags(record), true)
    checker?.add(packed)
    const [data, needsTags] = toFileData(split(packed), text, held[members.length + 1])
    const isLong = needsTags && suitsLongTags(data, text.kind !== 'object')
    if (data !== undefined)
      assertFits(job.name, 0, members.push(record.key, isLong ? toLongTags(data) : data) / 2)
    if (isLong) longTags.push(record.key)
    if (needsTags) {
      tagged.push(record.key)
      tally.addMember()
      hasBytes ||= hasBytesTag(data)
    } else if (data !== undefined) tally.addException(record.key)
    if (due()) yield
  }
  if (tagged.length && text.isUntagged && !job.isCopy) warnOfTags(job, text)
  const { version } = job.list
  const reading = {
    ...(version && { version }),
    ...(tagged.length && { tagged: tally.allExcept() ?? tagged }),
    ...(longTags.length && { longTags }),
    ...(hasBytes && { format: BYTES_FORMAT }),
  }
  return { members, book, reading }
}

/** Makes `text` hold `data`. */
function* edit(
  { name, isMissing }: PrintJob,
  text: KeptText,
  { data, book, ...hashes }: ChangeHashes & { data: unknown[]; book: Fields },
): Steps<Edited> {
  const states = [book.updated, book.setted, book.deleted, book.pending, book.hidden]
  const work = editText(name, text, data, () => states.map((part) => toFileData(part, text)[0]))
  const { text: edited, needed } = yield* inSlices(name, work)
  if (needed.length) book.fragments = needed
  return {
    ...printedFrom({ ...text, ...edited }),
    beside: {
      ...hashes,
      book: Object.keys(book).length ? book : undefined,
      replaces: isMissing ? undefined : text.hash.hex,
    },
  }
}

/** With `isPlain`, or where the sidecar has held them so far, the version and tags stay out of the text. */
export function* editObject(job: PrintJob, text: KeptText, isPlain = false): Steps<Edited> {
  const { name, list } = job
  const checker = new Checker()
  const { members: data, book, reading } = yield* partsOf(job, text, checker)
  const isBeside = isPlain || !!text.versionBeside
  const versionBeside =
    isBeside && list.version ? nextVersionBeside(text, data, list.version) : undefined
  if (hasStates(book) || versionBeside)
    book.checks = { ...checker.finish(book, list.version), ...versionBeside }
  if (isBeside) Object.assign(book, reading)
  else if (Object.keys(reading).length)
    data.push(RESERVED, { format: formatOf(reading), ...reading })
  const old = job.isMissing ? [] : text.data
  const hashes = changeHashesOf(changedMembers(old, data), changedMembers(data, old))
  const { version: from, isInDoubt } = text.versionBeside ?? { version: 0, isInDoubt: true }
  const keepsOriginal =
    isInDoubt && from < list.version && !!versionBeside?.migrated?.[from] && !job.isMissing
  if (keepsOriginal) list.report(migratedOnTrust(name, from, list.version), true)
  const printed = yield* edit(job, { ...text, versionBeside }, { data, book, ...hashes })
  return { ...printed, keepsOriginal }
}

/** For a text that is one array, or JSON Lines. */
export function* editRows(job: PrintJob, text: KeptText): Steps<Edited> {
  const { members, book, reading } = yield* partsOf(job, text)
  const data = (members.find((_, at) => at % 2 && members[at - 1] === ROWS) ?? []) as unknown[]
  const hashes = changeHashesOf(job.isMissing ? [] : text.data, data)
  const printed = yield* edit(job, text, { data, book: { ...book, ...reading }, ...hashes })
  // Without this, data that only looks like long tags would be read as such.
  if (!reading.tagged && hasLongTags(data, printed.text.bytes))
    printed.beside.book = { ...printed.beside.book, longTags: [] }
  return printed
}
