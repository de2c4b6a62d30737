// `JSON.parse` rounds long numbers, lets a repeated key erase the first, and names no line.
import { isAscii } from 'node:buffer'
import { MAX_DEPTH } from '../../../src/values/copy'
import { isContainer, type Fields } from '../../../src/values/shape'
import { assertFits } from '../disk'
import { findFault, isFaithful } from './faults'

/** A Map takes three levels of JSON, and bookkeeping adds a few. */
const MAX_JSON_DEPTH = MAX_DEPTH * 3 + 8

const [QUOTE, BACKSLASH, COLON, COMMA, DOT, MINUS, PLUS] = Buffer.from('"\\:,.-+')
const [OPEN, CLOSE, ZERO, NINE, E] = Buffer.from('{}09e')
const isDigit = (byte: number): boolean => byte >= ZERO && byte <= NINE

/**
 * `ours` is keeplist's layout. `alike` fits it too, but has no value that tells it from indented
 * JSON. `loose` has comments or numbers that only an edit in place can keep.
 */
export type Layout = 'ours' | 'alike' | 'other' | 'loose'

interface Survey {
  /** How many commas the outermost container has, and how many lie deeper. */
  commas: number
  innerCommas: number
  /** Bytes of white space outside strings. */
  spaces: number
  depth: number
  keys: number
  /** Where the colons of the outermost object are. */
  colons: number[]
  /** Some number would not come back as it is written. */
  rounds: boolean
  /** Colons and commas take turns in the outermost object, as they must. */
  alternates: boolean
}

/** One quick pass that tells whether a slow, exact one is needed. */
function survey(bytes: Buffer): Survey {
  const found: Survey = {
    commas: 0,
    innerCommas: 0,
    spaces: 0,
    depth: 0,
    keys: 0,
    colons: [],
    rounds: false,
    alternates: true,
  }
  const { length } = bytes
  for (let at = 0, depth = 0; at < length; at++) {
    const byte = bytes[at]
    if (byte === QUOTE) {
      while (++at < length && bytes[at] !== QUOTE) if (bytes[at] === BACKSLASH) at++
    } else if (byte === COLON) {
      found.keys++
      if (depth !== 1) continue
      if (found.colons.push(at) !== found.commas + 1) found.alternates = false
    } else if (byte === COMMA) {
      if (depth !== 1) found.innerCommas++
      else if (++found.commas !== found.colons.length) found.alternates = false
    } else if (isDigit(byte)) {
      const start = at
      let exponent = false
      for (let next = bytes[at + 1]; ; next = bytes[++at + 1]) {
        if ((next | 32) === E) exponent = true
        else if (!isDigit(next) && next !== DOT && next !== MINUS && next !== PLUS) break
      }
      if (exponent || at - start >= 15) {
        found.rounds ||= !isFaithful(bytes.toString('latin1', start, at + 1))
      }
      // Square brackets differ from curly ones in that one bit.
    } else if ((byte | 32) === OPEN) {
      if (++depth > found.depth) found.depth = depth
    } else if ((byte | 32) === CLOSE) depth--
    else if (byte <= 32) found.spaces++
  }
  return found
}

function layoutOf(bytes: Buffer, { keys, colons, spaces, innerCommas }: Survey): Layout {
  const fits = colons.length
    ? spaces === colons.length * 4 + 2 &&
      bytes.toString('latin1', 0, 5) === '{\n  "' &&
      bytes.toString('latin1', bytes.length - 3) === '\n}\n' &&
      colons.every((at) => bytes[at + 1] === 32)
    : bytes.length === 3 && bytes.toString() === '{}\n'
  return !fits ? 'other' : keys > colons.length || innerCommas ? 'ours' : 'alike'
}

function countKeys(value: object): number {
  let count = 0
  if (Array.isArray(value)) {
    for (const item of value) if (isContainer(item)) count += countKeys(item)
    return count
  }
  for (const name in value) {
    const child = (value as Fields)[name]
    count += isContainer(child) ? 1 + countKeys(child) : 1
  }
  return count
}

/**
 * A sound JSON object as `[key, value, key, value…]`, which is read in about half the time that
 * one object with so many keys takes. For any other text `undefined`: `parseExactly` tells why.
 */
export function parseMembers(
  file: string,
  bytes: Buffer,
): { members: unknown[]; layout: Layout } | undefined {
  const found = survey(bytes)
  const { depth, keys, colons, rounds, alternates } = found
  const topKeys = colons.length
  assertFits(file, bytes.length, topKeys - 1)
  if (depth > MAX_DEPTH || rounds || !alternates) return undefined
  const ends = [bytes.indexOf(OPEN), bytes.lastIndexOf(CLOSE)]
  if (!topKeys || !bytes.subarray(0, ends[0]).every((byte) => byte <= 32)) return undefined
  // The bytes are borrowed, not copied: a copy costs as much as the whole survey.
  const respell = (separator: number): void => {
    for (const at of colons) bytes[at] = separator
    for (const at of ends) bytes[at] ^= 32
  }
  let members: unknown
  try {
    respell(COMMA)
    members = JSON.parse(bytes.toString(isAscii(bytes) ? 'latin1' : 'utf8'))
  } catch {
    return undefined
  } finally {
    respell(COLON)
  }
  if (!Array.isArray(members) || members.length !== topKeys * 2) return undefined
  const names = new Set<unknown>()
  for (let at = 0; at < members.length; at += 2)
    if (typeof members[at] === 'string') names.add(members[at])
  if (names.size !== topKeys || countKeys(members) !== keys - topKeys) return undefined
  return { members, layout: layoutOf(bytes, found) }
}

/** Parses UTF-8 JSON exactly, or throws an error that names the cause and the line. */
export function parseExactly(
  file: string,
  bytes: Buffer,
): { data: unknown; depth: number; layout: Layout } {
  const found = survey(bytes)
  const { depth, keys, colons, commas, rounds } = found
  assertFits(file, bytes.length, colons.length ? colons.length - 1 : commas + 1)
  const layout = layoutOf(bytes, found)
  const text = bytes.toString()
  let cause: unknown
  try {
    if (depth <= MAX_JSON_DEPTH && !rounds) {
      const data: unknown = JSON.parse(text)
      if (!isContainer(data) || countKeys(data) === keys) return { data, depth, layout }
    }
  } catch (error) {
    cause = error
  }
  const fault = findFault(text, MAX_JSON_DEPTH)
  if (fault) throw Object.assign(fault, { cause })
  // The count is off when a program has added to `Object.prototype`.
  return { data: JSON.parse(text), depth, layout }
}
