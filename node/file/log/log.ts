import fs from 'node:fs'
import { dirname } from 'node:path'
import type { Serializer } from '../../../src/types'
import { assertKnown, BYTES_FORMAT, unreadable } from '../../../src/saving/codec'
import { Overtaken, type Claim } from '../lock'
import {
  assertFits,
  canReplaceOpenFiles,
  createLike,
  crypto,
  Descriptor,
  FILE_FORMAT,
  quietly,
  renameWithRetries,
  statOf,
  syncFolder,
  writeAll,
  writeDurably,
  type Steps,
} from '../disk'
import { inSequence, lineOf, readLines, type Header, type LogEntry } from './entries'

/** What a log holds beyond the part that has been taken in. */
export interface Unread {
  header: Header | undefined
  entries: LogEntry[]
  length: number
  garbled: boolean
}

/** What a header says about the file. */
export type Start = Pick<Header, 'base' | 'sample'> & Partial<Pick<Header, 'format'>>

/** An open log, and how far it has been taken in. */
export class Log {
  header: Header | undefined
  /** The number of the last entry, and the last entry itself if it is a notice. */
  n = 0
  notice: LogEntry | undefined
  length = 0
  readonly #file: Descriptor
  #appender: Descriptor | undefined
  /** Whether the folder is known to list it durably. */
  #listed = false
  /** How many of its bytes are known to be durable. */
  #synced = 0

  /** Staying open keeps the inode from being reused, and readable once the log is removed. */
  private constructor(
    readonly path: string,
    file: Descriptor,
    readonly serializer: Serializer | undefined,
  ) {
    this.#file = file
  }

  static open(path: string, serializer?: Serializer): Log | undefined {
    const file = Descriptor.forReading(path)
    return file && new Log(path, file, serializer)
  }

  static create(path: string, model: fs.BigIntStats | undefined, serializer?: Serializer): Log {
    const file = Descriptor.create(path, model)
    // A paused writer may have created it since we looked.
    if (!file) throw new Overtaken()
    return new Log(path, file, serializer)
  }

  /** Its size, if it is still the log at its path. */
  sizeInPlace(): number | undefined {
    return this.#file.sizeInPlace()
  }

  /** Tells the other lists that follow this log, which has no name any more, that its saves are being written again. */
  takeOver(): void {
    this.#file.mark()
  }

  isTakenOver(): boolean {
    return this.#file.isMarked()
  }

  size(): number {
    return fs.fstatSync(this.#file.fd).size
  }

  #bytes(from: number, to = this.size()): Buffer {
    assertFits(this.path, to / 2)
    const bytes = Buffer.allocUnsafe(Math.max(to - from, 0))
    let done = 0
    for (let count = 1; count && done < bytes.length; done += count) {
      count = fs.readSync(this.#file.fd, bytes, done, bytes.length - done, from + done)
    }
    return bytes.subarray(0, done)
  }

  /** Reads the lines after those taken in. Nothing counts as taken in until `accept`. */
  unread(): Unread {
    try {
      const { lines, length, garbled } = readLines(this.#bytes(this.length), this.serializer)
      const header = this.header ?? (lines.shift() as Header | undefined)
      if (header && !header.base) throw new Error('its first line is missing')
      if (header) assertKnown(this.path, 'format', header.format, BYTES_FORMAT)
      const entries = inSequence(lines, this.header ? this.n : (header?.n ?? 0))
      return { header, entries, length: this.length + length, garbled }
    } catch (cause) {
      throw unreadable(this.path, cause)
    }
  }

  accept({ header, entries, length }: Omit<Unread, 'garbled'>): void {
    const last = entries.at(-1)
    if (!this.header) this.n = header?.n ?? 0
    if (last) {
      this.n = last.n
      this.notice = last.folded ? last : undefined
    }
    this.header = header
    this.length = length
  }

  #forAppending(): number {
    return (this.#appender ??= Descriptor.forAppending(this.path)).fd
  }

  /** Adds the next entry and makes it durable. `start` is for a log with no header yet. */
  *append(claim: Claim, entry: LogEntry, start?: () => Start): Steps {
    yield* this.syncEarlier()
    this.write(claim, lineOf(entry, this.serializer), entry, start)
    yield* this.sync()
  }

  /** A killed writer may have left a line unsynced, and a power cut must not damage any but the last. */
  *syncEarlier(): Steps {
    if (this.#synced < this.length) yield* this.sync()
  }

  /** `append` without the syncs. If it throws, the line may be in the log all the same. */
  write(claim: Claim, line: Buffer, entry: LogEntry, start?: () => Start): void {
    const header = this.header ?? {
      format: FILE_FORMAT,
      id: crypto().randomUUID(),
      n: 0,
      ...start!(),
    }
    const bytes = this.header ? line : Buffer.concat([lineOf(header, this.serializer), line])
    const fd = this.#forAppending()
    claim.assertHeld()
    try {
      writeAll(fd, bytes)
    } catch (error) {
      quietly(() => claim.isHeld() && fs.ftruncateSync(fd, this.length))
      throw error
    }
    // Had we been paused before the write, our number would now be taken, or this log replaced.
    const length = this.length + bytes.length
    if (this.sizeInPlace() !== length) throw new Overtaken()
    claim.assertHeld()
    this.accept({ header, entries: [entry], length })
  }

  *sync(): Steps {
    const { length } = this
    yield { sync: this.#forAppending(), dataOnly: true }
    this.#synced = length
    if (!this.#listed) yield* syncFolder(dirname(this.path))
    this.#listed = true
  }

  /**
   * Replaces the log by its whole lines from `start` on, under `header` if given. Resolves to the
   * new log, or to this one where renaming is refused.
   */
  *trim(claim: Claim, start: number, header?: Header): Steps<Log> {
    const kept = this.#bytes(start, this.length)
    const bytes = header ? Buffer.concat([lineOf(header, this.serializer), kept]) : kept
    if (!(yield* this.#replace(claim, bytes))) {
      claim.assertHeld()
      fs.truncateSync(this.path, this.length)
      return this
    }
    const log = Log.open(this.path, this.serializer)
    if (!log) throw new Overtaken()
    claim.assertHeld()
    log.accept({ header: header ?? this.header, entries: [{ n: this.n }], length: bytes.length })
    this.close()
    return log
  }

  *#replace(claim: Claim, bytes: Buffer): Steps<boolean> {
    if (!canReplaceOpenFiles()) return false
    const draft = claim.inside('log')
    yield* writeDurably(createLike(draft, statOf(this.path)), bytes)
    return yield* renameWithRetries(draft, this.path)
  }

  /** Moves the log into the claim, which goes when the lock is released. */
  *remove(claim: Claim): Steps {
    if (yield* renameWithRetries(this.path, claim.inside('old'))) return
    claim.assertHeld()
    fs.unlinkSync(this.path)
  }

  close(): void {
    this.#file.close()
    this.#appender?.close()
  }
}
