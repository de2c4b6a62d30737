// A file that another program wrote: its text, and how a list's records become its next text.
import { RESERVED } from '../../../src/core'
import type { StoredRecord } from '../../../src/saving/adapter'
import { FORMAT, isRemoval, withoutTags } from '../../../src/saving/codec'
import { isContainer, isFields, mapChildren, type Fields } from '../../../src/values/shape'
import { tag } from '../../../src/values/tags'
import { bookkeeper } from './bookkeeping'
import { decimalsIn, Editor, fromUtf8, isFaithful, type Decimals, type Encoding } from '../json'
import { assertFits, FILE_FORMAT, SLICE, sliceTimer, type Steps } from '../disk'
import { packStates } from './packing'
import { suitsLongTags, toLongTags } from './long-tags'

/** The key of the one entry that stands for a file of rows. */
export const ROWS = 'rows'

/** What a file holds: an object, an array, or JSON Lines. */
export type Shape = 'object' | 'array' | 'lines'

export interface Source {
  shape: Shape
  encoding: Encoding
  /** The text as UTF-8, without a byte-order mark. */
  bytes: Buffer
  /** What the text holds: the rows, or an object's keys and values in turn. */
  data: unknown[]
  hasBigInts: boolean
  decimals: Decimals
}

export const emptySource = (shape: Shape): Source => ({
  shape,
  encoding: {},
  bytes: Buffer.from({ object: '{}\n', array: '[]\n', lines: '' }[shape]),
  data: [],
  hasBigInts: false,
  decimals: new Map(),
})

/** The value as the file holds it, and whether that takes tags. Long integers stay plain digits. */
function toFileData(value: unknown, { hasBigInts }: Source): [data: unknown, tagged: boolean] {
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

export interface Rewritten {
  source: Source
  /** The file's new bytes. */
  encoded: Buffer
  /** What belongs in the sidecar, if anything does. */
  book: Fields | undefined
}

/** Edits the text so that it holds the records' visible values. All else goes into the book. */
export function* rewrite(
  name: string,
  source: Source,
  records: Iterable<StoredRecord>,
  version: number,
): Steps<Rewritten> {
  const { shape } = source
  const { book, split } = bookkeeper()
  const members: unknown[] = []
  const tagged: string[] = []
  const longTags: string[] = []
  const due = sliceTimer()
  for (const record of records) {
    if (isRemoval(record)) continue
    const [data, needsTags] = toFileData(split(packStates(withoutTags(record))), source)
    const isLong = needsTags && suitsLongTags(data)
    if (data !== undefined)
      assertFits(name, 0, members.push(record.key, isLong ? toLongTags(data) : data) / 2)
    if (isLong) longTags.push(record.key)
    if (needsTags) tagged.push(record.key)
    if (due()) yield
  }
  // A baseline or a backup may be all that is left of a long decimal.
  const decimals = decimalsIn(book, source.decimals)
  if (decimals.length) book.decimals = decimals
  const reading = {
    ...(version && { version }),
    ...(tagged.length && { tagged }),
    ...(longTags.length && { longTags }),
  }
  let data = members
  if (shape !== 'object') {
    data = (toMap(members).get(ROWS) ?? []) as unknown[]
    Object.assign(book, reading)
  } else if (version || tagged.length)
    members.push(RESERVED, { format: longTags.length ? FILE_FORMAT : FORMAT, ...reading })

  const [before, after] = [source.data, data].map((one) => (shape === 'object' ? toMap(one) : one))
  const pieces = yield* inSlices(
    name,
    new Editor(source.bytes, shape === 'lines', source.decimals).edit(before, after),
  )
  assertFits(
    name,
    pieces.reduce((size, piece) => size + piece.length, 0),
  )
  const bytes = Buffer.concat(pieces)
  // Without a sidecar, JSON Lines with no rows would look like a list that was never stored.
  const hasBook = Object.keys(book).length > 0 || (shape === 'lines' && !data.length)
  return {
    source: { ...source, bytes, data },
    encoded: fromUtf8(bytes, source.encoding),
    book: hasBook ? book : undefined,
  }
}
