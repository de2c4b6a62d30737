// Learns how a file's author writes JSON, and writes new values that way.
import { isAscii } from 'node:buffer'
import { isContainer } from '../../../src/values/shape'
import type { Decimals } from './decimals'

const SAMPLE = 65_536

/** The spacing of a container that is written on one line. */
export interface Spacing {
  colon: string
  comma: string
  braces: string
  brackets: string
}

export interface Style extends Spacing {
  eol: string
  /** One level of indentation. */
  unit: string
  /** Characters past ASCII are written as escapes. */
  escapes: boolean
  /** The last member of a container on several lines has a comma too. */
  trailingComma: boolean
  /** Whether nested objects, and nested arrays of primitives, take several lines. */
  tallObjects: boolean
  tallArrays: boolean
  decimals: Decimals
}

/** A stretch of text without the insides of its strings and without its comments. */
const skeleton = (bytes: Buffer, from: number, to: number): string =>
  bytes
    .toString('latin1', from, Math.min(to, from + SAMPLE))
    .replace(/"[^"\\]*(?:\\.[^"\\]*)*"?|\/\/[^\r\n]*|\/\*[^]*?\*\//g, (text) =>
      text[0] === '"' ? '""' : '',
    )

function spacingIn(text: string, usual: Spacing): Spacing {
  const colon = /""( *: *)/.exec(text)?.[1] ?? usual.colon
  const spaced = colon === usual.colon ? usual.comma : colon.endsWith(' ') ? ' ' : ''
  return {
    colon,
    comma: /,( *)[^\s\]}]/.exec(text)?.[1] ?? spaced,
    braces: /\{( *)"/.exec(text)?.[1] ?? (colon === ':' ? '' : usual.braces),
    brackets: /\[( *)[^\s\]]/.exec(text)?.[1] ?? usual.brackets,
  }
}

/** The spacing of one container, as far as it shows any. */
export const spacingAt = (bytes: Buffer, from: number, to: number, usual: Spacing): Spacing =>
  spacingIn(skeleton(bytes, from, to), usual)

const COMPACT: Spacing = { colon: ':', comma: '', braces: '', brackets: '' }
const SPACED: Spacing = { colon: ': ', comma: ' ', braces: '', brackets: '' }

export function styleOf(bytes: Buffer, isLines: boolean, decimals: Decimals): Style {
  const text = skeleton(bytes, 0, bytes.length)
  const inner = text.trimStart().slice(1)
  const isTall = (tall: RegExp, flat: RegExp): boolean => tall.test(inner) || !flat.test(inner)
  return {
    ...spacingIn(text, isLines ? COMPACT : SPACED),
    eol: /\r\n?|\n/.exec(text)?.[0] ?? '\n',
    unit: /[[{]\s*[\r\n]([ \t]*)[^\s\]}]/.exec(text)?.[1] ?? '  ',
    escapes:
      bytes.includes('\\u') && isAscii(bytes) && /\\u(?!00[0-7])/.test(bytes.toString('latin1')),
    trailingComma: /,\s*[\r\n]\s*[\]}]/.test(text),
    tallObjects: isTall(/\{[ \t]*[\r\n]/, /\{ *"/),
    tallArrays: isTall(/\[[ \t]*[\r\n]\s*[^\s[\]{]/, /\[ *[^\s[\]{]/),
    decimals,
  }
}

export function printScalar(value: unknown, { escapes, decimals }: Style): string {
  const long = decimals.get(value as number)
  if (long) return long
  if (typeof value === 'bigint') return String(value)
  // Written as plain digits, a large double could come back as a BigInt.
  if (typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER)
    return value.toExponential()
  const text = JSON.stringify(value)
  if (!escapes) return text
  return text.replace(
    /[\u0080-\uffff]/g,
    (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`,
  )
}

/** Whether a value inside a container on several lines takes several too. */
export const isTall = (value: unknown, style: Style): boolean =>
  Array.isArray(value)
    ? style.tallArrays || (style.tallObjects && value.some(isContainer))
    : style.tallObjects

/** The value's text. With `indent`, that of its first line, it takes several lines. */
export function print(value: unknown, style: Style, indent?: string): string {
  if (!isContainer(value)) return printScalar(value, style)
  const listed = Array.isArray(value)
  const inner = indent === undefined ? undefined : indent + style.unit
  const text = (child: unknown): string =>
    print(child, style, isTall(child, style) ? inner : undefined)
  const members = listed
    ? value.map(text)
    : Object.entries(value).map(
        ([name, child]) => printScalar(name, style) + style.colon + text(child),
      )
  const [open, close] = listed ? '[]' : '{}'
  if (!members.length) return open + close
  if (indent === undefined) {
    const pad = listed ? style.brackets : style.braces
    return open + pad + members.join(`,${style.comma}`) + pad + close
  }
  const lead = style.eol + inner
  return (
    open +
    lead +
    members.join(`,${lead}`) +
    (style.trailingComma ? ',' : '') +
    style.eol +
    indent +
    close
  )
}
