import fs from 'node:fs'
import type { StorageHost, Stored, StoredRecord } from '../../../src/saving/adapter'
import { isRemoval, unreadable } from '../../../src/saving/codec'
import { equal } from '../../../src/values/equal'
import { examine } from '../format/checksum'
import { Overtaken } from '../lock'
import { assertFits, exists, ifPresent, SMALL_FILE, stampOf, statOf, type Model } from '../disk'
import { follow, takeIn } from './follow-log'
import { emptySource, type Source } from '../format/in-place'
import { readIntact } from '../format/intact'
import { Emptied, ForeignLog, NeedsLock, type Known } from './interruptions'
import { Lines } from '../format/line-index'
import { Log, type News, type Start } from '../log/log'
import { digestOf, entriesFor, hashOf, latestRecords } from '../log/entries'
import { finder, overlay, overlayNamed } from '../log/overlay'
import { readDocument, type Contents } from '../format/reading'
import { sampleOf } from '../log/sample'
import { jointHash, jointStamp, readSidecar, sidecarOf } from '../format/sidecar'
import type { Target } from './storage'

/** Knows how much of the file and its log the list has taken in, and reads what others add. */
export class Reader {
  known: Known = { stamp: undefined, hash: undefined, size: 0, count: 0 }
  log: Log | undefined
  /** For each key in the log, its record in the file: the base for merging a hand edit. */
  beforeLog = new Map<string, StoredRecord>()
  /** The same since the running fold began. */
  beforeFold: Map<string, StoredRecord> | undefined
  /** File and log do not add up to what is saved, so the next save writes the whole file. */
  outdated = false
  /** The log's last line is damaged, and not merely cut short. */
  garbled = false
  /** The file as it was opened, if its entries are parsed on first use. */
  lines: Lines | undefined
  readonly logPath: string

  readonly file: string
  readonly name: string

  constructor(
    readonly target: Target,
    readonly host: StorageHost,
  ) {
    this.file = target.absolute
    this.name = target.name
    this.logPath = `${this.file}.log`
  }

  /** Saves to a large file of our own are quick, and looking for a sidecar would slow them. */
  get mayHaveSidecar(): boolean {
    return this.host.isJson && (!!this.known.isForeign || this.known.size <= SMALL_FILE)
  }

  /** The stamp of the file and its sidecar as they are now. */
  stamp(withSidecar = this.mayHaveSidecar): string | undefined {
    const stamp = stampOf(statOf(this.file))
    return (
      stamp && jointStamp(stamp, withSidecar ? stampOf(statOf(sidecarOf(this.file))) : undefined)
    )
  }

  /** The permissions and owner for a new file, or for one beside it. */
  model(): Model | undefined {
    const { mode } = this.target
    return statOf(this.file) ?? (mode === undefined ? undefined : { mode })
  }

  /** The text to edit, if the file is not ours to lay out. */
  source(): Source | undefined {
    const { known, target } = this
    if (!known.isForeign && target.shape === 'object') return undefined
    if (!known.source && known.hash) {
      const bytes = this.#bytes()
      if (this.stamp() !== known.stamp) throw new Overtaken()
      known.source = this.parse(bytes).contents?.source
    }
    return known.source ?? emptySource(target.shape)
  }

  /**
   * What the file would hold with these bytes, and its hash. Throws `UNREADABLE`.
   * With `mayDefer`, the entries of an intact file are left unparsed.
   */
  parse(
    bytes: Buffer,
    mayDefer = false,
  ): { contents: Contents | undefined; hash: string; sidecar?: Buffer } {
    const { file, name, host, known, target } = this
    try {
      const { hash: fileHash, isIntact } = examine(bytes)
      const sidecar = host.isJson && exists(file) ? readSidecar(target, bytes) : undefined
      const defers = mayDefer && isIntact && host.isJson && !sidecar && target.shape === 'object'
      const intact = defers && readIntact(name, bytes, host.version)
      if (intact) return { contents: intact, hash: fileHash }
      const wasOurs = !!known.hash && !known.isForeign
      const contents = readDocument(name, bytes, host, { shape: target.shape, sidecar, wasOurs })
      return { contents, hash: jointHash(fileHash, sidecar), sidecar }
    } catch (cause) {
      throw unreadable(name, cause)
    }
  }

  /** Reads everything for the first time. */
  open(): Stored | undefined {
    let stored: Stored | undefined
    this.#readAll((all) => (stored = all), false, this.target.defers)
    return stored
  }

  /**
   * Passes others' changes to the list. With `exact`, a small file is compared by content: a
   * busy one can get the same inode, size and time twice.
   */
  catchUp(exact: boolean, locked = false): void {
    if (follow(this, exact)) return
    this.#readAll((stored) => this.host.receive(stored), locked)
  }

  /** The hash of the file and its sidecar as they are now. */
  hash(): string {
    const bytes = this.#bytes()
    return jointHash(hashOf(bytes), this.host.isJson ? readSidecar(this.target, bytes) : undefined)
  }

  /** What the header of a log for the known file says about it. */
  logStart(): Start {
    const { hash, sample = [] } = this.known
    const inFile = (key: string): StoredRecord => this.beforeLog.get(key) ?? this.host.saved(key)
    return { base: hash!, sample: sample.map((key) => [key, digestOf(inFile(key), true)]) }
  }

  /** Notes a key's saved record just before the log changes it. */
  remember(record: StoredRecord): void {
    for (const before of [this.beforeLog, this.beforeFold]) {
      if (before && !before.has(record.key)) before.set(record.key, record)
    }
  }

  setLog(log: Log | undefined): void {
    if (log !== this.log) this.log?.close()
    this.log = log
    if (!log) this.beforeLog = new Map()
  }

  #bytes(): Buffer {
    try {
      const stat = statOf(this.file)
      if (stat && !stat.isFile()) throw new Error('it is not a regular file')
      assertFits(this.name, Number(stat?.size ?? 0))
      return ifPresent(() => fs.readFileSync(this.file)) ?? Buffer.alloc(0)
    } catch (cause) {
      throw unreadable(this.name, cause)
    }
  }

  #readAll(deliver: (stored: Stored) => void, locked = false, mayDefer = false): void {
    const stamp = this.stamp(this.host.isJson)
    const bytes = this.#bytes()
    const log = Log.open(this.logPath, this.host)
    try {
      const news = log?.news()
      if (this.stamp(this.host.isJson) !== stamp) throw new Overtaken()
      const { contents, ...parsed } = this.parse(bytes, mayDefer)
      if (contents?.source && this.stamp(true) !== stamp) throw new Overtaken()
      if (!contents && stamp && this.known.hash) throw new Emptied()
      const hash = contents && parsed.hash
      const entries = news?.header ? entriesFor(hash ?? '', news.header, news.entries) : []
      const { records = [], version, array, lines } = contents ?? {}
      if (mayDefer) this.lines = lines

      if (entries) {
        const logged = latestRecords(entries, finder(records, lines))
        const before = new Map<string, StoredRecord>()
        if (contents) {
          const all = (lines ? overlayNamed : overlay)(records, logged, before, version, lines!)
          const stranded = this.#isStranded(news, locked) && this.#isRelated(all)
          const overwritten = stranded ? this.beforeLog.values() : undefined
          deliver({ records: all, version, complete: true, overwritten, unparsed: lines })
        }
        this.setLog(log)
        if (news) log!.accept(news)
        this.beforeLog = before
        this.outdated = false
      } else this.#mergeHandEdit(contents, news!, locked)
      this.garbled = !!news?.garbled
      this.known = {
        stamp,
        hash,
        size: bytes.length,
        count: contents ? (lines?.size ?? records.length) : this.known.count,
        sample: lines
          ? sampleOf(lines.size, (at) => lines.keyAt(at))
          : sampleOf(records.length, (at) => records[at].key),
        array,
        // A file that is deleted or emptied is written again as it looked.
        isForeign: contents ? !!contents.source : this.known.isForeign,
        source: contents ? contents.source : this.known.source,
      }
    } finally {
      if (log !== this.log) log?.close()
    }
  }

  /** Whether our log went without a fold, as when another list sets it aside after a hand edit. */
  #isStranded(current: News | undefined, locked: boolean): boolean {
    const { log } = this
    if (!log?.header || log.header.id === current?.header?.id || log.isTakenOver()) return false
    const rest = log.news()
    // One with a torn end was replaced by a mended copy, which may have been folded since.
    if ((rest.entries.at(-1) ?? log.notice)?.folded || log.size() > rest.length) return false
    if (!locked) throw new NeedsLock()
    takeIn(this, log, rest)
    log.takeOver()
    return true
  }

  /** Whether the records are mostly the data that the file held. */
  #isRelated(records: StoredRecord[]): boolean {
    const { host, known } = this
    const kept = records.filter(({ key, value }) =>
      equal(value, (this.beforeLog.get(key) ?? host.saved(key)).value),
    )
    return kept.length * 2 >= known.count || sameKeys(records, host, known.count)
  }

  /**
   * The file changed under a log that we were following. If it is gone, or still mostly the same
   * data, the logged changes are saved again on top of it. Otherwise it is other data.
   */
  #mergeHandEdit(contents: Contents | undefined, news: News, locked: boolean): void {
    const { log, host } = this
    if (!log || log.header?.id !== news.header?.id || log.sizeInPlace() === undefined)
      throw new ForeignLog()
    if (!locked) throw new NeedsLock()
    takeIn(this, log, log.news())
    if (contents) {
      if (!this.#isRelated(contents.records)) throw new ForeignLog()
      const { records, version } = contents
      host.receive({ records, version, complete: true, overwritten: this.beforeLog.values() })
      this.beforeLog = new Map()
    }
    this.outdated = true
  }
}

/** A search and replace can change every entry, and a list may have only one. */
const sameKeys = (records: StoredRecord[], host: StorageHost, count: number): boolean =>
  records.filter(({ key }) => !isRemoval(host.saved(key))).length * 2 >=
  Math.max(count, records.length)
