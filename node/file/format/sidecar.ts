// `<file>.keeplist` holds the states, backups and helpers of a file that another program wrote.
// Two files cannot be replaced at once. So the new sidecar first waits as `<file>.keeplist.next`
// and names the old file and the new one. Replacing the file then commits both.
import fs from 'node:fs'
import path from 'node:path'
import { BYTES_FORMAT, unreadable } from '../../../src/saving/codec'
import { isPlain } from '../../../src/values/copy'
import type { Fields } from '../../../src/values/shape'
import { hasBytesTag, needsTags, tag, untag } from '../../../src/values/tags'
import type { Claim } from '../lock'
import {
  createLike,
  exists,
  FILE_FORMAT,
  ifPresent,
  quietly,
  renameWithRetries,
  stampOf,
  statOf,
  syncFolder,
  TextHash,
  writeDurably,
  type Model,
  type Steps,
} from '../disk'
import { formatOf, LATEST_FORMAT } from './bookkeeping'
import { hashOf } from './checksum'
import { isAfter } from './change-hashes'
import { isChecks, type Checks } from './entry-checks'
import type { ChangeHashes, Format, Printed } from './format'

/** A file, and the format that it is read and written in. */
export interface Target {
  /** Names it in messages. */
  name: string
  absolute: string
  format: Format
  /** For a list of rows: the keys that lead to them. */
  rowsAt?: readonly string[]
}

export const sidecarOf = (file: string): string => `${file}.keeplist`
const nextOf = (file: string): string => `${sidecarOf(file)}.next`

/** Tells one state of a file and its sidecar from any other. */
export const jointHash = (fileHash: TextHash, sidecar: Buffer | undefined): TextHash =>
  sidecar ? new TextHash(Buffer.concat([Buffer.from(fileHash.hex), sidecar])) : fileHash

export const jointStamp = (file: string, sidecar: string | undefined): string =>
  sidecar ? `${file} ${sidecar}` : file

/** How a save changes the file: the hashes of its old text, if it had one, and of its new text. */
interface Change extends ChangeHashes {
  replaces: string | undefined
  becomes: string
}

/** The sidecar that goes with a new text. */
export interface NewSidecar {
  /** `undefined` if there is nothing to keep in it. */
  bytes: Buffer | undefined
  /** `undefined` if the save leaves the file as it is. */
  change: Change | undefined
}

/** `hash` is that of the printed text. */
export function sidecarFor({ beside }: Printed, hash: TextHash): NewSidecar | undefined {
  if (!beside) return undefined
  const { book, replaces, came, gone } = beside
  const becomes = hash.hex
  const change = replaces === becomes ? undefined : { replaces, becomes, came, gone }
  return { bytes: book && printSidecar(book, change), change }
}

function printSidecar({ checks, ...book }: Fields, change: Change | undefined): Buffer {
  const tags = needsTags(book) || undefined
  const data = tags ? tag(book) : book
  const hasBytes = book.format === BYTES_FORMAT || (tags && hasBytesTag(data))
  const text = JSON.stringify({
    format: Math.max(FILE_FORMAT, formatOf(book), hasBytes ? BYTES_FORMAT : 0),
    ...change,
    tags,
    book: data,
    checks: tag(checks),
  })
  return Buffer.from(`${text}\n`)
}

export interface Sidecar {
  book: Fields
  checks?: Checks
  /** The hash of the file that it was saved with, if that save changed the file. */
  becomes?: string
}

/** Throws if it is damaged. */
export function parseSidecar(file: string, bytes: Buffer): Sidecar {
  try {
    const { format, tags, book, checks, becomes } = JSON.parse(bytes.toString())
    if (format <= LATEST_FORMAT && !(isPlain(book) && isChecks(checks)))
      throw new Error('it is not as keeplist writes it')
    const sections = (tags ? untag(book) : book) as Fields
    return { book: { ...sections, format }, checks: untag(checks) as Checks, becomes }
  } catch (cause) {
    throw unreadable(sidecarOf(file), cause)
  }
}

const read = (item: string): Buffer | undefined =>
  exists(item) ? ifPresent(() => fs.readFileSync(item)) : undefined

interface Waiting {
  /** `undefined` if the sidecar is to go. */
  bytes: Buffer | undefined
  /** Whether its save took place; `undefined` while the file is too damaged to tell. */
  counts: boolean | undefined
}

/** The sidecar that waits beside the file, if one does. `text` gives the file's bytes. */
function waitingFor({ absolute, format }: Target, text: () => Buffer): Waiting | undefined {
  const bytes = read(nextOf(absolute))
  if (!bytes) return undefined
  if (!exists(absolute)) return { bytes, counts: false }
  let waiting: Partial<Change> & { book?: Fields }
  try {
    waiting = JSON.parse(bytes.toString())
  } catch {
    // It was being copied into place, so its save had not got to the file.
    return { bytes, counts: false }
  }
  const { book, replaces, becomes, came = [], gone = [] } = waiting
  if (!replaces && !becomes) return { bytes: book && bytes, counts: true }
  const file = text()
  const hash = hashOf(file)
  const counts = hash === becomes || (hash !== replaces && isAfter(file, format, { came, gone }))
  return { bytes: book && bytes, counts }
}

/** The sidecar that belongs to the file with these bytes. */
export function readSidecar(target: Target, text: Buffer): Buffer | undefined {
  if (!target.format.valuesIn) return undefined
  const sidecar = sidecarOf(target.absolute)
  try {
    const waiting = waitingFor(target, () => text)
    return waiting?.counts ? waiting.bytes : read(sidecar)
  } catch (cause) {
    throw unreadable(sidecar, cause)
  }
}

export const isSidecarWaiting = (file: string): boolean => exists(nextOf(file))

/** Where renaming is refused, it copies. A half-written copy is never the one that counts. */
function* move(from: string, to: string, claim: Claim): Steps {
  if (yield* renameWithRetries(from, to, () => claim.assertHeld())) return
  const bytes = fs.readFileSync(from)
  yield* writeDurably(createLike(to, statOf(from)), bytes)
  yield* syncFolder(path.dirname(to))
  claim.assertHeld()
  fs.unlinkSync(from)
}

function* promote(file: string, claim: Claim, keeps: boolean): Steps {
  if (keeps) yield* move(nextOf(file), sidecarOf(file), claim)
  else {
    claim.assertHeld()
    fs.rmSync(sidecarOf(file), { force: true })
    yield* syncFolder(path.dirname(file))
    claim.assertHeld()
    fs.rmSync(nextOf(file), { force: true })
  }
  yield* syncFolder(path.dirname(file))
}

/** Completes or drops the sidecar of a save that was interrupted. */
export function* settleSidecar(target: Target, claim: Claim): Steps {
  const file = target.absolute
  const waiting = waitingFor(target, () => fs.readFileSync(file))
  if (waiting?.counts === undefined) return
  // The interrupted writer may not have made its new file durable.
  yield* syncFolder(path.dirname(file))
  if (waiting.counts) return yield* promote(file, claim, !!waiting.bytes)
  claim.assertHeld()
  fs.rmSync(nextOf(file), { force: true })
  yield* syncFolder(path.dirname(file))
}

/** A sidecar that is written, and waits inside the claim for its file. */
export class SidecarDraft {
  /** The stamp that the sidecar will have; `undefined` if there is to be none. */
  stamp: string | undefined
  readonly #path: string

  constructor(
    private readonly file: string,
    private readonly claim: Claim,
    private readonly bytes: Buffer | undefined,
  ) {
    this.#path = claim.inside('sidecar')
  }

  *write(model: Model | undefined, change: Change | undefined): Steps {
    const bytes = this.bytes ?? Buffer.from(JSON.stringify({ format: FILE_FORMAT, ...change }))
    yield* writeDurably(createLike(this.#path, model), bytes)
    this.stamp = this.bytes && stampOf(fs.statSync(this.#path, { bigint: true }))
  }

  /** For a save that leaves the file as it is. Resolves to false if the sidecar is left waiting. */
  *replaceAlone(assertCurrent: () => void): Steps<boolean> {
    if (this.bytes && (yield* renameWithRetries(this.#path, sidecarOf(this.file), assertCurrent)))
      return true
    assertCurrent()
    this.claim.assertHeld()
    if (this.bytes) yield* this.wait()
    else fs.rmSync(sidecarOf(this.file), { force: true })
    return !this.bytes
  }

  /** To call before the file is replaced. */
  *wait(): Steps {
    yield* move(this.#path, nextOf(this.file), this.claim)
    yield* syncFolder(path.dirname(this.file))
  }

  /** To call if the file was not replaced after all. */
  drop(): void {
    if (this.claim.isHeld()) quietly(() => fs.rmSync(nextOf(this.file), { force: true }))
  }

  /** To call once the new file is durable. */
  promote(): Steps {
    return promote(this.file, this.claim, !!this.bytes)
  }
}
