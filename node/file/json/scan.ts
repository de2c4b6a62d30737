// The one scanner of JSON text: it finds where each token ends, in the UTF-8 bytes of JSON or JSON5.
// It judges nothing, and stops at the end of any text. `Reader` checks the tokens.
//
// It is our own because the editor needs offsets in bytes, and files reach 100 MB. On 10 MB, momoa
// took 10 times as long as `JSON.parse` and 3 times the memory. jsonc-parser cannot read JSON5.
import { isFaithful } from '../../../src/values/digits'

export const enum Byte {
  Tab = 0x09,
  LineFeed = 0x0a,
  Return = 0x0d,
  Space = 0x20,
  Quote = 0x22,
  Apostrophe = 0x27,
  Star = 0x2a,
  Plus = 0x2b,
  Comma = 0x2c,
  Minus = 0x2d,
  Dot = 0x2e,
  Slash = 0x2f,
  Zero = 0x30,
  Nine = 0x39,
  Colon = 0x3a,
  OpenBracket = 0x5b,
  Backslash = 0x5c,
  CloseBracket = 0x5d,
  E = 0x65,
  OpenBrace = 0x7b,
  CloseBrace = 0x7d,
}

export const isBreak = (byte: number): boolean => byte === Byte.LineFeed || byte === Byte.Return
export const isQuote = (byte: number): boolean => byte === Byte.Quote || byte === Byte.Apostrophe
// Square brackets differ from curly ones in one bit.
export const opens = (byte: number): boolean => (byte | 32) === Byte.OpenBrace
export const closes = (byte: number): boolean => (byte | 32) === Byte.CloseBrace

/** The size of the space character here, or 0. JSON5 has the spaces of JavaScript. */
function spaceSizeAt(bytes: Buffer, at: number, byte: number): number {
  if (byte < 0xc2) return byte === Byte.Space || (byte >= Byte.Tab && byte <= Byte.Return) ? 1 : 0
  const size = byte === 0xc2 ? 2 : 3
  return /^\s/.test(bytes.toString('utf8', at, at + size)) ? size : 0
}

/** U+2028 and U+2029 end a `//` comment too. */
const isSeparatorAt = (bytes: Buffer, at: number): boolean =>
  bytes[at] === 0xe2 && bytes[at + 1] === 0x80 && (bytes[at + 2] | 1) === 0xa9

/** Stays at `at` if no comment starts there, or if it has no end. */
export function skipComment(bytes: Buffer, at: number): number {
  if (bytes[at] !== Byte.Slash) return at
  if (bytes[at + 1] === Byte.Star) {
    const end = bytes.indexOf('*/', at + 2)
    return end < 0 ? at : end + 2
  }
  if (bytes[at + 1] !== Byte.Slash) return at
  while (at < bytes.length && !isBreak(bytes[at]) && !isSeparatorAt(bytes, at)) at++
  return at
}

/** Skips space and comments. With `inLine`, it stops at a line break. */
export function skipTrivia(bytes: Buffer, at: number, inLine = false): number {
  for (const { length } = bytes; at < length;) {
    const byte = bytes[at]
    if (inLine && isBreak(byte)) break
    const next = byte === Byte.Slash ? skipComment(bytes, at) : at + spaceSizeAt(bytes, at, byte)
    if (next === at) break
    at = next
  }
  return at
}

/** Gives an offset past the end of the text if the closing quote is missing. */
export function skipString(bytes: Buffer, at: number): number {
  const quote = bytes[at]
  const { length } = bytes
  while (++at < length && bytes[at] !== quote) if (bytes[at] === Byte.Backslash) at++
  return at + 1
}

/** Skips a number, a word such as `true`, or a key without quotes. */
export function skipWord(bytes: Buffer, at: number): number {
  for (; at < bytes.length; at++) {
    const byte = bytes[at]
    if (byte <= Byte.Space || byte === Byte.Comma || byte === Byte.Colon || byte === Byte.Slash)
      break
    if (opens(byte) || closes(byte) || isQuote(byte) || spaceSizeAt(bytes, at, byte)) break
  }
  return at
}

/** Skips a value or a key. Gives an offset past the end of the text if the value has no end. */
export function skipValue(bytes: Buffer, at: number): number {
  if (isQuote(bytes[at])) return skipString(bytes, at)
  if (!opens(bytes[at])) return skipWord(bytes, at)
  const { length } = bytes
  for (let depth = 0; at < length;) {
    let byte = bytes[at]
    while (byte <= Byte.Space && at + 1 < length) byte = bytes[++at]
    if (isQuote(byte)) at = skipString(bytes, at)
    else if (byte === Byte.Slash) at = Math.max(skipComment(bytes, at), at + 1)
    else {
      at++
      if (opens(byte)) depth++
      else if (closes(byte) && !--depth) return at
    }
  }
  return length + 1
}

/** Past what follows on the same line, if only space and comments do. */
export function skipLineEnd(bytes: Buffer, at: number): number {
  const end = skipTrivia(bytes, at, true)
  return isBreak(bytes[end]) ? end : at
}

/** One member of an object or array, and what surrounds it. The offsets are in rising order. */
export interface Member {
  bytes: Buffer
  /** Where the space and comments before it begin. */
  lead: number
  /** Its key, or for an item its value. */
  start: number
  value: number
  end: number
  /** Just past its comma, or `end` if it has none. */
  comma: number
  /** Past the rest of its line, if that holds only space and comments. */
  stop: number
}

/** The members of the container that opens at `open`. */
export function* membersOf(bytes: Buffer, open: number): Iterable<Member> {
  const named = bytes[open] === Byte.OpenBrace
  for (let lead = skipLineEnd(bytes, open + 1); ;) {
    const start = skipTrivia(bytes, lead)
    const value = named ? skipTrivia(bytes, skipTrivia(bytes, skipValue(bytes, start)) + 1) : start
    if (closes(bytes[start]) || value >= bytes.length) return
    const end = skipValue(bytes, value)
    if (end === value) return
    const next = skipTrivia(bytes, end)
    const comma = bytes[next] === Byte.Comma ? next + 1 : end
    const stop = skipLineEnd(bytes, comma)
    yield { bytes, lead, start, value, end, comma, stop }
    lead = stop
  }
}

/** How many members the container at `open` has. It is several times as quick as listing them. */
export function countMembers(bytes: Buffer, open: number): number {
  for (let count = 0, at = skipTrivia(bytes, open + 1); ; count++) {
    let end = skipValue(bytes, at)
    if (end === at) return count
    end = skipTrivia(bytes, end)
    if (bytes[end] === Byte.Colon)
      end = skipTrivia(bytes, skipValue(bytes, skipTrivia(bytes, end + 1)))
    if (bytes[end] !== Byte.Comma) return count + 1
    at = skipTrivia(bytes, end + 1)
  }
}

/** The rows of JSON Lines. A row's `lead` holds the blank lines before it, and `stop` its line break. */
export function* linesOf(bytes: Buffer): Iterable<Member> {
  for (let lead = 0; ;) {
    const start = skipTrivia(bytes, lead)
    if (start >= bytes.length) return
    const end = skipValue(bytes, start)
    let stop = skipTrivia(bytes, end, true)
    if (bytes[stop] === Byte.Return) stop++
    if (bytes[stop] === Byte.LineFeed) stop++
    yield { bytes, lead, start, value: start, end, comma: end, stop }
    lead = stop
  }
}

/** A backslash that starts no escape is matched alone. */
export const ESCAPE = /\\(?:u[\da-fA-F]{4}|x[\da-fA-F]{2}|0(?!\d)|\r\n|[^ux\d])?/g
const ESCAPED: Record<string, string> = { b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' }

function unescaped(escape: string): string {
  const letter = escape.charAt(1)
  if ('ux0'.includes(letter)) return String.fromCharCode(parseInt(escape.slice(2) || '0', 16))
  return '\r\n\u2028\u2029'.includes(letter) ? '' : (ESCAPED[letter] ?? letter)
}

export const withoutEscapes = (text: string): string =>
  text.includes('\\') ? text.replace(ESCAPE, unescaped) : text

export function nameOf({ bytes, start }: Member): string {
  const quotes = isQuote(bytes[start]) ? 1 : 0
  return withoutEscapes(bytes.toString('utf8', start + quotes, skipValue(bytes, start) - quotes))
}

/** What the fast path needs to know. It is exact for JSON, and `JSON.parse` refuses any other text. */
export interface Survey {
  depth: number
  keys: number
  commas: number
  /** Where the colons of the outermost object are, if they take turns with its commas as they must. */
  colons: number[] | undefined
  /** Some number would not come back as it is written. */
  rounds: boolean
}

const isDigit = (byte: number): boolean => byte >= Byte.Zero && byte <= Byte.Nine

export function survey(bytes: Buffer): Survey {
  let colons: number[] | undefined = []
  let [deepest, keys, commas, outerCommas, rounds] = [0, 0, 0, 0, false]
  const { length } = bytes
  for (let at = 0, depth = 0; at < length; at++) {
    let byte = bytes[at]
    // These two inner loops make the survey a third quicker than the scanner's functions do.
    while (byte <= Byte.Space && at + 1 < length) byte = bytes[++at]
    if (byte === Byte.Quote) {
      while (++at < length && (byte = bytes[at]) !== Byte.Quote) if (byte === Byte.Backslash) at++
    } else if (byte === Byte.Colon) {
      keys++
      if (depth === 1 && colons?.push(at) !== outerCommas + 1) colons = undefined
    } else if (byte === Byte.Comma) {
      commas++
      if (depth === 1 && ++outerCommas !== colons?.length) colons = undefined
    } else if (isDigit(byte)) {
      const start = at
      let hasExponent = false
      for (; at + 1 < length; at++) {
        const next = bytes[at + 1]
        if ((next | 32) === Byte.E) hasExponent = true
        else if (!isDigit(next) && next !== Byte.Dot && next !== Byte.Minus && next !== Byte.Plus)
          break
      }
      if (hasExponent || at - start >= 15)
        rounds ||= !isFaithful(bytes.toString('latin1', start, at + 1))
    } else if (opens(byte)) deepest = Math.max(deepest, ++depth)
    else if (closes(byte)) depth--
  }
  return { depth: deepest, keys, commas, colons, rounds }
}
