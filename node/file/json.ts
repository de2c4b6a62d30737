// `JSON.parse` rounds long numbers, lets a repeated key erase the first, and names no line.
import { MAX_DEPTH } from '../../src/values/copy'
import { isContainer, type Fields } from '../../src/values/shape'
import { assertFits } from './limits'
import { findFault, isFaithful } from './json-fault'

/** A Map takes three levels of JSON, and bookkeeping adds a few. */
const MAX_JSON_DEPTH = MAX_DEPTH * 3 + 8

const [QUOTE, BACKSLASH, COLON, DOT, MINUS, PLUS] = Buffer.from('"\\:.-+')
const [OPEN, CLOSE, ZERO, NINE, E] = Buffer.from('{}09e')
const isDigit = (byte: number): boolean => byte >= ZERO && byte <= NINE

interface Survey {
  depth: number
  keys: number
  topKeys: number
  /** Some number would not come back as it is written. */
  rounds: boolean
}

/** One quick pass that tells whether a slow, exact one is needed. */
function survey(bytes: Buffer): Survey {
  const found = { depth: 0, keys: 0, topKeys: 0, rounds: false }
  const { length } = bytes
  for (let at = 0, depth = 0; at < length; at++) {
    const byte = bytes[at]
    if (byte === QUOTE) {
      while (++at < length && bytes[at] !== QUOTE) if (bytes[at] === BACKSLASH) at++
    } else if (byte === COLON) {
      found.keys++
      if (depth === 1) found.topKeys++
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
    } else if ((byte | 32) === OPEN) found.depth = Math.max(found.depth, ++depth)
    else if ((byte | 32) === CLOSE) depth--
  }
  return found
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

/** Parses UTF-8 JSON exactly, or throws an error that names the cause and the line. */
export function parseExactly(file: string, bytes: Buffer): { data: unknown; depth: number } {
  const { depth, keys, topKeys, rounds } = survey(bytes)
  assertFits(file, bytes.length, topKeys - 1)
  const text = bytes.toString()
  let cause: unknown
  try {
    if (depth <= MAX_JSON_DEPTH && !rounds) {
      const data: unknown = JSON.parse(text)
      if (!isContainer(data) || countKeys(data) === keys) return { data, depth }
    }
  } catch (error) {
    cause = error
  }
  const fault = findFault(text, MAX_JSON_DEPTH)
  if (fault) throw new Error(fault, { cause })
  // The count is off when a program has added to `Object.prototype`.
  return { data: JSON.parse(text), depth }
}
