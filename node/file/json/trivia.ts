// The space and comments between tokens, and which member of a container a comment belongs to.
import { isBreak, skipComment, type Member } from './scan'

export const hasBreak = (text: string): boolean => /[\r\n]/.test(text)

export const textIn = ({ bytes }: Pick<Member, 'bytes'>, from: number, to: number): string =>
  bytes.toString('utf8', from, to)

export const leadOf = (member: Member): string => textIn(member, member.lead, member.start)

/** The indentation of the line that `at` lies on. */
export function indentAt(bytes: Buffer, at: number): string {
  const end = at
  while (at > 0 && !isBreak(bytes[at - 1])) at--
  return /^[ \t]*/.exec(bytes.toString('latin1', at, Math.min(end, at + 400)))![0]
}

/** Splits trivia into space and comments in turn. It starts and ends with space, which may be empty. */
function partsOf(trivia: string): string[] {
  if (!trivia.includes('/')) return [trivia]
  const bytes = Buffer.from(trivia)
  const parts: string[] = []
  let done = 0
  for (let at; (at = bytes.indexOf('/', done)) >= 0;) {
    parts.push(bytes.toString('utf8', done, at))
    done = Math.max(skipComment(bytes, at), at + 1)
    parts.push(bytes.toString('utf8', at, done))
  }
  return [...parts, bytes.toString('utf8', done)]
}

const isSpaceWithBreak = (part: string, at: number): boolean => at % 2 === 0 && hasBreak(part)

const splitAt = (parts: string[], at: number): [string, string] => [
  parts.slice(0, at).join(''),
  parts.slice(at).join(''),
]

export function endsInLineComment(trivia: string): boolean {
  const parts = partsOf(trivia)
  return !!parts.at(-2)?.startsWith('//') && !parts.at(-1)
}

/** Joins trivia, with a line break if the second would else become part of a `//` comment. */
export const joined = (first: string, second: string, lineBreak: () => string): string =>
  endsInLineComment(first) && !/^[ \t]*[\r\n]/.test(second)
    ? first + lineBreak() + second.trimStart()
    : first + second

/** The space that a member like this one has before it, without comments. */
export function spaceOf(lead: string): string {
  const parts = partsOf(lead)
  if (parts.length === 1) return lead
  return /(?:\r\n|[\r\n])[ \t]*$/.exec(parts.findLast(isSpaceWithBreak) ?? '')?.[0] ?? parts[0]
}

/** A member's lead as the comments on the lines above it, and the rest, which is its own. */
export function splitLead(lead: string): [above: string, own: string] {
  const parts = partsOf(lead)
  return splitAt(parts, Math.max(0, parts.findLastIndex(isSpaceWithBreak)))
}

/** Splits trivia after the last comment of `above`. The first part is empty if it is not there. */
export function splitAfter(trivia: string, above: string): [string, string] {
  const parts = partsOf(trivia)
  return splitAt(parts, above ? parts.indexOf(partsOf(above).at(-2)!) + 1 : 0)
}

/** What follows a member: its comma and the comments on its line, and the comments below that. */
export function splitTail(member: Member): [own: string, below: string] {
  const { end, comma, stop } = member
  const parts = partsOf(textIn(member, end, Math.max(end, comma - 1)))
  const lineEnd = parts.findIndex(isSpaceWithBreak)
  if (lineEnd < 0) return [textIn(member, end, stop), '']
  const [own, below] = splitAt(parts, lineEnd)
  return [own, (below + textIn(member, comma, stop)).trimEnd()]
}
