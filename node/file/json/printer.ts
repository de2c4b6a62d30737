// Writes new values the way that their neighbours in the text are written.
import { isAscii } from 'node:buffer'
import { isContainer } from '../../../src/values/shape'
import type { Extras } from './reader'
import { Byte, closes, isQuote, opens, skipTrivia, type Member } from './scan'
import { needsNoQuotes, styleAt, styleOf, type Style } from './style'
import { hasBreak, textIn } from './trivia'

/** Where a value is to be written. */
export interface Site {
  /** The members around it, the nearest first. */
  neighbours: Member[]
  /** Its container takes several lines. */
  inTall: boolean
  /** The indentation of its first line. */
  indent: () => string
}

/** Gives the text that an equal value had before it was removed, if there is one. */
export type Recall = (value: unknown, indent: () => string) => string | undefined

/** Whether the member's value has members, and starts them on a line of their own. */
function isTallAt(member: Member): boolean | undefined {
  const { bytes, value } = member
  const first = skipTrivia(bytes, value + 1)
  if (!opens(bytes[value]) || closes(bytes[first])) return undefined
  return hasBreak(textIn(member, value, first))
}

/** Whether a value inside a container on several lines takes several too. */
const isTall = (value: unknown, style: Style): boolean =>
  Array.isArray(value)
    ? style.tallArrays || (style.tallObjects && value.some(isContainer))
    : style.tallObjects

/** An integer in the case and the width of the hexadecimal number that it replaces. */
function printHex(value: number, old: string): string | undefined {
  const [, prefix, digits] = /^[+-]?(0x)(.+)/i.exec(old) ?? []
  if (!prefix || !Number.isSafeInteger(value)) return undefined
  const width = digits[0] === '0' ? digits.length : 0
  const text = Math.abs(value).toString(16).padStart(width, '0')
  return (value < 0 ? '-' : '') + prefix + (/[a-f]/.test(digits) ? text : text.toUpperCase())
}

export class Printer {
  #style: Style | undefined
  #escapes: boolean | undefined
  /** Many new members in a row have the same neighbours. */
  #beside: { nearest?: Member; styles: Map<Member | undefined, Style> } = { styles: new Map() }

  constructor(
    private readonly bytes: Buffer,
    private readonly isLines: boolean,
    private readonly extras: Extras,
    private readonly recall?: Recall,
  ) {}

  /** The style of the whole file. It is learnt on first use, which a changed scalar is not. */
  get style(): Style {
    return (this.#style ??= styleOf(this.bytes, this.isLines))
  }

  /** The style of a member, and of the `model` container among its neighbours. */
  styleBeside(nearest: Member | undefined, model?: Member): Style {
    if (!nearest) return this.style
    if (this.#beside.nearest !== nearest) this.#beside = { nearest, styles: new Map() }
    const { styles } = this.#beside
    if (!styles.has(model)) {
      const { bytes, end } = model ?? nearest
      const from = model?.value ?? nearest.start
      const usual = model ? this.styleBeside(nearest) : this.style
      styles.set(model, styleAt(bytes, from, Math.min(end, from + 2000), usual))
    }
    return styles.get(model)!
  }

  /** A key with its colon. */
  key(name: string, { neighbours }: Site): string {
    const style = this.styleBeside(neighbours[0])
    return this.name(name, style) + style.colon
  }

  name(name: string, { keyQuote, quote }: Style): string {
    return !keyQuote && needsNoQuotes(name) ? name : this.#string(name, keyQuote || quote)
  }

  /** A container is written like the nearest neighbour of its kind. */
  value(value: unknown, { neighbours, inTall, indent }: Site): string {
    const [nearest] = neighbours
    if (!isContainer(value)) return this.#scalar(value, nearest)
    const bracket = Array.isArray(value) ? Byte.OpenBracket : Byte.OpenBrace
    const model = neighbours.find(
      (member) => member.bytes[member.value] === bracket && isTallAt(member) !== undefined,
    )
    const style = this.styleBeside(nearest, model)
    const tall = model ? isTallAt(model) : inTall && isTall(value, style)
    return this.#print(value, style, tall ? indent() : undefined, indent)
  }

  /** A primitive that takes the place of the member's value, in its quotes or its base. */
  replacement(value: unknown, member: Member): string {
    const { bytes, value: at } = member
    if (typeof value === 'string' && isQuote(bytes[at]))
      return this.#string(value, String.fromCharCode(bytes[at]))
    const mayBeHex = typeof value === 'number' && this.extras.json5 && !opens(bytes[at])
    return (
      (mayBeHex && printHex(value, textIn(member, at, member.end))) || this.#scalar(value, member)
    )
  }

  #scalar(value: unknown, nearest: Member | undefined): string {
    if (typeof value !== 'string') return this.#word(value)
    return this.#string(value, this.extras.json5 ? this.styleBeside(nearest).quote : '"')
  }

  #word(value: unknown): string {
    if (typeof value !== 'number') return String(value)
    // Written as plain digits, a large double could come back as a BigInt.
    const isLarge = Math.abs(value) > Number.MAX_SAFE_INTEGER
    return this.extras.decimals?.get(value) ?? (isLarge ? value.toExponential() : String(value))
  }

  #string(value: string, quote: string): string {
    let text = JSON.stringify(value)
    if (quote === "'") {
      const requoted = (piece: string): string =>
        piece === "'" ? "\\'" : piece === '\\"' ? '"' : piece
      text = `'${text.slice(1, -1).replace(/\\.|'/g, requoted)}'`
    }
    return text.replace(/[\u0080-\uffff]/g, (unit) =>
      this.#hasEscapes() ? `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}` : unit,
    )
  }

  /** Whether the file writes characters past ASCII as escapes. */
  #hasEscapes(): boolean {
    const { bytes } = this
    return (this.#escapes ??=
      bytes.includes('\\u') && isAscii(bytes) && /\\u(?!00[0-7])/.test(bytes.toString('latin1')))
  }

  /** With `indent`, the value takes several lines. `line` gives that of the line it starts on. */
  #print(value: object, style: Style, indent: string | undefined, line: () => string): string {
    const inner = indent === undefined ? undefined : indent + style.unit
    const childLine = inner === undefined ? line : (): string => inner
    const text = (child: unknown): string => {
      if (typeof child === 'string') return this.#string(child, style.quote)
      if (!isContainer(child)) return this.#word(child)
      return (
        this.recall?.(child, childLine) ??
        this.#print(child, style, isTall(child, style) ? inner : undefined, childLine)
      )
    }
    const listed = Array.isArray(value)
    const members = listed
      ? value.map(text)
      : (value instanceof Map ? [...value] : Object.entries(value)).map(
          ([name, child]) => this.name(name, style) + style.colon + text(child),
        )
    const [open, close] = listed ? '[]' : '{}'
    if (!members.length) return open + close
    if (indent === undefined) {
      const pad = listed ? style.brackets : style.braces
      return open + pad + members.join(`,${style.comma}`) + pad + close
    }
    const lead = style.eol + inner
    const end = (style.trailingComma ? ',' : '') + style.eol + indent
    return open + lead + members.join(`,${lead}`) + end + close
  }
}
