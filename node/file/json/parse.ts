// Reads what strict JSON parsing refuses or rounds: comments, trailing commas, long numbers, JSON Lines.
import { randomUUID } from 'node:crypto'
import { createRequire } from 'node:module'
import type * as Jsonc from 'jsonc-parser'
import { isContainer, mapChildren } from '../../../src/values/shape'
import { parseExactly, type Layout } from './strict'
import { isFaithful, Refused } from './faults'
import { assertFits } from '../disk'

export interface Parsed {
  data: unknown
  depth: number
  layout: Layout
  /** It has an integer that a number would round, so all of its integers past 2^53 are BigInts. */
  hasBigInts: boolean
  /** The numbers that a double does not hold as they are written. */
  rounded?: string[]
}

/** The values of jsonc-parser's `SyntaxKind`, which is a `const enum`. */
const [CLOSE_BRACE, CLOSE_BRACKET, COMMA, LINE_COMMENT, BLOCK_COMMENT, EOF] = [2, 4, 5, 12, 13, 17]
const [OPEN_BRACE, OPEN_BRACKET, LINE_BREAK, SPACE] = [1, 3, 14, 15]

/** The text with spaces in place of comments and trailing commas. Its lines keep their numbers. */
function toStrict(text: string): string {
  const { createScanner } = createRequire(import.meta.url)('jsonc-parser') as typeof Jsonc
  const scanner = createScanner(text)
  const spans: [from: number, to: number][] = []
  let comma = -1
  let previous = 0
  for (let token: number; (token = scanner.scan()) !== EOF;) {
    const at = scanner.getTokenOffset()
    if (token === LINE_COMMENT || token === BLOCK_COMMENT) {
      // A comment that never ends is left for the error to name.
      if (!scanner.getTokenError()) spans.push([at, at + scanner.getTokenLength()])
    } else if (token !== LINE_BREAK && token !== SPACE) {
      if (comma >= 0 && (token === CLOSE_BRACE || token === CLOSE_BRACKET))
        spans.push([comma, comma + 1])
      comma = token === COMMA && ![OPEN_BRACE, OPEN_BRACKET, COMMA].includes(previous) ? at : -1
      previous = token
    }
  }
  let [strict, done] = ['', 0]
  for (const [from, to] of spans.sort((a, b) => a[0] - b[0])) {
    strict += text.slice(done, from) + text.slice(from, to).replace(/[^\r\n]/g, ' ')
    done = to
  }
  return strict + text.slice(done)
}

const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g
export const NUMBER = /^-?(?:0|[1-9]\d*)(\.\d+)?(e[+-]?\d+)?$/i

const isLongInteger = (token: string): boolean =>
  /^-?[1-9]\d{15,}$/.test(token) && !Number.isSafeInteger(Number(token))

/** The numbers of a JSON text that a double does not hold as they are written. */
export const roundedNumbers = (text: string): string[] =>
  (text.match(TOKEN) ?? []).filter((token) => NUMBER.test(token) && !isFaithful(token))

/** Reads long integers as BigInts, and long decimals as the nearest double. */
function parseLongNumbers(file: string, text: string): Parsed {
  const rounded = roundedNumbers(text)
  const hasBigInts = rounded.some(isLongInteger)
  const mark = `${randomUUID()}:`
  const marked = text.replace(TOKEN, (token) => {
    if (hasBigInts && isLongInteger(token)) return `"${mark}${token}"`
    const isLong = NUMBER.test(token) && !isFaithful(token) && Number.isFinite(Number(token))
    return isLong ? String(Number(token)) : token
  })
  const { data, depth } = parseExactly(file, Buffer.from(marked))
  const restore = (value: unknown): unknown => {
    if (isContainer(value)) return mapChildren(value, restore)
    return typeof value === 'string' && value.startsWith(mark)
      ? BigInt(value.slice(mark.length))
      : value
  }
  return { data: hasBigInts ? restore(data) : data, depth, hasBigInts, rounded, layout: 'loose' }
}

/** Parses JSON, with or without comments. Throws an error that names the cause and the line. */
export function parseLoosely(file: string, bytes: Buffer, isStrict = false): Parsed {
  try {
    return { ...parseExactly(file, bytes), hasBigInts: false }
  } catch (error) {
    if (!(error instanceof Refused) || !error.kind) throw error
    if (error.kind === 'comment' && isStrict) throw error
    if (error.kind === 'comment')
      return {
        ...parseLoosely(file, Buffer.from(toStrict(bytes.toString())), true),
        layout: 'loose',
      }
    const text = bytes.toString()
    try {
      return parseLongNumbers(file, text)
    } catch (next) {
      // A comment may come later in the file than its first long number.
      if (isStrict || !(next instanceof Refused)) throw next
      return parseLongNumbers(file, toStrict(text))
    }
  }
}

/** Parses JSON Lines as the array of their rows. */
export function parseLines(file: string, bytes: Buffer): Parsed {
  let count = 0
  for (let at = -1; (at = bytes.indexOf(10, at + 1)) >= 0;) count++
  assertFits(file, bytes.length, count)
  const lines = bytes.toString().split(/\r\n?|\n/)
  const last = lines.findLastIndex((line) => line.trim())
  // Each row keeps its line, so that an error names the right one.
  const rows = lines.map((line, at) => (line.trim() && at < last ? `${line},` : line))
  // Joined like that, a row that is cut short or spans lines could pass, or be blamed on the next.
  lines.forEach((line, at) => {
    try {
      if (line.trim()) JSON.parse(line)
    } catch (cause) {
      throw new Error(
        `line ${at + 1}: it is not one whole JSON value, as each line of JSON Lines must be; mend or remove it`,
        { cause },
      )
    }
  })
  return parseLoosely(file, Buffer.from(`[${rows.join('\n')}]`), true)
}
