// A file shows each visible value under its key. The rest of each record goes under `$keeplist`.
import { RESERVED, ROW_NOTES } from '../../../src/core'
import type { StoredRecord } from '../../../src/saving/adapter'
import { assertKnown, BYTES_FORMAT, hasBytes, FORMAT } from '../../../src/saving/codec'
import { isPlain } from '../../../src/values/copy'
import { fieldNames, fieldOf } from '../../../src/values/equal'
import { isIndex, setField, type Fields } from '../../../src/values/shape'
import { FILE_FORMAT } from '../disk'
import { isFragment } from '../json'
import { isAllExcept, Tally } from './all-except'
import { packStates, toJson, unpack, type Packed, type Starts } from './packing'

/** The latest format of files, logs and sidecars that this program reads. */
export const LATEST_FORMAT = 3

/** Sections that list keys. */
export const LISTS = ['added', 'tagged'] as const
/** Sections that hold something for each key. */
const TABLES = [
  'updated',
  'setted',
  'deleted',
  'pending',
  'hidden',
  'helpers',
  'sent',
  'after',
  'deltas',
] as const

export type ListSection = (typeof LISTS)[number]
export type Section = (typeof LISTS)[number] | (typeof TABLES)[number]

export const SECTIONS: Section[] = [...LISTS, ...TABLES]

export const isList = (section: Section): section is ListSection =>
  (LISTS as readonly string[]).includes(section)

/** Whether a hidden entry is the notes of a list of rows, and they use runs. */
export const hasRuns = (key: string, hidden: unknown): boolean =>
  key.startsWith(ROW_NOTES) && !!['value', 'runs'].reduce(fieldOf, hidden)

/** The earliest format that can hold the book. A release that would misread it then refuses it. */
export function formatOf(book: Fields): number {
  if (fieldNames(book.hidden).some((key) => hasRuns(key, fieldOf(book.hidden, key)))) return 3
  if (book.lines || book.fragments || LISTS.some((section) => isAllExcept(book[section]))) return 3
  return book.deltas || book.longTags ? FILE_FORMAT : FORMAT
}

/** For each section that lists keys, how many records belong in it and which do not. */
export class Tallies {
  readonly added = new Tally()
  readonly tagged = new Tally()

  add({ key, state, tagged }: StoredRecord): void {
    if (state === 'added') this.added.addMember()
    else if (!state) this.added.addException(key)
    if (tagged) this.tagged.addMember()
    else this.tagged.addException(key)
  }
}

/**
 * Returns a function to call with each record in order. It passes the record's bookkeeping to
 * `note`, and returns the value that belongs in plain view, if any.
 */
export function splitter(
  note: (section: Section, key: string, data?: unknown) => void,
): (record: Packed) => unknown {
  let previous: string | null = null
  return ({ key, value, state, original, backup, hidden, helper, sent, tagged, deltas }) => {
    const visible = value !== undefined && !hidden
    if (state) note(state, key, original)
    if (tagged) note('tagged', key)
    if (backup) note('pending', key, backup)
    if (hidden) note('hidden', key, { value })
    if (helper !== undefined) note('helpers', key, helper)
    if (sent) note('sent', key, sent)
    if (deltas) note('deltas', key, deltas)
    // An integer key has its place by its number, so it neither needs nor gives one.
    if (!isIndex(key)) {
      if (!visible) note('after', key, previous)
      previous = key
    }
    return visible ? value : undefined
  }
}

/** A `splitter` that gathers the bookkeeping in `book`. */
export function bookkeeper(): { book: Fields; split: ReturnType<typeof splitter> } {
  const book: Fields = {}
  const split = splitter((section, key, data) => {
    if (isList(section)) ((book[section] ??= []) as string[]).push(key)
    else setField((book[section] ??= {}) as Fields, key, data)
  })
  return { book, split }
}

/** Whether the book says more than how to read the values. */
export const hasStates = (book: Fields): boolean =>
  SECTIONS.some((section) => section !== 'tagged' && section in book)

/** The whole file as one object, for a serializer. */
export function toDocument(records: Iterable<StoredRecord>, version: number): Fields {
  const document = {}
  const { book, split } = bookkeeper()
  const tallies = new Tallies()
  let needsBytesFormat = false
  for (const record of records) {
    const json = toJson(packStates(record))
    tallies.add(json)
    needsBytesFormat ||= hasBytes(json)
    setField(document, record.key, split(json))
  }
  for (const section of LISTS) book[section] &&= tallies[section].allExcept() ?? book[section]
  // In some formats an empty object is a blank text, which would open as a new list.
  if (version || Object.keys(book).length || !Object.keys(document).length) {
    const format = Math.max(formatOf(book), needsBytesFormat ? BYTES_FORMAT : 0)
    setField(
      document,
      RESERVED,
      JSON.parse(JSON.stringify({ format, version: version || undefined, ...book })),
    )
  }
  return document
}

const misshapen = (part: string): Error =>
  new Error(`${RESERVED}${part} is not as keeplist writes it`)

const isTexts = (part: unknown): boolean =>
  Array.isArray(part) && part.every((text) => typeof text === 'string')

function checkBook(file: string, book: unknown): asserts book is Fields {
  if (!isPlain(book) || !Number.isInteger(book.format)) throw misshapen('.format')
  assertKnown(file, 'format', book.format as number, LATEST_FORMAT)
  for (const [name, part] of Object.entries(book)) {
    const section = name as Section
    let holds: boolean
    if (name === 'format' || name === 'version')
      holds = Number.isInteger(part) && (part as number) >= 0
    else if (isList(section)) holds = isTexts(isAllExcept(part) ? part.except : part)
    else if (name === 'longTags' || name === 'decimals') holds = isTexts(part)
    else if (name === 'fragments') holds = Array.isArray(part) && part.every(isFragment)
    else if (name === 'lines') holds = part === true
    else if (name === 'pending' || name === 'hidden' || name === 'deltas')
      holds = isPlain(part) && Object.values(part).every(isPlain)
    else if (name === 'sent')
      holds = isPlain(part) && Object.values(part).every((text) => typeof text === 'string')
    else holds = SECTIONS.includes(section) && isPlain(part)
    if (!holds) throw misshapen(`.${name}`)
  }
}

/** Puts each record that is out of view back after the key it followed. */
function inOrder(
  visible: StoredRecord[],
  outOfView: Map<string, StoredRecord>,
  after: [string, unknown][],
): StoredRecord[] {
  if (!outOfView.size) return visible
  const followers = new Map(after.map(([key, previous]) => [previous, key]))
  const unplaced = new Set(outOfView.values())
  const ordered: StoredRecord[] = []
  function follow(key: string | null): void {
    for (let next; unplaced.delete((next = outOfView.get(followers.get(key)!)!)); key = next.key) {
      ordered.push(next)
    }
  }
  follow(null)
  for (const record of visible) {
    ordered.push(record)
    follow(record.key)
  }
  return ordered.concat([...unplaced])
}

interface Booked {
  records: StoredRecord[]
  version: number
  /** The stored states that were left out, in whole or in part, since their value has changed. */
  dropped: StoredRecord[]
}

/** The records of a file's object. Entries may have been edited by hand since it was written. */
export function fromMembers(
  file: string,
  /** Keys and values in turn. */
  members: unknown[],
): Booked {
  const plain: StoredRecord[] = []
  let book: unknown
  for (let at = 0; at < members.length; at += 2) {
    if (members[at] === RESERVED) book = members[at + 1]
    else plain.push({ key: members[at] as string, value: members[at + 1] })
  }
  return book === undefined
    ? { records: plain, version: 0, dropped: [] }
    : applyBook(file, plain, book)
}

/** Marks the added records that come in the order of `keys`, as we write them. Gives the other keys. */
function markAdded(records: StoredRecord[], keys: string[]): string[] {
  let found = 0
  for (let at = 0; at < records.length && found < keys.length; at++) {
    if (records[at].key !== keys[found]) continue
    records[at].state = 'added'
    found++
  }
  return keys.slice(found)
}

const listed = (section: unknown): string[] => (Array.isArray(section) ? section : [])

export const keysNamedIn = (book: Fields): string[] => [
  ...listed(book.tagged),
  ...TABLES.flatMap((name) => Object.keys(book[name] ?? {})),
]

/**
 * Adds what a book says to the records, which it changes. `isUnedited` tells that their values are
 * the very ones that it was saved with, so that its deltas need no checking.
 */
export function applyBook(
  file: string,
  plain: StoredRecord[],
  book: unknown,
  isUnedited = false,
): Booked {
  checkBook(file, book)
  const table = (section: Section): [string, unknown][] => Object.entries(book[section] ?? {})
  const added = markAdded(plain, listed(book.added))
  // In a large file the book names few keys, and only those are looked up.
  const named = new Set([...added, ...keysNamedIn(book)])
  const records = new Map<string, StoredRecord>()
  for (const record of named.size ? plain : [])
    if (named.has(record.key)) records.set(record.key, record)
  const outOfView = new Map<string, StoredRecord>()
  function recordAt(key: string): StoredRecord {
    if (!records.has(key)) records.set(key, outOfView.set(key, { key }).get(key)!)
    return records.get(key)!
  }
  function mark(key: string, marks: Partial<StoredRecord>): void {
    const record = records.get(key)
    if (record) Object.assign(record, marks)
  }

  for (const state of ['updated', 'setted', 'deleted'] as const) {
    for (const [key, original] of table(state)) Object.assign(recordAt(key), { state, original })
  }
  for (const [key, backup] of table('pending')) recordAt(key).backup = backup as Fields
  for (const [key, hidden] of table('hidden')) {
    const record = recordAt(key)
    if (record.value === undefined)
      Object.assign(record, { value: (hidden as Fields).value, hidden: true })
  }
  for (const [key, sent] of table('sent')) recordAt(key).sent = sent as string
  for (const [key, helper] of table('helpers')) mark(key, { helper })
  for (const key of added) mark(key, { state: 'added' })
  for (const key of listed(book.tagged)) mark(key, { tagged: true })
  for (const section of LISTS) {
    if (!isAllExcept(book[section])) continue
    const except = new Set(book[section].except)
    for (const record of [...plain, ...outOfView.values()]) {
      if (except.has(record.key)) continue
      if (section === 'added') record.state ??= 'added'
      else record.tagged = true
    }
  }
  const dropped = new Set<StoredRecord>()
  const starts = new Map(table('deltas') as [string, Starts][])
  for (const key of new Set([...starts.keys(), ...Object.keys(book.pending ?? {})])) {
    const record = records.get(key)
    // A baseline that was stored as a change of the value goes with it, if that is removed by hand.
    if (!record || (starts.has(key) && record.value === undefined)) {
      if (outOfView.delete(key)) dropped.add(record!)
    } else {
      const packed = { ...record, deltas: starts.get(key) }
      const whole = unpack(packed, record, isUnedited ? undefined : () => dropped.add(packed))
      Object.assign(record, { tagged: undefined }, whole)
    }
  }
  return {
    records: inOrder(plain, outOfView, table('after')),
    version: (book.version ?? 0) as number,
    dropped: [...dropped],
  }
}
