// Reads the scanner's tokens into values, or says what is wrong in words for the person who typed it.
import { MAX_DEPTH } from '../../../src/values/copy'
import { isBig, isFaithful } from '../../../src/values/digits'
import { setField } from '../../../src/values/shape'
import { assertFits } from '../disk'
import { Byte, ESCAPE, isBreak, isQuote, opens, withoutEscapes } from './scan'
import { skipString, skipTrivia, skipWord } from './scan'

/** A Map takes three levels of JSON, and bookkeeping adds a few. */
export const MAX_JSON_DEPTH = MAX_DEPTH * 3 + 24

/** `json` refuses what `JSON.parse` would round. A row of `lines` is JSON, with Python's `NaN` too. */
export type Syntax = 'json' | 'json5' | 'lines'

/** What a text has that `JSON.parse` would refuse or round. */
export interface Extras {
  /** Comments, trailing commas or unusual spaces. */
  trivia?: boolean
  /** Keys, strings or numbers that only JSON5 has. */
  json5?: boolean
  /** `NaN` or `Infinity`. */
  nonFinite?: boolean
  /** An integer that a number would round. All integers past 2^53 are then BigInts. */
  bigInts?: boolean
  /**
   * The text of each decimal that was read as the nearest number, by that number. There is none if
   * two texts share the number, or if a program could come upon it by itself, as it could upon 0.1.
   */
  decimals?: Map<number, string | undefined>
}

const NUMBER = /^-?(?:0|[1-9]\d*)(?:\.\d+)?(?:e[+-]?\d+)?$/i
const JSON5_NUMBER = /^[+-]?(?:(?:(?:0|[1-9]\d*)(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?|0x[\da-f]+)$/i
const WORDS = new Map([true, false, null].map((value) => [String(value), value]))

// eslint-disable-next-line no-control-regex -- JSON forbids exactly these in a string
const NOT_LITERAL = /[\\\u0000-\u001f]/
const ESCAPE_OR_CONTROL = new RegExp(`${ESCAPE.source}|[\\0-\\x1f]`, 'g')

let identifier: RegExp | undefined
/** The pattern is built on first use, since that takes a millisecond. */
const isIdentifier = (name: string): boolean =>
  (identifier ??= new RegExp('^[$_\\p{IDS}][$\\u200c\\u200d\\p{IDC}]*$', 'u')).test(name)

/** The text breaks the grammar, as opposed to holding a value that cannot be kept. */
class BadSyntax extends Error {}

export class Reader {
  depth = 0
  #at = 0
  /** Set by a string that is JSON5, but likelier a mistake where nothing else is. */
  #doubt: Error | undefined

  constructor(
    private readonly file: string,
    private readonly bytes: Buffer,
    private readonly syntax: Syntax,
    /** What is known of the text already. Reading adds to it. */
    readonly extras: Extras = {},
  ) {}

  /** The text's value. With `asMembers`, an object is given as its keys and values in turn, and
   * a text without a value counts as an empty object. */
  read(asMembers = false): unknown {
    if (this.syntax === 'lines') return this.#lines()
    if (asMembers && this.#peek() === undefined) return []
    const data = this.#value(0, asMembers)
    if (this.#peek() !== undefined) throw this.#unexpected('the end of the file')
    if (this.#doubt && !this.extras.json5) throw this.#doubt
    return data
  }

  #lines(): unknown[] {
    const { bytes } = this
    const rows: unknown[] = []
    this.depth = 1
    for (let next; (next = this.#peek()) !== undefined;) {
      if (isBreak(next)) this.#at++
      else {
        try {
          assertFits(this.file, 0, rows.push(this.#value(1)))
          if (!isBreak(this.#peek() ?? Byte.LineFeed)) throw this.#unexpected('a line break')
        } catch (cause) {
          if (!(cause instanceof BadSyntax)) throw cause
          this.#at = Math.min(this.#at, bytes.length)
          const rule = 'it is not one whole JSON value, as each line of JSON Lines must be'
          throw new Error(this.#located(`${rule}; mend or remove it`), { cause })
        }
      }
    }
    return rows
  }

  #located(message: string, at = this.#at): string {
    const { bytes } = this
    let line = 1
    for (let before = 0; before < at; before++)
      if (bytes[before] === Byte.LineFeed) line++
      else if (bytes[before] === Byte.Return && bytes[before + 1] !== Byte.LineFeed) line++
    return `line ${line}: ${message}`
  }

  #unexpected(wanted: string, at = this.#at): BadSyntax {
    const rest = this.bytes.toString('utf8', at, at + 24)
    const code = rest.codePointAt(0)?.toString(16).padStart(4, '0')
    const shown = /^(?:[\w.+-]+|[!-~])/.exec(rest)?.[0] ?? `U+${code}`
    let message = `found ${shown} where JSON needs ${wanted}`
    if (!rest) message = 'the text ends too soon, as if it was truncated'
    else if (rest[0] === '#') message = 'a comment must start with // or /*'
    else if (/^\/[/*]/.test(rest)) message = 'this comment is not allowed here, or has no end'
    return new BadSyntax(this.#located(message, at))
  }

  /** Notes syntax that only JSON5 has. False if the text may not have it. */
  #allows(extra: 'trivia' | 'json5'): boolean {
    return this.syntax === 'json5' && (this.extras[extra] = true)
  }

  /** Moves to the next token, and gives its first byte. A row of `lines` ends at a line break. */
  #peek(): number | undefined {
    const { bytes } = this
    let at = this.#at
    for (; at < bytes.length; at++) {
      const byte = bytes[at]
      if (byte === Byte.Space || byte === Byte.Tab) continue
      if (isBreak(byte) && this.syntax !== 'lines') continue
      const end = this.syntax === 'json5' ? skipTrivia(bytes, at) : at
      if (end > at && this.#allows('trivia')) at = end
      break
    }
    return bytes[(this.#at = at)]
  }

  #skip(byte: Byte): boolean {
    if (this.#peek() !== byte) return false
    this.#at++
    return true
  }

  #value(depth: number, asMembers = false): unknown {
    const byte = this.#peek()!
    if (isQuote(byte)) return this.#string('a value')
    if (!opens(byte)) return this.#word()
    if (++depth > MAX_JSON_DEPTH)
      throw new Error(this.#located(`it is nested past the limit of ${MAX_DEPTH} levels`))
    this.depth = Math.max(this.depth, depth)
    this.#at++
    if (byte === Byte.OpenBracket) {
      const items: unknown[] = []
      while (this.#hasMember(Byte.CloseBracket, items.length, depth)) items.push(this.#value(depth))
      return items
    }
    const fields = {}
    const members = asMembers ? new Map<string, unknown>() : undefined
    for (let count = 0; this.#hasMember(Byte.CloseBrace, count, depth); count++) {
      const name = this.#key()
      if (members ? members.has(name) : Object.hasOwn(fields, name)) {
        const message = `the key ${JSON.stringify(name)} is a duplicate, and one of the two would be lost`
        throw new Error(this.#located(message))
      }
      if (!this.#skip(Byte.Colon)) throw this.#unexpected('a colon')
      if (members) members.set(name, this.#value(depth))
      else setField(fields, name, this.#value(depth))
    }
    return members ? [...members].flat() : fields
  }

  /** Passes the comma before a container's next member, or else its closing bracket. */
  #hasMember(close: Byte, count: number, depth: number): boolean {
    if (this.#skip(close)) return false
    if (!count) return true
    if (depth === 1) assertFits(this.file, 0, count)
    if (!this.#skip(Byte.Comma)) throw this.#unexpected(`a comma or ${String.fromCharCode(close)}`)
    const comma = this.#at
    if (!this.#skip(close)) return true
    if (this.#allows('trivia')) return false
    throw new BadSyntax(this.#located('JSON allows no trailing comma', comma))
  }

  #key(): string {
    const wanted = this.syntax === 'json5' ? 'a key' : 'a key in double quotes'
    if (isQuote(this.#peek()!)) return this.#string(wanted)
    const end = skipWord(this.bytes, this.#at)
    const word = this.bytes.toString('utf8', this.#at, end)
    const name = withoutEscapes(word)
    if (/\\[^u]/.test(word) || !isIdentifier(name) || !this.#allows('json5'))
      throw this.#unexpected(wanted)
    this.#at = end
    return name
  }

  #string(wanted: string): string {
    const { bytes } = this
    if (bytes[this.#at] === Byte.Apostrophe && !this.#allows('json5'))
      throw this.#unexpected(wanted)
    const end = skipString(bytes, this.#at)
    const text = bytes.toString('utf8', this.#at + 1, end - 1)
    const isLiteral = !NOT_LITERAL.test(text)
    if (!isLiteral) this.#checkEscapes(text)
    if (end > bytes.length) throw this.#unexpected('a closing quote', bytes.length)
    this.#at = end
    return isLiteral ? text : withoutEscapes(text)
  }

  #checkEscapes(text: string): void {
    for (const { 0: piece, index } of text.matchAll(ESCAPE_OR_CONTROL)) {
      if (/^\\["\\/bfnrtu]/.test(piece)) continue
      const fault = (): Error =>
        this.#unexpected(
          'a closing quote or a valid escape',
          this.#at + 1 + Buffer.byteLength(text.slice(0, index)),
        )
      if (/^[\\\r\n]$/.test(piece) || !this.#allows('trivia')) throw fault()
      // JSON5 would read the path "C:\Users" as "C:Users", and a crash's NUL bytes as text.
      if (/^\\['x\r\n\u2028\u2029]/.test(piece)) this.extras.json5 = true
      else if (piece !== '\t') this.#doubt ??= fault()
    }
  }

  #word(): unknown {
    const end = skipWord(this.bytes, this.#at)
    const word = this.bytes.toString('latin1', this.#at, end)
    const value = WORDS.has(word) ? WORDS.get(word) : this.#number(word)
    if (value === undefined) {
      const isCutShort = end === this.bytes.length && this.depth > 0
      throw this.#unexpected('a value', isCutShort ? end : this.#at)
    }
    this.#at = end
    return value
  }

  #number(word: string): number | bigint | undefined {
    const { extras, syntax } = this
    let text = word
    if (!NUMBER.test(word)) {
      if (syntax !== 'json' && /^[+-]?(?:NaN|Infinity)$/.test(word)) {
        extras.nonFinite = true
        return Number(word)
      }
      if (!JSON5_NUMBER.test(word) || !this.#allows('json5')) return undefined
      text = word.replace(/^\+/, '').replace(/0x.*/i, (hex) => String(BigInt(hex)))
    }
    const value = Number(text)
    if (isFaithful(text)) return extras.bigInts && isBig(text) ? BigInt(text) : value
    if (syntax === 'json' || !(isBig(text) || Number.isFinite(value))) {
      const message = `the number ${word.slice(0, 40)} would be rounded; put it in quotes`
      throw new Error(this.#located(message))
    }
    if (isBig(text)) {
      extras.bigInts = true
      return BigInt(text)
    }
    const decimals = (extras.decimals ??= new Map())
    const isShort = value.toExponential().replace(/e.*|\D/g, '').length < 14
    const hasTwin = decimals.has(value) && decimals.get(value) !== word
    decimals.set(value, isShort || hasTwin ? undefined : word)
    return value
  }
}
