// Putting a new file in the place of the old one, so that a crash leaves one or the other.
import fs from 'node:fs'
import path from 'node:path'
import { createLike, freeName, syncFolder, writeAll, writeDurably, type Model } from './calls'
import { hasCode, ifPresent, isWindows, quietly, withRetries } from './errors'
import { TextHash } from './hash'
import { assertFits } from './limits'
import { markEmptied, stampOf, statOf } from './stat'
import { sliceTimer, type Steps } from './steps'

/** Some text, or the function that makes it from the hash and size of the text before it. */
export type Piece = string | Buffer | ((hash: TextHash, size: number) => Buffer | undefined)

/** The right to change a file. `assertHeld` throws once it is lost. */
export interface Held {
  assertHeld(): void
}

const CHUNK = 1 << 16
/** Pauses before renaming is tried again, in milliseconds. */
const RETRIES = [5, 15, 40, 100, 200]

/** Windows refuses while a program has the target open. A file that is mounted alone always refuses. */
export const isRenameRefused = (error: unknown): boolean =>
  hasCode(error, 'EPERM', 'EBUSY', 'EACCES', 'EXDEV')

/** Whether a rename can replace a file that is open. */
export const canReplaceOpenFiles = (): boolean => !isWindows()

/** Tries again while renaming is refused, calling `before` each time. Resolves to whether it worked. */
export function* renameWithRetries(from: string, to: string, before?: () => void): Steps<boolean> {
  for (const pause of [...RETRIES, 0]) {
    before?.()
    try {
      fs.renameSync(from, to)
      return true
    } catch (error) {
      if (!isRenameRefused(error)) throw error
    }
    if (pause) yield { sleep: pause }
  }
  return false
}

/** Named so that it is never a copy the user made: a leftover one is removed. */
export const backupOf = (file: string): string => `${file}.keeplist-backup`

export interface Draft {
  path: string
  hash: TextHash
  size: number
  stamp: string
  /** The file holds this text, even if `replace` went on to fail. */
  placed?: boolean
}

/** Writes the text durably to `draft`, made like `model`. `file` names it in errors. */
export function* writeDraft(
  draft: string,
  file: string,
  model: Model | undefined,
  pieces: Iterable<Piece>,
): Steps<Draft> {
  const fd = createLike(draft, model)
  try {
    const hash = new TextHash()
    const due = sliceTimer()
    let size = 0
    let chunk = ''
    const write = (bytes: Buffer = Buffer.from(chunk)): void => {
      assertFits(file, (size += bytes.length))
      hash.add(bytes)
      writeAll(fd, bytes)
      chunk = ''
    }
    for (const piece of pieces) {
      if (typeof piece === 'function') {
        write()
        const made = piece(hash, size)
        if (made) write(made)
      } else if (typeof piece !== 'string') {
        if (chunk) write()
        for (let at = 0; at < piece.length; at += CHUNK * 16) {
          if (at) yield
          write(piece.subarray(at, at + CHUNK * 16))
        }
      } else if ((chunk += piece).length >= CHUNK) write()
      if (due(typeof piece !== 'string')) yield
    }
    write()
    if (!size) markEmptied(fd)
    yield { sync: fd }
    const stamp = stampOf(fs.fstatSync(fd, { bigint: true }))!
    return { path: draft, hash, size, stamp }
  } catch (error) {
    // One entry can be past the longest string all by itself.
    if (error instanceof RangeError) assertFits(file, Infinity)
    throw error
  } finally {
    quietly(() => fs.closeSync(fd))
  }
}

/** Copies `source`, or the given part of it, durably to a new name that ends in `suffix`, and returns that name. */
export function* keepCopy(
  source: string,
  suffix: string,
  bytes: Buffer = fs.readFileSync(source),
): Steps<string> {
  const copy = freeName(source, suffix)
  try {
    yield* writeDurably(createLike(copy, statOf(source), 'wx'), bytes)
  } catch (error) {
    quietly(() => fs.unlinkSync(copy))
    throw error
  }
  yield* syncFolder(path.dirname(source))
  return copy
}

// Emptied first, so that a half-written file is never a readable mix of old and new.
const openEmptied = (file: string): number => withRetries(() => fs.openSync(file, 'w'))

/** Undoes a write in place that was cut short. `onEmptied` is called once what it wrote is gone. */
export function* restoreBackup(file: string, onEmptied?: () => void): Steps {
  const bytes = fs.readFileSync(backupOf(file))
  const fd = openEmptied(file)
  onEmptied?.()
  yield* writeDurably(fd, bytes)
  fs.unlinkSync(backupOf(file))
}

function* writeInPlace(claim: Held, draft: Draft, file: string, assertCurrent: () => void): Steps {
  const bytes = fs.readFileSync(draft.path)
  const old = ifPresent(() => fs.readFileSync(file)) ?? Buffer.alloc(0)
  const backup = backupOf(file)
  claim.assertHeld()
  yield* writeDurably(createLike(backup, statOf(file)), old)
  yield* syncFolder(path.dirname(file))
  assertCurrent()
  claim.assertHeld()
  try {
    // Without its last line break, the text still reads as the whole list.
    const whole = bytes.at(-1) === 10 ? bytes.length - 1 : bytes.length
    const fd = openEmptied(file)
    try {
      writeAll(fd, bytes.subarray(0, whole))
      draft.placed = true
      writeAll(fd, bytes.subarray(whole))
      if (!bytes.length) markEmptied(fd)
      yield { sync: fd }
    } finally {
      quietly(() => fs.closeSync(fd))
    }
  } catch (error) {
    yield* restoreBackup(file, () => (draft.placed = false))
    throw error
  }
  quietly(() => fs.unlinkSync(backup))
}

/** Windows' FAT numbers a file by its place in a folder. Any other difference is a later edit. */
function stampAfterRename({ stamp }: Draft, file: string): string {
  let now: string | undefined
  if (isWindows()) quietly(() => (now = stampOf(statOf(file))))
  return now?.endsWith(stamp.slice(stamp.indexOf(' '))) ? now : stamp
}

/**
 * Moves a draft inside the claim into place, and resolves to the file's stamp. `assertCurrent`
 * is called at the last moment, since an editor takes no lock.
 */
export function* replace(
  claim: Held,
  draft: Draft,
  file: string,
  assertCurrent: () => void,
): Steps<string> {
  // Renaming would get past a file that its owner made read-only.
  ifPresent(() => fs.accessSync(file, fs.constants.W_OK))
  try {
    draft.placed = yield* renameWithRetries(draft.path, file, assertCurrent)
  } catch (error) {
    // A network file system can report a failure for a rename that took place.
    quietly(() => (draft.placed = stampOf(statOf(file)) === draft.stamp))
    throw error
  }
  if (draft.placed) return stampAfterRename(draft, file)
  yield* writeInPlace(claim, draft, file, assertCurrent)
  return stampOf(statOf(file))!
}
