import fs from 'node:fs'
import type { StorageHost, StoredRecord } from '../../../src/saving/adapter'
import { unreadable } from '../../../src/saving/codec'
import type { Serializer } from '../../../src/types'
import {
  assertFits,
  ifPresent,
  isMarkedEmptied,
  SMALL_FILE,
  stampOf,
  isStampTooRecent,
  statOf,
  TextHash,
  type Model,
} from '../disk'
import { decodeFile, hashWithSidecar, jointStamp, sidecarOf } from '../format'
import type { Decoded, KeptText, Target } from '../format'
import { Overtaken } from '../lock'
import { digestOf, Log, type Start, type Unread } from '../log'

/** A file to open, and how. */
export interface FileOptions extends Target {
  /** The permissions that it gets if it is new. */
  mode?: number
  /** Its `load` goes straight to the list, which can take entries unparsed. */
  defers?: boolean
  readOnly?: boolean
  /** Throws `DESTROYED` if the list's data has been destroyed since it was opened. */
  assertAlive(): void
}

/** The file as this list last read or wrote it. Each new file gets a new one of these. */
export interface Known {
  /** `undefined` for a file that is missing. */
  readonly stamp: string | undefined
  /** Covers the sidecar too, as the stamp does. `undefined` for a file that is missing or blank. */
  readonly hash: TextHash | undefined
  readonly size: number
  readonly count: number
  /** A few of its keys, spread evenly. */
  readonly sample?: string[]
  /** What its format edits in the next save. */
  readonly text?: KeptText
}

const MOST_TEXTS = 1000

function partsOf(stamp: string): { inode: string; size: number; time: number; sidecar: string } {
  const [inode, size, time, ...sidecar] = stamp.split(' ')
  return { inode, size: Number(size), time: Number(time), sidecar: sidecar.join(' ') }
}

type ByKey = ReadonlyMap<string, StoredRecord>

/** The one owner of what a list knows of its file and log. Others read it, and tell it what happened. */
export class FileState {
  readonly file: string
  readonly name: string
  readonly logPath: string
  readonly logSerializer: Serializer | undefined
  #known: Known = { stamp: undefined, hash: undefined, size: 0, count: 0 }
  /** Another writer has folded the log since `#known.text` was read. */
  #isTextOld = false
  /** The file could have changed since it was last read, and kept its stamp. */
  #isStampWeak = false
  #log: Log | undefined
  #beforeLog = new Map<string, StoredRecord>()
  #beforeFold: Map<string, StoredRecord> | undefined
  #outdated = false
  #garbled = false
  #isStale = false
  #keepsOriginal = false
  /** The hashes of the texts that the file has had, oldest first. */
  readonly #earlierTexts: TextHash[] = []

  constructor(
    readonly target: FileOptions,
    readonly host: StorageHost,
  ) {
    this.file = target.absolute
    this.name = target.name
    this.logPath = `${this.file}.log`
    this.logSerializer = target.format.logSerializer?.(host)
  }

  get known(): Known {
    return this.#known
  }

  get log(): Log | undefined {
    return this.#log
  }

  /** For each key in the log, its record in the file: the base for merging a hand edit. */
  get beforeLog(): ByKey {
    return this.#beforeLog
  }

  /** File and log do not add up to what is saved, so the next save writes the whole file. */
  get outdated(): boolean {
    return this.#outdated
  }

  /** Some stored states do not fit the file, and go when it is next written. */
  get isStale(): boolean {
    return this.#isStale
  }

  /** The next save has to keep a copy of the file. */
  get keepsOriginal(): boolean {
    return this.#keepsOriginal
  }

  /** The log's last line is damaged, and not merely cut short. */
  get garbled(): boolean {
    return this.#garbled
  }

  /** Saves to a large file that holds its own states are quick, and looking for a sidecar would slow them. */
  get mayHaveSidecar(): boolean {
    const { text, size } = this.#known
    return !!this.target.format.valuesIn && (!!text || size <= SMALL_FILE)
  }

  /** The stamp of the file and its sidecar as they are now. */
  stamp(withSidecar = this.mayHaveSidecar): string | undefined {
    const stamp = stampOf(statOf(this.file))
    return (
      stamp && jointStamp(stamp, withSidecar ? stampOf(statOf(sidecarOf(this.file))) : undefined)
    )
  }

  /**
   * For a file that has the known stamp. Its content is compared while the stamp proves nothing, as
   * on FAT. With `exact` a small file's is too: a busy one can get the same inode, size and time twice.
   */
  hasKnownContent(exact: boolean): boolean {
    const { stamp, hash, size } = this.#known
    const compares = this.#isStampWeak || (exact && !this.#log && size <= SMALL_FILE)
    if (!stamp || !hash || !compares) return true
    const staysWeak = isStampTooRecent(stamp)
    if (!hashWithSidecar(this.target, this.bytes()).equals(hash)) return false
    this.#isStampWeak = staysWeak
    return true
  }

  /** Whether the known file had a sidecar, which is gone. */
  hasLostSidecar(): boolean {
    const { stamp } = this.#known
    return !!stamp && !!partsOf(stamp).sidecar && !statOf(sidecarOf(this.file))
  }

  /** Throws `Overtaken` if the file is no longer the known one. */
  assertCurrent(): void {
    if (this.stamp() !== this.#known.stamp) throw new Overtaken()
  }

  /** Whether the file has grown in place from one stamp to the other, in a format that others append to. */
  hasGrown(from: string | undefined, to: string | undefined): boolean {
    if (!from || !to || !this.target.format.isAppendable) return false
    const [before, after] = [partsOf(from), partsOf(to)]
    return (
      before.inode === after.inode && before.sidecar === after.sidecar && after.size > before.size
    )
  }

  /** Throws `Overtaken` if the stamps differ by more than what another program has appended. */
  assertNotRewritten(stamp: string | undefined, now: string | undefined): void {
    if (now !== stamp && !this.hasGrown(stamp, now)) throw new Overtaken()
  }

  /** The permissions and owner for a new file, or for one beside it. */
  model(): Model | undefined {
    const { mode } = this.target
    return statOf(this.file) ?? (mode === undefined ? undefined : { mode })
  }

  /** The file's bytes as they are now. A missing file has none. */
  bytes(): Buffer {
    try {
      const stat = statOf(this.file)
      if (stat && !stat.isFile()) throw new Error('it is not a regular file')
      assertFits(this.name, Number(stat?.size ?? 0))
      return ifPresent(() => fs.readFileSync(this.file)) ?? Buffer.alloc(0)
    } catch (cause) {
      throw unreadable(this.name, cause)
    }
  }

  /** `stamp` is that of the file which the bytes came from. */
  decode(bytes: Buffer, stamp: string | undefined, mayDefer?: boolean): Decoded {
    const previous = this.#known.hash ? this.#known : undefined
    const isEmptyOnPurpose =
      !!stamp &&
      (isMarkedEmptied(stamp) ||
        (!!previous && partsOf(stamp).inode !== partsOf(previous.stamp!).inode))
    return decodeFile(this.target, { list: this.host, bytes, mayDefer, previous, isEmptyOnPurpose })
  }

  /** The text for the format to edit, read again if need be. */
  text(): KeptText | undefined {
    if (this.#isTextOld && this.#known.hash) {
      const bytes = this.bytes()
      this.assertCurrent()
      Object.assign(this.#known, { text: this.decode(bytes, this.#known.stamp).contents?.text })
      this.#isTextOld = false
    }
    return this.#known.text
  }

  /** The log that lies beside the file now. The caller closes it, or passes it to `setLog`. */
  openLog(): Log | undefined {
    return Log.open(this.logPath, this.logSerializer)
  }

  /** What the header of a log for the known file says about it. */
  logStart(): Start {
    const { hash, sample = [] } = this.#known
    const inFile = (key: string): StoredRecord => this.#beforeLog.get(key) ?? this.host.saved(key)
    return { base: hash!.hex, sample: sample.map((key) => [key, digestOf(inFile(key), true)]) }
  }

  /** A key's saved record as it was when the running fold began, or else as it is. */
  savedAtFold(key: string): StoredRecord {
    return this.#beforeFold?.get(key) ?? this.host.saved(key)
  }

  /** Notes a key's saved record just before the log changes it. */
  remember(record: StoredRecord): void {
    for (const before of [this.#beforeLog, this.#beforeFold]) {
      if (before && !before.has(record.key)) before.set(record.key, record)
    }
  }

  setFolding(isFolding: boolean): void {
    this.#beforeFold = isFolding ? new Map() : undefined
  }

  setStale(isStale: boolean): void {
    this.#isStale = isStale
  }

  setKeepsOriginal(keepsOriginal: boolean): void {
    this.#keepsOriginal = keepsOriginal
  }

  setOutdated(outdated: boolean): void {
    this.#outdated = outdated
  }

  /** Follows this log from here on. `read` is the part of it that the list has just taken in. */
  setLog(log: Log | undefined, read?: Unread): void {
    if (log !== this.#log) this.#log?.close()
    this.#log = log
    if (!log) this.#beforeLog = new Map()
    if (read) log!.accept(read)
    this.#garbled = !!read?.garbled
  }

  /** The list has taken in the whole file. `beforeLog` is left out if that has not changed. */
  noteRead(known: Known, beforeLog?: Map<string, StoredRecord>): void {
    // A file that is deleted or emptied is written again as it looked.
    const { count, text } = known.hash ? known : this.#known
    this.#known = { ...known, count, text }
    this.#isStampWeak = !!known.stamp && isStampTooRecent(known.stamp)
    this.#isTextOld &&= !known.hash
    this.#beforeLog = beforeLog ?? this.#beforeLog
  }

  noteText(fileHash: TextHash): void {
    const texts = this.#earlierTexts
    // One small text may wait to be hashed, so that a script which saves once needs no hash.
    texts.at(-1)?.release(SMALL_FILE)
    texts.at(-2)?.release()
    if (texts.push(fileHash) > MOST_TEXTS) texts.shift()
  }

  /** Whether a text that has taken the known one's place is an earlier one, and no edit of it. */
  isRestored({ fileHash, isIntact }: Decoded, stamp: string): boolean {
    const [now, known] = [partsOf(stamp), partsOf(this.#known.stamp ?? stamp)]
    // Only its sidecar has changed.
    if (now.inode === known.inode && now.size === known.size && now.time === known.time)
      return false
    const wasSeen = this.#earlierTexts.some((text) => text.equals(fileHash))
    return isIntact || wasSeen || now.time < known.time
  }

  /** This list has put a new file in place. With `keepsLog`, saves made during the fold stay logged. */
  noteWritten(known: Known, keepsLog: boolean): void {
    this.noteRead(known, keepsLog ? this.#beforeFold! : new Map())
    this.#outdated = this.#isStale = false
  }

  /** Another writer has folded the whole log into a file with this stamp and hash. */
  noteFolded(stamp: string, hex: string): void {
    this.#known = { ...this.#known, stamp, hash: TextHash.known(hex), size: partsOf(stamp).size }
    this.#isStampWeak = isStampTooRecent(stamp)
    this.#isTextOld = !!this.#known.text
    this.setLog(undefined)
  }

  /** Corrects what is known of the same file. */
  amend(changes: Partial<Pick<Known, 'stamp' | 'hash'>>): void {
    this.#known = { ...this.#known, ...changes }
  }
}
