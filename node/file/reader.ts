import fs from 'node:fs'
import type { StorageHost, Stored, StoredRecord } from '../../src/saving/adapter'
import { isRemoval, unreadable } from '../../src/saving/codec'
import { equal } from '../../src/values/equal'
import { Overtaken } from './claim'
import { ifPresent, stampOf, statOf, type Model } from './disk'
import { emptySource, type Source } from './foreign/source'
import { assertFits, SMALL_FILE } from './limits'
import { Log, type News, type Start } from './log'
import { digestOf, entriesFor, hashOf, latestRecords, type LogEntry } from './log-format'
import { finder, overlay } from './overlay'
import { readDocument, type Contents } from './reading'
import { sampleOf } from './sample'
import { jointHash, jointStamp, readSidecar, sidecarOf } from './sidecar'
import type { Target } from './storage'

/** The log beside the file was written for other data. Only the lock's holder can be sure. */
export class ForeignLog extends Error {}

/** Logged saves have to be merged into the file again. Two lists must not both do that. */
export class NeedsLock extends Error {}

/** The file is empty where it had data: an editor may be about to fill it again. */
export class Emptied extends Error {}

/** The file as this list last read or wrote it. */
export interface Known {
  /** `undefined` for a file that is missing. */
  stamp: string | undefined
  /** Covers the sidecar too, as the stamp does. `undefined` for a file that is missing or blank. */
  hash: string | undefined
  size: number
  count: number
  /** A few of its keys, spread evenly. */
  sample?: string[]
  array?: boolean
  /** Another program wrote the file, so it is edited in place. */
  isForeign?: boolean
  /** Its text, unless that has changed since it was read. */
  source?: Source
}

/** A logged change does not fit the list's copy of its entry, so the file has to be read. */
class Misfit extends Error {}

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

  /** What the file would hold with these bytes, and its hash. Throws `UNREADABLE`. */
  parse(bytes: Buffer): { contents: Contents | undefined; hash: string; sidecar?: Buffer } {
    const { file, name, host, known, target } = this
    try {
      const fileHash = hashOf(bytes)
      const sidecar = host.isJson && fs.existsSync(file) ? readSidecar(file, fileHash) : undefined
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
    this.#readAll((all) => (stored = all))
    return stored
  }

  /**
   * Passes others' changes to the list. With `exact`, a small file is compared by content: a
   * busy one can get the same inode, size and time twice.
   */
  catchUp(exact: boolean, locked = false): void {
    try {
      if (this.#follow(exact)) return
    } catch (error) {
      if (!(error instanceof Misfit)) throw error
    }
    this.#readAll((stored) => this.host.receive(stored), locked)
  }

  /** Takes in what the log says. Returns false if the file itself has to be read. */
  #follow(exact: boolean): boolean {
    const { known, log } = this
    const stamp = this.stamp()
    const rewritten = exact && stamp && !log && known.hash && known.size <= SMALL_FILE
    const same = stamp === known.stamp && !(rewritten && this.#hash() !== known.hash)
    if (same && !log && !fs.existsSync(this.logPath)) return true
    if (same && log) {
      const size = log.sizeInPlace()
      if (size === log.length) return true
      const news = size !== undefined && size > log.length && log.header && log.news()
      if (news && !this.#undoesLog(news)) return (this.#takeIn(log, news), true)
    }
    return same && known.hash
      ? this.#followNewLog()
      : !!(log && stamp && this.#followFold(log, stamp))
  }

  #hash(): string {
    const fileHash = hashOf(this.#bytes())
    return jointHash(fileHash, this.host.isJson ? readSidecar(this.file, fileHash) : undefined)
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

  #receive(entries: LogEntry[]): void {
    const { host } = this
    const saves = entries.filter((entry) => !entry.refit)
    const misfit = (): never => {
      throw new Misfit()
    }
    // The list has migrated its copy, so a delta from an older version does not apply to it.
    for (const { deltas, version = 0 } of saves.flatMap((save) => save.records ?? []))
      if (deltas && version !== host.version) misfit()
    const records = latestRecords(saves, (key) => host.saved(key), misfit)
    if (!records.size) return
    const before = [...records.keys()].map((key) => host.saved(key))
    this.host.receive({ records: records.values() })
    for (const record of before) this.remember(record)
  }

  /** A save can bring back the very text of the file. Its notice then cancels the entries before it. */
  #undoesLog({ entries }: News): boolean {
    return entries.some(({ folded, stamp }) => folded === this.known.hash && !stamp)
  }

  #takeIn(log: Log, news: News): void {
    this.#receive(news.entries)
    log.accept(news)
    this.garbled = news.garbled
  }

  /** Another writer began a log for the file we know, or cut a torn line off it. */
  #followNewLog(): boolean {
    const log = Log.open(this.logPath, this.host)
    if (!log) {
      if (this.stamp() !== this.known.stamp) return false
      // Unless the file had it all, somebody deleted it, and what it held is now only in memory.
      const { header, notice } = this.log ?? {}
      const spent = notice && notice.folded === this.known.hash && notice.through === notice.n - 1
      if (header && !spent) {
        this.outdated = true
        this.log!.takeOver()
      }
      this.setLog(undefined)
      return true
    }
    try {
      const news = log.news()
      const { header, n } = this.log ?? { n: 0 }
      const entries = news.header ? entriesFor(this.known.hash!, news.header, news.entries) : []
      const continues =
        !header || (header.id === news.header?.id && (news.entries.at(-1)?.n ?? 0) >= n)
      if (!entries || !continues || this.#undoesLog(news)) return false
      if (this.stamp() !== this.known.stamp) return false
      this.#receive(entries.filter((entry) => entry.n > n))
      log.accept(news)
      this.garbled = news.garbled
      this.setLog(log)
      return true
    } finally {
      if (log !== this.log) log.close()
    }
  }

  /** Another writer folded the log: its last entries say all, so the new file need not be read. */
  #followFold(log: Log, stamp: string): boolean {
    const news = log.news()
    const notice = news.entries.at(-1) ?? log.notice
    const complete = notice?.stamp === stamp && notice.through === notice.n - 1
    if (!complete || this.outdated || fs.existsSync(this.logPath)) return false
    this.#receive(news.entries)
    const size = Number(stamp.split(' ')[1])
    this.known = { ...this.known, stamp, hash: notice.folded, size, source: undefined }
    this.setLog(undefined)
    return true
  }

  #readAll(deliver: (stored: Stored) => void, locked = false): void {
    const stamp = this.stamp(this.host.isJson)
    const bytes = this.#bytes()
    const log = Log.open(this.logPath, this.host)
    try {
      const news = log?.news()
      if (this.stamp(this.host.isJson) !== stamp) throw new Overtaken()
      const { contents, ...parsed } = this.parse(bytes)
      if (contents?.source && this.stamp(true) !== stamp) throw new Overtaken()
      if (!contents && stamp && this.known.hash) throw new Emptied()
      const hash = contents && parsed.hash
      const entries = news?.header ? entriesFor(hash ?? '', news.header, news.entries) : []
      const { records = [], version, array } = contents ?? {}

      if (entries) {
        const logged = latestRecords(entries, finder(records))
        const before = new Map<string, StoredRecord>()
        if (contents) {
          const all = overlay(records, logged, before, version)
          const stranded = this.#isStranded(news, locked) && this.#isRelated(all)
          const overwritten = stranded ? this.beforeLog.values() : undefined
          deliver({ records: all, version, complete: true, overwritten })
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
        count: contents ? records.length : this.known.count,
        sample: sampleOf(records),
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
    this.#takeIn(log, rest)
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
    this.#takeIn(log, log.news())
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
