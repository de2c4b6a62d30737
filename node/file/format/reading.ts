// Reads a file's bytes into records, and tells whose file it is.
import { RESERVED } from '../../../src/core'
import { KeeplistError, quote } from '../../../src/errors'
import type { StorageHost, StoredRecord } from '../../../src/saving/adapter'
import { withoutTags } from '../../../src/saving/codec'
import { copyIn, isPlain, MAX_DEPTH } from '../../../src/values/copy'
import { fieldOf } from '../../../src/values/equal'
import type { Fields } from '../../../src/values/shape'
import { applyBook, fromMembers, hasStates } from './bookkeeping'
import { withoutChecksum } from './checksum'
import { decimalsOf, encodingOf, parseLines, parseLoosely, parseMembers, roundedNumbers, toUtf8, type Layout, type Parsed } from '../json'
import { fromLongTags } from './long-tags'
import { ROWS, type Shape, type Source } from './in-place'
import { Lines } from './line-index'
import { parseSidecar } from './sidecar'

export interface Contents {
  records: StoredRecord[]
  version: number
  /** A serializer gave an array, which saving turns into an object. */
  array?: boolean
  /** The entries of an intact file. `records` then has only those that its bookkeeping names. */
  lines?: Lines
  /** Only for a file that another program wrote. */
  source?: Source
}

/** What is known of a file apart from its bytes. */
export interface Circumstances {
  /** What the list was opened for. */
  shape: Shape
  sidecar?: Buffer
  /** This list wrote the file that was there before. */
  wasOurs?: boolean
}

const isSpace = (byte: number): boolean => byte === 32 || byte === 10 || byte === 13 || byte === 9

function assertDepth(file: string, records: StoredRecord[]): void {
  for (const record of records) {
    const { key, value, original, backup, helper } = withoutTags(record)
    try {
      for (const data of [value, original, backup?.value, helper])
        copyIn(data, { path: () => `${file}[${quote(key)}]` })
    } catch (cause) {
      if (!(cause instanceof KeeplistError)) throw cause
      const message = `the entry ${quote(key)} is nested past the limit of ${MAX_DEPTH} levels`
      throw new Error(message, { cause })
    }
  }
}

function membersOf(data: unknown): unknown[] {
  if (isPlain(data)) return Object.entries(data).flat()
  throw new Error(
    'it holds a single value, where a list needs an object of entries or an array of rows',
  )
}

function readSerialized(file: string, text: string, host: StorageHost): Contents {
  const data = host.parse(text)
  // A serializer that is built on `JSON.parse` rounds these, and the next save would store that.
  const long = /^\s*[[{]/.test(text) && /\d{16}/.test(text) ? roundedNumbers(text) : []
  const again = long.length ? host.stringify(data) : ''
  const rounded = long.find((number) => !again.includes(number))
  if (rounded)
    throw new Error(
      `the serializer would round the number ${rounded.slice(0, 40)}; open it without one, or put the number in quotes`,
    )
  if (Array.isArray(data)) return { records: host.adopt(data), version: 0, array: true }
  const contents = fromMembers(file, membersOf(data))
  assertDepth(file, contents.records)
  return contents
}

function parse(file: string, bytes: Buffer, shape: Shape): Parsed & { data: unknown[] } {
  if (shape === 'lines') return parseLines(file, bytes) as Parsed & { data: unknown[] }
  const quick = shape === 'object' && parseMembers(file, bytes)
  if (quick) return { data: quick.members, layout: quick.layout, depth: 0, hasBigInts: false }
  const parsed = parseLoosely(file, bytes)
  const data = Array.isArray(parsed.data) ? parsed.data : membersOf(parsed.data)
  if (Array.isArray(parsed.data) !== (shape === 'array'))
    throw new Error(
      `it has become ${shape === 'array' ? 'an object' : 'an array'} since it was opened; open it again`,
    )
  return { ...parsed, data }
}

/** An object names its entries with long tags itself. For a file of rows, the sidecar does. */
function withUsualTags(members: unknown[], sidecar: Fields | undefined): unknown[] {
  const inside = members.findLast((_, at) => at % 2 && members[at - 1] === RESERVED)
  const keys = fieldOf(inside, 'longTags') ?? sidecar?.longTags
  if (!Array.isArray(keys)) return members
  const long = new Set(keys)
  return members.map((part, at) =>
    at % 2 && long.has(members[at - 1]) ? fromLongTags(part) : part,
  )
}

/** Where there is doubt, the file is somebody else's. */
function isOurs(layout: Layout, members: unknown[], { sidecar, wasOurs }: Circumstances): boolean {
  if (sidecar || layout === 'loose') return false
  if (layout === 'ours' || (layout === 'alike' && wasOurs)) return true
  // Only a file that keeplist made has states in it, though a formatter may have been at it.
  return members.some(
    (key, at) => key === RESERVED && at % 2 === 0 && hasStates(members[at + 1] as Fields),
  )
}

/** What a file holds; `undefined` if nothing is stored in it. Throws if it cannot be read exactly. */
export function readDocument(
  file: string,
  raw: Buffer,
  host: StorageHost,
  around: Circumstances,
): Contents | undefined {
  const { shape, sidecar } = around
  const bytes = toUtf8(raw, host.isJson)
  if (bytes.every(isSpace) && !(shape === 'lines' && sidecar)) return undefined
  if (!host.isJson) return readSerialized(file, bytes.toString(), host)

  const parsed = parse(file, withoutChecksum(bytes), shape)
  const { data, depth, layout, hasBigInts, rounded = [] } = parsed
  const book = sidecar && parseSidecar(file, sidecar)
  let contents = fromMembers(file, withUsualTags(shape === 'object' ? data : [ROWS, data], book))
  if (book) {
    const inside = applyBook(file, contents.records.map(withoutTags), book)
    contents = { records: inside.records, version: contents.version || inside.version }
  }
  if (depth > MAX_DEPTH) assertDepth(file, contents.records)
  const encoding = encodingOf(raw)
  if (shape === 'object' && isOurs(layout, data, around)) return contents
  const decimals = decimalsOf(rounded.concat((book?.decimals ?? []) as string[]))
  return { ...contents, source: { shape, encoding, bytes, data, hasBigInts, decimals } }
}
