// Tells what a text holds from its start, without parsing it.
import { encodingOf } from './encoding'
import { Byte, isBreak, membersOf, nameOf, skipTrivia, skipValue } from './scan'

/**
 * `nothing` is a text of only space and comments. `lines` is a value on one line, and then another
 * on a later line. `other` is a single value such as a number, or no JSON at all.
 */
export type Outline = 'nothing' | 'object' | 'array' | 'lines' | 'other'

/**
 * `start` is the first bytes of a file in any encoding, or with `isWhole` all of them. Gives
 * `undefined` if it takes more of them to tell. Throws if they are not text.
 */
export function outlineOf(start: Buffer, isWhole: true): Outline
export function outlineOf(start: Buffer, isWhole: boolean): Outline | undefined
export function outlineOf(start: Buffer, isWhole: boolean): Outline | undefined {
  const { wide } = encodingOf(start)
  const bytes = wide ? Buffer.from(new TextDecoder(wide).decode(start)) : start
  // The bytes may end inside a comment or a character.
  const isCut = (at: number): boolean =>
    !isWhole && (at + 3 >= bytes.length || bytes[at] === Byte.Slash)
  const first = skipTrivia(bytes, 0)
  if (isCut(first)) return undefined
  if (first === bytes.length) return 'nothing'
  const single =
    bytes[first] === Byte.OpenBrace
      ? 'object'
      : bytes[first] === Byte.OpenBracket
        ? 'array'
        : 'other'
  // A native search spares the scan of a large file that has only one line.
  const feed = bytes.indexOf(Byte.LineFeed, first)
  const lineEnd = feed < 0 ? bytes.indexOf(Byte.Return, first) : feed
  if (lineEnd < 0) return isWhole ? single : undefined
  if (isWhole && skipTrivia(bytes, lineEnd) === bytes.length && !bytes.includes(Byte.Return))
    return single
  const end = skipValue(bytes.subarray(0, lineEnd), first)
  if (end > lineEnd || !isBreak(bytes[skipTrivia(bytes, end, true)])) return single
  if (bytes.subarray(first, end).includes(Byte.Return)) return single
  const next = skipTrivia(bytes, end)
  if (isCut(next)) return undefined
  const startsValue = (at: number): boolean =>
    /^[[{"\dtfnNI-]/.test(bytes.toString('latin1', at, at + 1))
  return startsValue(first) && startsValue(next) ? 'lines' : single
}

/** Whether the text is an object with this key. */
export function hasKey(bytes: Buffer, name: string): boolean {
  const open = skipTrivia(bytes, 0)
  if (bytes[open] !== Byte.OpenBrace) return false
  for (const member of membersOf(bytes, open)) if (nameOf(member) === name) return true
  return false
}
