// Finds the members of an object or array in text that is known to parse, comments included.
const [QUOTE, BACKSLASH, SLASH, STAR, COMMA, OPEN, CLOSE, LF, CR] = Buffer.from('"\\/*,{}\n\r')

/** Offsets of one member and of what surrounds it, in rising order. */
export interface Member {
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

export const isBreak = (byte: number): boolean => byte === LF || byte === CR

/** Skips space and comments. With `inLine`, it stops at a line break. */
export function skipTrivia(bytes: Buffer, at: number, inLine = false): number {
  for (;;) {
    const byte = bytes[at]
    if (byte <= 32 && !(inLine && isBreak(byte))) at++
    else if (byte !== SLASH) return at
    else if (bytes[at + 1] === STAR) at = bytes.indexOf('*/', at + 2) + 2
    else while (at < bytes.length && !isBreak(bytes[at])) at++
  }
}

export function skipString(bytes: Buffer, at: number): number {
  while (bytes[++at] !== QUOTE) if (bytes[at] === BACKSLASH) at++
  return at + 1
}

// Square brackets differ from curly ones in one bit.
export const opens = (byte: number): boolean => (byte | 32) === OPEN
export const closes = (byte: number): boolean => (byte | 32) === CLOSE

export function skipValue(bytes: Buffer, at: number): number {
  if (bytes[at] === QUOTE) return skipString(bytes, at)
  if (!opens(bytes[at])) {
    while (bytes[at] > 32 && bytes[at] !== COMMA && bytes[at] !== SLASH && !closes(bytes[at])) at++
    return at
  }
  for (let depth = 0; ;) {
    const byte = bytes[at]
    if (byte === QUOTE) at = skipString(bytes, at)
    else if (byte === SLASH) at = skipTrivia(bytes, at)
    else {
      at++
      if (opens(byte)) depth++
      else if (closes(byte) && !--depth) return at
    }
  }
}

/** Past what follows on the same line, if only space and comments do. */
export function skipLineEnd(bytes: Buffer, at: number): number {
  const end = skipTrivia(bytes, at, true)
  return isBreak(bytes[end]) ? end : at
}

/** The members of the container that opens at `open`. */
export function* membersOf(bytes: Buffer, open: number): Iterable<Member> {
  const named = bytes[open] === OPEN
  for (let lead = skipLineEnd(bytes, open + 1); ;) {
    const start = skipTrivia(bytes, lead)
    if (closes(bytes[start])) return
    const value = named ? skipTrivia(bytes, skipTrivia(bytes, skipString(bytes, start)) + 1) : start
    const end = skipValue(bytes, value)
    const next = skipTrivia(bytes, end)
    const comma = bytes[next] === COMMA ? next + 1 : end
    const stop = skipLineEnd(bytes, comma)
    yield { lead, start, value, end, comma, stop }
    lead = stop
  }
}

/** The rows of JSON Lines. A row's `lead` holds the blank lines before it, and `stop` its line break. */
export function* linesOf(bytes: Buffer): Iterable<Member> {
  for (let lead = 0; ;) {
    const start = skipTrivia(bytes, lead)
    if (start >= bytes.length) return
    const end = skipValue(bytes, start)
    let stop = skipTrivia(bytes, end, true)
    if (bytes[stop] === CR) stop++
    if (bytes[stop] === LF) stop++
    yield { lead, start, value: start, end, comma: end, stop }
    lead = stop
  }
}

export function nameOf(bytes: Buffer, { start }: Member): string {
  const text = bytes.toString('utf8', start, skipString(bytes, start))
  return text.includes('\\') ? JSON.parse(text) : text.slice(1, -1)
}
