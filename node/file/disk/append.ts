// Adding to the end of a file that another program may hold open, so that a crash leaves all of
// the addition or none. A note beside the file says what is being added, until that is durable.
import fs from 'node:fs'
import path from 'node:path'
import { createLike, syncFolder, writeAll, writeDurably } from './calls'
import { ifPresent, quietly, withRetries } from './errors'
import type { Held } from './replace'
import { exists, stampOf, statOf } from './stat'
import type { Steps } from './steps'

/** It holds the file's old size, a line break, and the bytes to add. */
export const appendNoteOf = (file: string): string => `${file}.keeplist-append`

/** How many of the file's bytes count: all, unless they end in an addition that was cut short. */
export function wholeLength(file: string, bytes: Buffer): number {
  const note = ifPresent(() => fs.readFileSync(appendNoteOf(file)))
  const head = note && /^(\d+)\n/.exec(note.toString('latin1', 0, 24))
  if (!head) return bytes.length
  const [size, wanted] = [Number(head[1]), note.subarray(head[0].length)]
  if (bytes.length === size || bytes.subarray(size, size + wanted.length).equals(wanted))
    return bytes.length
  // A power cut can leave zeros where the bytes were to go.
  const isStart = (from: number): boolean =>
    bytes.subarray(from).every((byte, at) => byte === wanted[at] || !byte)
  // The addition starts a line. It has moved if another program wrote just before it, or has edited since.
  for (let from = Math.max(bytes.length - wanted.length, 0); from < bytes.length; from++) {
    if ((from !== size && bytes[from - 1] !== 10) || !isStart(from)) continue
    return bytes.subarray(from).equals(wanted) ? bytes.length : from
  }
  return bytes.length
}

/** Cuts off an addition that was not completed, and removes its note. */
export function* undoAppend(file: string): Steps {
  if (exists(file)) {
    const bytes = fs.readFileSync(file)
    const length = wholeLength(file, bytes)
    if (length < bytes.length) fs.truncateSync(file, length)
    yield* writeDurably(fs.openSync(file, 'a'), Buffer.alloc(0))
  }
  fs.rmSync(appendNoteOf(file), { force: true })
  yield* syncFolder(path.dirname(file))
}

export function lastByteOf(file: string): number {
  const [fd, last] = [fs.openSync(file, 'r'), Buffer.alloc(1)]
  try {
    fs.readSync(fd, last, 0, 1, Math.max(fs.fstatSync(fd).size - 1, 0))
    return last[0]
  } finally {
    fs.closeSync(fd)
  }
}

export interface Addition {
  bytes: Buffer
  /** The size that the file has afterwards, unless another program adds to it too. */
  size: number
  /** The file holds the bytes, even if `append` went on to fail. */
  placed?: boolean
}

/**
 * Adds the bytes, and resolves to the stamp of the file, or to one that it does not have if another
 * program added to it too. `assertAllowed` is called at the last moment.
 */
export function* append(
  claim: Held,
  file: string,
  addition: Addition,
  assertAllowed: () => void,
): Steps<string> {
  const { bytes } = addition
  const fd = withRetries(() => fs.openSync(file, fs.constants.O_WRONLY | fs.constants.O_APPEND))
  try {
    const note = Buffer.concat([Buffer.from(`${fs.fstatSync(fd).size}\n`), bytes])
    let began = false
    claim.assertHeld()
    try {
      yield* writeDurably(createLike(appendNoteOf(file), statOf(file)), note)
      yield* syncFolder(path.dirname(file))
      assertAllowed()
      claim.assertHeld()
      began = true
      writeAll(fd, bytes)
    } catch (error) {
      claim.assertHeld()
      if (began) yield* undoAppend(file)
      else quietly(() => fs.unlinkSync(appendNoteOf(file)))
      throw error
    }
    addition.placed = true
    // A writer that was paused just before the write may have added to a file that is replaced.
    const { ino, size, mtimeNs } = fs.fstatSync(fd, { bigint: true })
    if (statOf(file)?.ino !== ino) addition.placed = fs.readFileSync(file).includes(bytes)
    if (!addition.placed) assertAllowed()
    yield { sync: fd }
    quietly(() => fs.unlinkSync(appendNoteOf(file)))
    return stampOf({
      ino,
      size: BigInt(addition.size),
      mtimeNs: size > addition.size ? 0n : mtimeNs,
    })!
  } finally {
    quietly(() => fs.closeSync(fd))
  }
}
