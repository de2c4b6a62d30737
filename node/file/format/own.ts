// Writes records as the text of a file that is keeplist's own.
import { RESERVED } from '../../../src/core'
import { quote } from '../../../src/errors'
import type { StorageHost, StoredRecord } from '../../../src/saving/adapter'
import { FORMAT, isRemoval } from '../../../src/saving/codec'
import type { Span } from '../../../src/types'
import { isIndex } from '../../../src/values/shape'
import { isList, SECTIONS, splitter, toDocument, type Section } from './bookkeeping'
import { checksumLine } from './checksum'
import { assertFits, FILE_FORMAT, SMALL_FILE, type Piece } from '../disk'
import { Lines } from './line-index'
import { packStates, toJson } from './packing'

/** Unparsed lines are copied this many at a time. */
const RUN = 8192

/** The file's text, in small pieces: one line for each entry, then one of bookkeeping. */
export function* writeDocument(
  file: string,
  records: Iterable<StoredRecord | Span>,
  host: StorageHost,
  /** What the spans among the records refer to. */
  unparsed?: Lines,
): Iterable<Piece> {
  if (!host.isJson) {
    const kept = ([...records] as StoredRecord[]).filter((record) => !isRemoval(record))
    assertFits(file, 0, kept.length)
    const text = host.stringify(toDocument(kept, host.version))
    if (/\p{Surrogate}/u.test(text))
      throw new Error("the serializer's text cannot be kept as UTF-8; have it write base64")
    return yield text
  }
  // Joined in groups as they come, since a list of many small strings keeps the collector busy.
  const sections = new Map(
    SECTIONS.map((section) => [section, { items: [] as string[], group: [] as string[] }]),
  )
  function endGroup(section: Section): void {
    const { items, group } = sections.get(section)!
    if (group.length) items.push(isList(section) ? quote(group).slice(1, -1) : group.join())
    group.length = 0
  }
  const split = splitter((section, key, data) => {
    const part = sections.get(section)!
    part.group.push(isList(section) ? key : `${quote(key)}:${JSON.stringify(data)}`)
    if (part.group.length === 64) endGroup(section)
  })
  let lines = 0
  let count = 0
  const start = (key: string): string => `${lines++ ? ',' : '{'}\n  ${quote(key)}: `
  function* copy(span: Span, source: Lines): Iterable<Piece> {
    assertFits(file, 0, (count += span.to - span.from))
    endGroup('added')
    for (let { from } = span; from < span.to; from += RUN) {
      const run = { from, to: Math.min(from + RUN, span.to) }
      yield lines++ ? ',\n' : '{\n'
      yield source.textOf(run)
      const added = source.keysIn(run, true)
      if (added) sections.get('added')!.items.push(added)
    }
    // A key that is out of view names the one before it, but never an integer key.
    let last = span.to - 1
    while (last > span.from && isIndex(source.keyAt(last))) last--
    split({ key: source.keyAt(last), value: null })
  }
  for (const record of records) {
    if (!('key' in record)) yield* copy(record, unparsed!)
    else if (!isRemoval(record)) {
      assertFits(file, 0, ++count)
      const value = split(toJson(packStates(record)))
      yield value === undefined ? '' : start(record.key) + JSON.stringify(value)
    }
  }

  SECTIONS.forEach(endGroup)
  const used = [...sections].filter(([, { items }]) => items.length)
  if (used.length || host.version) {
    const format = sections.get('deltas')!.items.length ? FILE_FORMAT : FORMAT
    yield `${start(RESERVED)}{"format":${format}${host.version ? `,"version":${host.version}` : ''}`
    for (const [section, { items }] of used) {
      const [open, close] = isList(section) ? '[]' : '{}'
      for (let at = 0; at < items.length; at++)
        yield (at ? ',' : `,"${section}":${open}`) + items[at]
      yield close
    }
    yield '}'
  }
  yield lines ? '\n}\n' : '{}\n'
  yield (hash, size) => (size > SMALL_FILE ? checksumLine(hash) : undefined)
}
