// The text of the file: reading it into records, and writing records as it.
import { RESERVED } from '../../src/core'
import { KeeplistError, quote } from '../../src/errors'
import type { StorageHost, StoredRecord } from '../../src/saving/adapter'
import { FORMAT, isRemoval } from '../../src/saving/codec'
import { copyIn, isPlain, MAX_DEPTH } from '../../src/values/copy'
import { untag } from '../../src/values/tags'
import { fromMembers, isList, SECTIONS, splitter, toDocument } from './bookkeeping'
import { parseExactly, parseMembers } from './json'
import { assertFits } from './limits'
import { toUtf8 } from './text'

export interface Contents {
  records: StoredRecord[]
  version: number
  /** It was an array, which saving turns into an object. */
  array?: boolean
}

const isSpace = (byte: number): boolean => byte === 32 || byte === 10 || byte === 13 || byte === 9

function assertDepth(file: string, records: StoredRecord[]): void {
  for (const { key, value, original, backup, helper, tagged } of records) {
    try {
      for (const data of [value, original, backup?.value, helper]) {
        copyIn(tagged ? untag(data) : data, { path: () => `${file}[${quote(key)}]` })
      }
    } catch (cause) {
      if (!(cause instanceof KeeplistError)) throw cause
      throw new Error(`the entry ${quote(key)} is nested past the limit of ${MAX_DEPTH} levels`, {
        cause,
      })
    }
  }
}

/** What a file holds; `undefined` if it is blank. Throws if it cannot be read exactly. */
export function readDocument(file: string, raw: Buffer, host: StorageHost): Contents | undefined {
  const bytes = toUtf8(raw, host.isJson)
  if (bytes.every(isSpace)) return undefined
  const members = host.isJson && parseMembers(file, bytes)
  if (members) return fromMembers(file, members)
  const { data, depth } = host.isJson
    ? parseExactly(file, bytes)
    : { data: host.parse(bytes.toString()), depth: Infinity }
  if (Array.isArray(data)) return { records: host.adopt(data), version: 0, array: true }
  if (!isPlain(data)) throw new Error('it holds a single value, not an object of entries')
  const contents = fromMembers(file, Object.entries(data).flat())
  if (depth > MAX_DEPTH) assertDepth(file, contents.records)
  return contents
}

/** The file's text, in small pieces: one line for each entry, then one of bookkeeping. */
export function* writeDocument(
  file: string,
  records: Iterable<StoredRecord>,
  host: StorageHost,
): Iterable<string> {
  if (!host.isJson) {
    const kept = [...records].filter((record) => !isRemoval(record))
    assertFits(file, 0, kept.length)
    const text = host.stringify(toDocument(kept, host.version))
    if (/\p{Surrogate}/u.test(text))
      throw new Error("the serializer's text cannot be kept as UTF-8; have it write base64")
    return yield text
  }
  // Joined in groups as they come, since a list of many small strings keeps the collector busy.
  const sections = new Map(
    SECTIONS.map((section) => [section, { items: [] as string[], joined: 0 }]),
  )
  const split = splitter((section, key, data) => {
    const part = sections.get(section)!
    part.items.push(isList(section) ? quote(key) : `${quote(key)}:${JSON.stringify(data)}`)
    if (part.items.length - part.joined === 64)
      part.items.push(part.items.splice(part.joined++).join())
  })
  let lines = 0
  let count = 0
  const start = (key: string): string => `${lines++ ? ',' : '{'}\n  ${quote(key)}: `
  for (const record of records) {
    if (isRemoval(record)) continue
    assertFits(file, 0, ++count)
    const value = split(record)
    yield value === undefined ? '' : start(record.key) + JSON.stringify(value)
  }

  const used = [...sections].filter(([, { items }]) => items.length)
  if (used.length || host.version) {
    yield `${start(RESERVED)}{"format":${FORMAT}${host.version ? `,"version":${host.version}` : ''}`
    for (const [section, { items }] of used) {
      const [open, close] = isList(section) ? '[]' : '{}'
      for (let at = 0; at < items.length; at++)
        yield (at ? ',' : `,"${section}":${open}`) + items[at]
      yield close
    }
    yield '}'
  }
  yield lines ? '\n}\n' : '{}\n'
}
