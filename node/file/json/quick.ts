// The fast path. `JSON.parse` is several times as quick as `Reader`, but it rounds long numbers and
// lets a repeated key erase the first. Native searches of the text show whether it can be trusted.
import { isAscii } from 'node:buffer'
import { isFaithful } from '../../../src/values/digits'
import { isIndex, type Fields } from '../../../src/values/shape'
import { MAX_JSON_DEPTH } from './reader'
import { Byte, countMembers, membersOf, nameOf, skipString, skipTrivia } from './scan'

interface Quick<Data = unknown> {
  data: Data
  depth: number
}

/** How many keys the data has, and how deep it is nested. Nothing past the limit is counted. */
function measure(data: unknown): { keys: number; depth: number } {
  let deepest = 0
  function keysIn(value: object, depth: number): number {
    if (depth > deepest) deepest = depth
    if (depth > MAX_JSON_DEPTH) return 0
    let keys = 0
    if (Array.isArray(value)) {
      for (let at = 0; at < value.length; at++)
        if (typeof value[at] === 'object' && value[at]) keys += keysIn(value[at], depth + 1)
      return keys
    }
    for (const name in value) {
      const child = (value as Fields)[name]
      keys += typeof child === 'object' && child ? 1 + keysIn(child, depth + 1) : 1
    }
    return keys
  }
  return { keys: keysIn([data], 0), depth: deepest }
}

/** At least as many as the text has keys: the colons that follow a quote or a space. */
function countColons(text: string): number {
  let count = 0
  for (let at = 0; (at = text.indexOf(':', at + 1)) > 0;)
    if (text.charCodeAt(at - 1) <= Byte.Quote) count++
  return count
}

/**
 * Only 16 digits or a long exponent can be more than a double holds. With the digits spelled out,
 * V8 skips ahead and searches ten times as fast as with `{16}`.
 */
const LONG_NUMBERS = [
  new RegExp(`${'[\\d.]'.repeat(16)}[\\d.eE+-]*`, 'g'),
  /[eE][+-]?\d\d\d+(?![\w"-])/g,
]

/** Whether something that stands like a number would not come back as it is written. */
function mayRound(text: string): boolean {
  for (const pattern of LONG_NUMBERS) {
    for (const { 0: found, index } of text.matchAll(pattern)) {
      // A number with more before its exponent is found by the first pattern.
      const first = Math.max(0, index - 20)
      let start = index
      while (start > first && '0123456789.eE+-'.includes(text[start - 1])) start--
      if (start > 0 && !' \t\r\n[,:'.includes(text[start - 1])) continue
      const word = text.slice(start, index + found.length)
      if (String(+word) !== word && !isFaithful(word)) return true
    }
  }
  return false
}

const STRING = /"[^"\\]*(?:\\.[^"\\]*)*"/g

/** `data` is what `JSON.parse` made of the text. `undefined` if that lost something. */
function ifExact<Data>(text: string, data: Data): Quick<Data> | undefined {
  const { keys, depth } = measure(data)
  const isExact = (json: string): boolean => countColons(json) === keys && !mayRound(json)
  // What looks like a key or a number may lie inside a string.
  const isTrusted =
    depth <= MAX_JSON_DEPTH && (isExact(text) || isExact(text.replace(STRING, '""')))
  return isTrusted ? { data, depth } : undefined
}

const textOf = (bytes: Buffer): string => bytes.toString(isAscii(bytes) ? 'latin1' : 'utf8')

// Each export gives `undefined`, or throws, for a text that `Reader` has to read.

export function quickValue(bytes: Buffer): Quick | undefined {
  const text = textOf(bytes)
  return ifExact(text, JSON.parse(text))
}

export function quickLines(bytes: Buffer): Quick | undefined {
  const text = textOf(bytes)
  const rows: unknown[] = []
  for (const line of text.split(text.includes('\r') ? /\r\n?|\n/ : '\n'))
    if (line.trim()) rows.push(JSON.parse(line))
  return ifExact(text, rows)
}

/** An object with more than 12 members in so many bytes at its start is taken to have very many. */
const SAMPLE = 4096

/** An object as `[key, value, key, value…]`, in the order of the text. */
export function quickMembers(bytes: Buffer): Quick | undefined {
  const open = skipTrivia(bytes, 0)
  if (bytes.length > 16 * SAMPLE && countMembers(bytes.subarray(0, SAMPLE), open) > 12)
    return asArray(bytes, open)
  const quick = quickValue(bytes) as Quick<Fields> | undefined
  if (!quick) return undefined
  let names = Object.keys(quick.data)
  if (names.some(isIndex)) names = Array.from(membersOf(bytes, open), nameOf)
  const members: unknown[] = []
  for (const name of names) members.push(name, quick.data[name])
  return { ...quick, data: members }
}

/** Parses an object with commas for its colons, which takes half the time if it has very many keys. */
function asArray(bytes: Buffer, open: number): Quick | undefined {
  const colons: number[] = []
  let close = open
  for (const { start, stop } of membersOf(bytes, open)) {
    const colon = skipTrivia(bytes, skipString(bytes, start))
    if (bytes[start] !== Byte.Quote || bytes[colon] !== Byte.Colon) return undefined
    colons.push(colon)
    close = stop
  }
  close = skipTrivia(bytes, close)
  if (bytes[close] !== Byte.CloseBrace) return undefined
  // The bytes are borrowed, not copied: a copy costs as much as the scan.
  function respell(separator: Byte): void {
    for (const at of colons) bytes[at] = separator
    for (const at of [open, close]) bytes[at] ^= 32
  }
  let text: string
  try {
    respell(Byte.Comma)
    text = textOf(bytes)
  } finally {
    respell(Byte.Colon)
  }
  const members: unknown[] = JSON.parse(text)
  const names = new Set<unknown>()
  for (let at = 0; at < members.length; at += 2) names.add(members[at])
  return names.size === colons.length ? ifExact(text, members) : undefined
}
