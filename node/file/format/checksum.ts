// A large file ends in a checksum of its own bytes. While that fits, the file is known to be as we
// wrote it, and needs no careful reading. The checksum is a line of spaces and tabs, which JSON
// ignores, so that other programs find no key in the file that is not an entry.
import fs from 'node:fs'
import path from 'node:path'
import { sha1Of, SMALL_FILE, TextHash } from '../disk'

const BITS = 64
const LENGTH = BITS + 1
const [TAB, NEWLINE, SPACE] = Buffer.from('\t\n ')

export const hashOf = (bytes: Buffer): string => sha1Of(bytes, 'hex')

/** Up to this size, parsing all of a file takes a few milliseconds more than finding its lines. */
const QUICK_TO_PARSE = 2 * 2 ** 20

function isInGit(file: string): boolean {
  const folder = path.dirname(file)
  return folder !== file && (fs.existsSync(path.join(folder, '.git')) || isInGit(folder))
}

/** The line changes with every save, so git could never merge two branches of a file that has it. */
export const wantsChecksum = (file: string, size: number): boolean =>
  size > QUICK_TO_PARSE || (size > SMALL_FILE && !isInGit(file))

/** The line for the bytes that `hash` has been given so far. */
export function checksumLine(hash: TextHash): Buffer {
  const digest = Buffer.from(hash.hex, 'hex')
  const line = Buffer.alloc(LENGTH, NEWLINE)
  for (let bit = 0; bit < BITS; bit++)
    line[bit] = (digest[bit >> 3] >> (7 - (bit & 7))) & 1 ? TAB : SPACE
  return line
}

/** The text before the checksum line, or all of it if it has none. The checksum need not fit. */
export function withoutChecksum(bytes: Buffer): Buffer {
  const end = bytes.length - LENGTH
  const has = end > 0 && /^\n[ \t]{64}\n$/.test(bytes.toString('latin1', end - 1))
  return has ? bytes.subarray(0, end) : bytes
}

/** The file's SHA-1, and whether it ends in a checksum that fits. */
export function examine(bytes: Buffer): { hash: TextHash; isIntact: boolean } {
  const body = withoutChecksum(bytes)
  const line = bytes.subarray(body.length)
  const hash = new TextHash(body)
  if (!line.length) return { hash, isIntact: false }
  const isIntact = checksumLine(hash).equals(line)
  return { hash: hash.add(line), isIntact }
}
