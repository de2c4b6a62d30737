// The one scanner of JSON text: it finds where each token ends, in the UTF-8 bytes of JSON or JSON5.
// It judges nothing, and stops at the end of any text. `Reader` checks the tokens.
//
// It is our own because the editor needs offsets in bytes, and files reach 100 MB. On 10 MB, momoa
// took 10 times as long as `JSON.parse` and 3 times the memory. jsonc-parser cannot read JSON5.

export const enum Byte {
  Tab = 0x09,
  LineFeed = 0x0a,
  Return = 0x0d,
  Space = 0x20,
  Quote = 0x22,
  Apostrophe = 0x27,
  Star = 0x2a,
  Comma = 0x2c,
  Slash = 0x2f,
  Colon = 0x3a,
  OpenBracket = 0x5b,
  Backslash = 0x5c,
  CloseBracket = 0x5d,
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

/** Reads the member whose lead begins here up to its value, and leaves the rest to `ended`. */
export function begun(bytes: Buffer, lead: number, isNamed: boolean): Member | undefined {
  const start = skipTrivia(bytes, lead)
  const value = isNamed ? skipTrivia(bytes, skipTrivia(bytes, skipValue(bytes, start)) + 1) : start
  if (closes(bytes[start]) || value >= bytes.length) return undefined
  return { bytes, lead, start, value, end: value, comma: value, stop: value }
}

/** Completes a member. A caller that knows where the value ends spares the scan of it. */
export function ended(member: Member, end = skipValue(member.bytes, member.value)): Member {
  const next = skipTrivia(member.bytes, end)
  member.end = end
  member.comma = member.bytes[next] === Byte.Comma ? next + 1 : end
  member.stop = skipLineEnd(member.bytes, member.comma)
  return member
}

/** The members of the container that opens at `open`. */
export function* membersOf(bytes: Buffer, open: number): Iterable<Member> {
  const isNamed = bytes[open] === Byte.OpenBrace
  let member = begun(bytes, skipLineEnd(bytes, open + 1), isNamed)
  for (; member && ended(member).end > member.value; member = begun(bytes, member.stop, isNamed))
    yield member
}

/** Skips so many items of an array with their commas, or rows of JSON Lines. */
export function skipItems(bytes: Buffer, at: number, count: number): number {
  for (; count > 0; count--) {
    at = skipTrivia(bytes, skipValue(bytes, skipTrivia(bytes, at)))
    if (bytes[at] === Byte.Comma) at++
  }
  return at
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

/** A row of JSON Lines. Its `lead` holds the blank lines before it, and `stop` its line break. */
export function lineAt(bytes: Buffer, lead: number): Member | undefined {
  const start = skipTrivia(bytes, lead)
  if (start >= bytes.length) return undefined
  const end = skipValue(bytes, start)
  let stop = skipTrivia(bytes, end, true)
  if (bytes[stop] === Byte.Return) stop++
  if (bytes[stop] === Byte.LineFeed) stop++
  return { bytes, lead, start, value: start, end, comma: end, stop }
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
