// The fast path. `JSON.parse` is several times as quick as `Reader`, but it rounds long numbers and
// lets a repeated key erase the first. A survey of the bytes shows whether it can be trusted.
import { isAscii } from 'node:buffer'
import { isContainer, type Fields } from '../../../src/values/shape'
import { Byte, type Survey } from './scan'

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

const textOf = (bytes: Buffer): string => bytes.toString(isAscii(bytes) ? 'latin1' : 'utf8')

// Each of these gives `undefined`, or throws a `SyntaxError`, for a text that `Reader` has to read.

export function quickValue(bytes: Buffer, { keys }: Survey): unknown {
  const data: unknown = JSON.parse(textOf(bytes))
  return countKeys([data]) === keys ? data : undefined
}

export function quickLines(bytes: Buffer, { keys }: Survey): unknown[] | undefined {
  const rows: unknown[] = []
  for (const line of textOf(bytes).split(/\r\n?|\n/)) if (line.trim()) rows.push(JSON.parse(line))
  return countKeys(rows) === keys ? rows : undefined
}

/** An object as `[key, value, key, value…]`, which takes half the time of one with so many keys. */
export function quickMembers(bytes: Buffer, { keys, colons }: Survey): unknown[] | undefined {
  const ends = [bytes.indexOf(Byte.OpenBrace), bytes.lastIndexOf(Byte.CloseBrace)]
  if (!colons || ends[1] < 0) return undefined
  // The bytes are borrowed, not copied: a copy costs as much as the whole survey.
  const respell = (separator: number): void => {
    for (const at of colons) bytes[at] = separator
    for (const at of ends) bytes[at] ^= 32
  }
  let members: unknown[]
  try {
    respell(Byte.Comma)
    members = JSON.parse(textOf(bytes))
  } finally {
    respell(Byte.Colon)
  }
  const names = new Set<unknown>()
  for (let at = 0; at < members.length; at += 2)
    if (typeof members[at] === 'string') names.add(members[at])
  const isSound = members.length === colons.length * 2 && names.size === colons.length
  return isSound && names.size + countKeys(members) === keys ? members : undefined
}
