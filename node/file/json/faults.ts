// Finds what is wrong with a JSON text, in words for the person who edited it.
import { MAX_DEPTH } from '../../../src/values/copy'

const significant = (number: string): string =>
  number.replace(/e.*|\D/gi, '').replace(/^0+|0+$/g, '')

/** Whether a JSON number survives being read and written again. */
export function isFaithful(token: string): boolean {
  const value = Math.abs(Number(token))
  const digits = significant(token)
  if (!Number.isFinite(value)) return false
  if (digits === significant(String(value))) return true
  // Other programs print a double with 17 digits where fewer would do. An integer is exact.
  const decimal = /[.e]/i.test(token) && digits.length <= 17
  return decimal && digits === significant(value.toPrecision(digits.length))
}

const SPACE = /[ \t\r\n]*/y
const NUMBER = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:e[+-]?\d+)?/iy
const WORD = /true|false|null/y
// eslint-disable-next-line no-control-regex -- JSON forbids exactly these in a string
const CHARACTERS = /[^"\\\u0000-\u001f]+|\\["\\/bfnrt]|\\u[\da-fA-F]{4}/y

/** JSON that is refused, with the line. A `kind` marks what a more lenient reading may accept. */
export class Refused extends Error {
  constructor(
    message: string,
    readonly kind?: 'comment' | 'number',
  ) {
    super(message)
  }
}

/** The first fault in the text, or `undefined` if there is none. */
export function findFault(text: string, maxDepth: number): Refused | undefined {
  let at = 0

  function match(pattern: RegExp): string | undefined {
    pattern.lastIndex = at
    const found = pattern.exec(text)?.[0]
    at += found?.length ?? 0
    return found
  }

  function skip(mark: string): boolean {
    match(SPACE)
    if (text[at] !== mark) return false
    at++
    return true
  }

  function unexpected(wanted: string): Refused {
    if (at >= text.length) return new Refused('the text ends too soon, as if it was truncated')
    if (text[at] === '#') return new Refused('a comment must start with // or /*')
    if (/^\/[/*]/.test(text.slice(at, at + 2)))
      return new Refused('this comment is not allowed here, or has no end', 'comment')
    const code = text.codePointAt(at)!
    const shown = code > 32 && code < 127 ? text[at] : `U+${code.toString(16).padStart(4, '0')}`
    return new Refused(`found ${shown} where JSON needs ${wanted}`)
  }

  /** Reads on from just after the opening quote. */
  function string(): string {
    const start = at - 1
    while (match(CHARACTERS));
    if (text[at] !== '"') throw unexpected('a closing quote or a valid escape')
    return text.slice(start, ++at)
  }

  function members(end: string, member: () => void): void {
    if (skip(end)) return
    for (member(); !skip(end); member()) {
      if (!skip(',')) throw unexpected(`a comma or ${end}`)
      const comma = at
      if (!skip(end)) continue
      at = comma
      throw new Refused('JSON allows no trailing comma', 'comment')
    }
  }

  function value(depth: number): void {
    if (depth > maxDepth) throw new Refused(`it is nested past the limit of ${MAX_DEPTH} levels`)
    if (skip('"')) return void string()
    if (skip('[')) return members(']', () => value(depth + 1))
    if (skip('{')) {
      const names = new Set<string>()
      return members('}', () => {
        if (!skip('"')) throw unexpected('a key in double quotes')
        const name = string()
        if (names.size === names.add(JSON.parse(name)).size) {
          throw new Refused(`the key ${name} is a duplicate, and one of the two would be lost`)
        }
        if (!skip(':')) throw unexpected('a colon')
        value(depth + 1)
      })
    }
    const number = match(NUMBER)
    if (number === undefined && !match(WORD)) throw unexpected('a value')
    if (number && !isFaithful(number)) {
      throw new Refused(
        `the number ${number.slice(0, 40)} would be rounded; put it in quotes`,
        'number',
      )
    }
  }

  try {
    value(0)
    match(SPACE)
    if (at < text.length) throw unexpected('the end of the file')
  } catch (fault) {
    if (!(fault instanceof Refused)) throw fault
    return new Refused(
      `line ${text.slice(0, at).split(/\r\n?|\n/).length}: ${fault.message}`,
      fault.kind,
    )
  }
}
