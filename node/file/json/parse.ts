// Parses a text by the fast path if that is exact, and else by the full reader.
import { assertFits, MAX_ENTRIES } from '../disk'
import { quickLines, quickMembers, quickValue } from './quick'
import { Reader, type Extras, type Syntax } from './reader'
import { Byte, countMembers, membersOf, nameOf, opens, skipTrivia } from './scan'

export interface Parsed {
  data: unknown
  depth: number
  extras: Extras
}

/** Refuses a text whose collection at `path` has too many members, without parsing any of it. */
export function assertRowsFit(file: string, bytes: Buffer, path: readonly string[]): void {
  if (!hasTooMany(bytes, Byte.Comma)) return
  let open = skipTrivia(bytes, 0)
  for (const name of path) {
    const members = bytes[open] === Byte.OpenBrace ? membersOf(bytes, open) : []
    open = -1
    for (const member of members) if (nameOf(member) === name) open = member.value
  }
  // A file's own object may have the key of its bookkeeping too.
  const spare = !path.length && bytes[open] === Byte.OpenBrace ? 1 : 0
  if (opens(bytes[open])) assertFits(file, 0, countMembers(bytes, open) - spare)
}

/** A prime, so that rows of one length cannot hide their separators between the samples. */
const SAMPLING = 101

function estimateOf(bytes: Buffer, byte: Byte, step: number): number {
  let count = 0
  for (let at = 0; at < bytes.length; at += step) if (bytes[at] === byte) count += step
  return count
}

/** Whether the byte occurs often enough to separate more members than a list may have. */
const hasTooMany = (bytes: Buffer, separator: Byte, least = MAX_ENTRIES): boolean =>
  bytes.length >= 2 * MAX_ENTRIES &&
  estimateOf(bytes, separator, SAMPLING) >= least / 2 &&
  estimateOf(bytes, separator, 1) >= least

/**
 * Parses UTF-8 exactly, or throws an error that names the cause and the line. With `asMembers`, an
 * object is given as its keys and values in turn.
 */
export function parse(file: string, bytes: Buffer, syntax: Syntax, asMembers = false): Parsed {
  const isLines = syntax === 'lines'
  assertFits(
    file,
    bytes.length,
    isLines && hasTooMany(bytes, Byte.LineFeed, MAX_ENTRIES + 1) ? Infinity : 0,
  )
  if (!isLines) assertRowsFit(file, bytes, [])
  const isObject = asMembers && bytes[skipTrivia(bytes, 0)] === Byte.OpenBrace
  try {
    const quick = (isLines ? quickLines : isObject ? quickMembers : quickValue)(bytes)
    if (quick) return { ...quick, extras: {} }
  } catch {
    // The reader accepts more, and names the line of what it does not.
  }
  const extras: Extras = syntax === 'json5' && /\.json5$/i.test(file) ? { json5: true } : {}
  const reader = new Reader(file, bytes, syntax, extras)
  let data = reader.read(asMembers)
  // Integers before the first that would be rounded were read as numbers.
  if (extras.bigInts) data = new Reader(file, bytes, syntax, extras).read(asMembers)
  return { data, depth: reader.depth, extras }
}

/** Parses JSON and nothing more. A repeated key or a number that would be rounded throws too. */
export const parseExactly = (name: string, text: Buffer): Parsed => parse(name, text, 'json')
