// Parses a text by the fast path if that is exact, and else by the full reader.
import { assertFits, MAX_ENTRIES } from '../disk'
import { quickLines, quickMembers, quickValue } from './quick'
import { MAX_JSON_DEPTH, Reader, type Extras, type Syntax } from './reader'
import { Byte, countMembers, membersOf, nameOf, opens, skipTrivia, survey } from './scan'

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

/** Whether the byte occurs often enough to separate more members than a list may have. */
function hasTooMany(bytes: Buffer, separator: Byte, least = MAX_ENTRIES): boolean {
  if (bytes.length < 2 * MAX_ENTRIES) return false
  for (let at = 0; at < bytes.length; at++) if (bytes[at] === separator && !--least) return true
  return false
}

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
  const found = survey(bytes)
  if (!isLines && found.commas >= MAX_ENTRIES) assertRowsFit(file, bytes, [])
  const depth = found.depth + (isLines ? 1 : 0)
  if (depth <= MAX_JSON_DEPTH && !found.rounds) {
    const isObject = asMembers && bytes[skipTrivia(bytes, 0)] === Byte.OpenBrace
    try {
      const data = (isLines ? quickLines : isObject ? quickMembers : quickValue)(bytes, found)
      if (data !== undefined) return { data, depth, extras: {} }
    } catch {
      // The reader accepts more, and names the line of what it does not.
    }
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
