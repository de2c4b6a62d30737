// A file that is known to be as we wrote it. Opening only finds its lines, and makes no object for
// any of them. An entry is parsed on first use, and a line that never is goes into the next file as it is.
import { RESERVED } from '../../../src/core'
import { quote } from '../../../src/errors'
import type { StoredRecord } from '../../../src/saving/adapter'
import type { Span, Unparsed } from '../../../src/types'
import { isIndex, type Fields } from '../../../src/values/shape'
import { untag } from '../../../src/values/tags'
import { isAllExcept } from './all-except'
import type { ListSection } from './bookkeeping'

const [NEWLINE, SPACE, QUOTE, BACKSLASH, COMMA, NINE] = Buffer.from('\n "\\,9')
/** Entries that are read one after another are parsed this many at a time, which is twice as quick. */
const BLOCK = 128
const ADDED = /^\{"format":\d+(,"version":\d+)?,"added":\[/

const mix = (hash: number, byte: number): number => Math.imul(hash ^ byte, 0x01000193)

/** The lines that a span of a file's list refers to. */
export const linesOf = (span: Span): LineIndex => span.stored as LineIndex

/** Each line is two spaces, the key, a colon and a space, the value, and but for the last a comma. */
export class LineIndex implements Unparsed {
  readonly size: number
  hasIndexKeys = false
  readonly givesNewValues = true
  /** The file's bookkeeping, without the keys that `isAdded` tells of. */
  readonly book: Fields | undefined
  /** Where each line starts, and one more for the end of the last. */
  readonly #starts: Int32Array
  /** For each section that lists keys, the lines that it covers without naming them in `book`. */
  readonly #sections: Record<ListSection, Uint8Array>
  /** A hash table of line numbers, from 1. A program that only goes through all lines needs none. */
  #slots: Int32Array | undefined
  #block: unknown[] = []
  #blockFrom = 0
  #lastRead = -2

  constructor(private readonly bytes: Buffer) {
    let starts = new Int32Array(1 << 16)
    let count = 0
    for (let start = 2; ; start = bytes.indexOf(NEWLINE, start) + 1) {
      if (count === starts.length) {
        const more = new Int32Array(count * 2)
        more.set(starts)
        starts = more
      }
      starts[count] = start
      if (bytes[start] !== SPACE) break
      count++
    }
    this.#starts = starts
    const hasBook = count > 0 && this.keyAt(count - 1) === RESERVED
    this.size = hasBook ? count - 1 : count
    this.#sections = { added: new Uint8Array(this.size), tagged: new Uint8Array(this.size) }
    for (let line = 0; line < this.size && !this.hasIndexKeys; line++)
      this.hasIndexKeys = bytes[starts[line] + 3] <= NINE && isIndex(this.keyAt(line))
    this.book = hasBook ? this.#readBook() : undefined
    for (const [section, lines] of Object.entries(this.#sections)) {
      const keys = this.book?.[section]
      if (!isAllExcept(keys)) continue
      lines.fill(1)
      for (const key of keys.except) lines[this.indexOf(key)] = 0
    }
  }

  /** The offset just past the line's key and its closing quote. */
  #keyEnd(line: number): number {
    const { bytes } = this
    let at = this.#starts[line] + 3
    while (bytes[at] !== QUOTE) at += bytes[at] === BACKSLASH ? 2 : 1
    return at + 1
  }

  #valueEnd(line: number): number {
    const end = this.#starts[line + 1] - 1
    return this.bytes[end - 1] === COMMA ? end - 1 : end
  }

  #index(): Int32Array {
    const { bytes } = this
    const slots = new Int32Array(2 ** Math.ceil(Math.log2(this.size * 2 + 2)))
    const mask = slots.length - 1
    for (let line = 0; line < this.size; line++) {
      const to = this.#keyEnd(line)
      let hash = 0
      for (let at = this.#starts[line] + 2; at < to; at++) hash = mix(hash, bytes[at])
      let slot = (hash ^ (hash >>> 15)) & mask
      while (slots[slot]) slot = (slot + 1) & mask
      slots[slot] = line + 1
    }
    return slots
  }

  /** The added keys are listed in the order of the lines, so they are matched without being parsed. */
  #readBook(): Fields {
    const { bytes, size } = this
    const [from, to] = [this.#keyEnd(size) + 2, this.#valueEnd(size)]
    const head = ADDED.exec(bytes.toString('latin1', from, from + 80))?.[0] ?? ''
    let next = from + head.length
    for (let line = 0; head && line < size && bytes[next] === QUOTE; line++) {
      const start = this.#starts[line] + 2
      const length = this.#keyEnd(line) - start
      let same = 0
      while (same < length && bytes[start + same] === bytes[next + same]) same++
      if (same < length) continue
      this.#sections.added[line] = 1
      next += bytes[next + length] === COMMA ? length + 1 : length
    }
    return JSON.parse(head + bytes.toString('utf8', next, to))
  }

  indexOf(key: string): number {
    const { bytes } = this
    let spelled = quote(key)
    if (/[^ -~]/.test(spelled)) spelled = Buffer.from(spelled).toString('latin1')
    let hash = 0
    for (let at = 0; at < spelled.length; at++) hash = mix(hash, spelled.charCodeAt(at))
    const slots = (this.#slots ??= this.#index())
    const mask = slots.length - 1
    for (let slot = (hash ^ (hash >>> 15)) & mask; slots[slot]; slot = (slot + 1) & mask) {
      const start = this.#starts[slots[slot] - 1] + 2
      let same = 0
      while (same < spelled.length && bytes[start + same] === spelled.charCodeAt(same)) same++
      if (same === spelled.length) return slots[slot] - 1
    }
    return -1
  }

  /** The record of a key that `book` does not name. */
  recordOf(key: string): StoredRecord {
    const line = this.indexOf(key)
    if (line < 0) return { key }
    const record: StoredRecord = { key, value: this.#dataAt(line) }
    if (this.isAdded(line)) record.state = 'added'
    if (this.isIn('tagged', line)) record.tagged = true
    return record
  }

  keyAt(line: number): string {
    return JSON.parse(this.bytes.toString('utf8', this.#starts[line] + 2, this.#keyEnd(line)))
  }

  keys(): string[] {
    return JSON.parse(`[${this.keysIn({ from: 0, to: this.size })}]`)
  }

  isIn(section: ListSection, line: number): boolean {
    return this.#sections[section][line] === 1
  }

  isAdded(line: number): boolean {
    return this.isIn('added', line)
  }

  markAdded(line: number): void {
    this.#sections.added[line] = 1
  }

  valueAt(line: number): unknown {
    const data = this.#dataAt(line)
    return this.#sections.tagged[line] ? untag(data) : data
  }

  #dataAt(line: number): unknown {
    const isNext = line === this.#lastRead + 1
    this.#lastRead = line
    let at = line - this.#blockFrom
    if (isNext && this.#block[at] === undefined) {
      this.#parseBlock(line)
      at = 0
    }
    const value = this.#block[at]
    if (value === undefined)
      return JSON.parse(this.bytes.toString('utf8', this.#keyEnd(line) + 2, this.#valueEnd(line)))
    this.#block[at] = undefined
    return value
  }

  /** With spaces for their keys and colons, lines are the items of one array. */
  #parseBlock(from: number): void {
    const start = this.#starts[from]
    let to = from + 1
    while (to < this.size && to - from < BLOCK && this.#starts[to + 1] - start < 1 << 16) to++
    const text = Buffer.from(this.bytes.subarray(start, this.#valueEnd(to - 1)))
    for (let line = from; line < to; line++)
      for (let at = this.#keyEnd(line); at > this.#starts[line]; at--) text[at - start] = SPACE
    this.#block = JSON.parse(`[${text.toString()}]`)
    this.#blockFrom = from
  }

  /** The text of these lines, without the comma and line break after the last. */
  textOf({ from, to }: Span): Buffer {
    return this.bytes.subarray(this.#starts[from], this.#valueEnd(to - 1))
  }

  /** The keys of these lines, or of those in a section, as JSON with commas between. */
  keysIn({ from, to }: Span, section?: ListSection): string {
    const { bytes } = this
    const only = section && this.#sections[section]
    let length = 0
    for (let line = from; line < to; line++)
      if (!only || only[line]) length += this.#keyEnd(line) - this.#starts[line] - 1
    const text = Buffer.allocUnsafe(length).fill(COMMA)
    for (let [line, next] = [from, 0]; line < to; line++) {
      if (only && !only[line]) continue
      for (let at = this.#starts[line] + 2, end = this.#keyEnd(line); at < end;)
        text[next++] = bytes[at++]
      next++
    }
    return text.toString('utf8', 0, Math.max(length - 1, 0))
  }
}
