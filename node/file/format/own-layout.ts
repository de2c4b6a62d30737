// keeplist's own layout: one line for each entry, then one of bookkeeping.
import { RESERVED } from '../../../src/core'
import { quote } from '../../../src/errors'
import { BYTES_FORMAT, hasBytes, isRemoval } from '../../../src/saving/codec'
import type { Span } from '../../../src/types'
import { isIndex, type Fields } from '../../../src/values/shape'
import { assertFits, type Piece } from '../disk'
import {
  applyBook,
  formatOf,
  hasRuns,
  isList,
  keysNamedIn,
  LISTS,
  SECTIONS,
  splitter,
} from './bookkeeping'
import { Tallies, type Section } from './bookkeeping'
import { checksumLine, wantsChecksum, withoutChecksum } from './checksum'
import type { Contents, PrintJob, ReadJob } from './format'
import { LineIndex, linesOf } from './line-index'
import { packStates, toJson } from './packing'

/** Some members of a section as text. Lists of keys are made only if they get printed. */
type Item = string | (() => string)

/** Unparsed lines are copied this many at a time. */
const RUN = 8192

/**
 * Opens a file whose checksum fits. Only the keys that its bookkeeping names get records.
 * `undefined` if the file is of another `version`, whose every value has to be read.
 */
export function readUnparsed({ name, bytes, list: { version } }: ReadJob): Contents | undefined {
  const unparsed = new LineIndex(bytes)
  const { book } = unparsed
  if ((book?.version ?? 0) !== version) return undefined
  if (!book) return { records: [], version, unparsed }
  // Keys after an added one that is out of view were not matched with their lines.
  if (Array.isArray(book.added))
    book.added = book.added.filter((key) => {
      const line = unparsed.indexOf(key)
      if (line >= 0) unparsed.markAdded(line)
      return line < 0
    })
  const named = [...keysNamedIn(book), ...Object.values(book.after ?? {})].filter(
    (key) => key !== null,
  )
  const visible = [...new Set(named)]
    .map((key) => ({ ...unparsed.recordOf(key), order: unparsed.indexOf(key) + 1 }))
    .filter(({ order }) => order)
    .sort((a, b) => a.order - b.order)
  const { records } = applyBook(name, visible, book)
  // A key that is out of view lies between the line before it and the next.
  let previous = 0
  for (const record of records) previous = record.order ??= previous + 1 / (records.length + 1)
  return { records, version, unparsed }
}

/** Whether these are the very bytes that keeplist writes for these keys and values. */
export function hasOwnLayout(bytes: Buffer, members: unknown[]): boolean {
  if (!members.length) return bytes.toString() === '{}\n'
  // The first entry's line rules out most other files, and spares printing all of their data.
  const lastOfLine = String.fromCharCode(bytes[bytes.indexOf('\n', 2) - 1])
  if (bytes.toString('latin1', 0, 5) !== '{\n  "' || '[{'.includes(lastOfLine)) return false
  // Only keeplist ends a file in a checksum.
  if (withoutChecksum(bytes).length < bytes.length) return true
  const text = bytes.toString()
  let done = 0
  let lastIndex = -1
  for (let at = 0; at < members.length; at += 2) {
    const key = members[at] as string
    // A list has its integer keys first, in rising order.
    if (isIndex(key) && +key < lastIndex) return false
    lastIndex = isIndex(key) ? +key : Infinity
    const line = `${at ? ',' : '{'}\n  ${quote(key)}: ${JSON.stringify(members[at + 1])}`
    if (text.slice(done, (done += line.length)) !== line) return false
  }
  return text.slice(done) === '\n}\n'
}

/** The file's text, in small pieces. */
export function* printOwnLayout(job: PrintJob): Iterable<Piece> {
  const { name, list, records } = job
  const tallies = new Tallies()
  // Joined in groups as they come, since a list of many small strings keeps the collector busy.
  const sections = new Map(
    SECTIONS.map((section) => [section, { items: [] as Item[], group: [] as string[] }]),
  )
  function endGroup(section: Section): void {
    const { items, group } = sections.get(section)!
    const members = group.splice(0)
    if (members.length)
      items.push(isList(section) ? () => quote(members).slice(1, -1) : members.join())
  }
  let usesRuns = false
  const split = splitter((section, key, data) => {
    if (section === 'hidden') usesRuns ||= hasRuns(key, data)
    const part = sections.get(section)!
    part.group.push(isList(section) ? key : `${quote(key)}:${JSON.stringify(data)}`)
    if (part.group.length === 64) endGroup(section)
  })
  let lines = 0
  let count = 0
  let needsBytesFormat = false
  const start = (key: string): string => `${lines++ ? ',' : '{'}\n  ${quote(key)}: `
  function* copy(span: Span): Iterable<Piece> {
    const source = linesOf(span)
    assertFits(name, 0, (count += span.to - span.from))
    LISTS.forEach(endGroup)
    for (let { from } = span; from < span.to; from += RUN) {
      const run = { from, to: Math.min(from + RUN, span.to) }
      yield lines++ ? ',\n' : '{\n'
      yield source.textOf(run)
      for (const section of LISTS) {
        const tally = tallies[section]
        let hasMembers = false
        for (let line = run.from; line < run.to; line++) {
          if (source.isIn(section, line)) {
            tally.addMember()
            hasMembers = true
          } else if (!tally.isFull) tally.addException(source.keyAt(line))
        }
        // Lines that are copied unread may have bytes if their file could.
        if (hasMembers && section === 'tagged')
          needsBytesFormat ||= source.book?.format === BYTES_FORMAT
        if (hasMembers) sections.get(section)!.items.push(() => source.keysIn(run, section))
      }
    }
    // A key that is out of view names the one before it, but never an integer key.
    let last = span.to - 1
    while (last > span.from && isIndex(source.keyAt(last))) last--
    split({ key: source.keyAt(last), value: null })
  }
  for (const record of records) {
    if (!('key' in record)) yield* copy(record)
    else if (!isRemoval(record)) {
      assertFits(name, 0, ++count)
      const json = toJson(packStates(record))
      tallies.add(json)
      needsBytesFormat ||= hasBytes(json)
      const value = split(json)
      yield value === undefined ? '' : start(record.key) + JSON.stringify(value)
    }
  }

  SECTIONS.forEach(endGroup)
  const used = [...sections].filter(([, { items }]) => items.length)
  if (used.length || list.version) {
    const book: Fields = {}
    for (const [section] of used)
      book[section] = (isList(section) && tallies[section].allExcept()) || true
    const format = Math.max(formatOf(book), needsBytesFormat ? BYTES_FORMAT : 0, usesRuns ? 3 : 0)
    yield `${start(RESERVED)}{"format":${format}${list.version ? `,"version":${list.version}` : ''}`
    for (const [section, { items }] of used) {
      if (book[section] !== true) {
        yield `,"${section}":${JSON.stringify(book[section])}`
        continue
      }
      const [open, close] = isList(section) ? '[]' : '{}'
      for (const [at, item] of items.entries())
        yield (at ? ',' : `,"${section}":${open}`) + (typeof item === 'string' ? item : item())
      yield close
    }
    yield '}'
  }
  yield lines ? '\n}\n' : '{}\n'
  yield (hash, size) => (wantsChecksum(job.path, size) ? checksumLine(hash) : undefined)
}
