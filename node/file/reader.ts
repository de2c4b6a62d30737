import fs from 'node:fs'
import type { StorageHost, Stored, StoredRecord } from '../../src/saving/adapter'
import { isRemoval, unreadable } from '../../src/saving/codec'
import { clone } from '../../src/values/copy'
import { equal } from '../../src/values/equal'
import { Overtaken } from './claim'
import { ifPresent, stampOf, statOf } from './disk'
import { readDocument, type Contents } from './document'
import { assertFits, SMALL_FILE } from './limits'
import { Log, type News, type Start } from './log'
import { digestOf, entriesFor, hashOf, latestRecords, type LogEntry } from './log-format'
import { sampleOf } from './sample'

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
  /** `undefined` for a file that is missing or blank. */
  hash: string | undefined
  size: number
  count: number
  /** A few of its keys, spread evenly. */
  sample?: string[]
  array?: boolean
}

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

  constructor(
    readonly file: string,
    readonly name: string,
    readonly host: StorageHost,
  ) {
    this.logPath = `${file}.log`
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
    const { known, log } = this
    const stamp = stampOf(statOf(this.file))
    const rewritten = exact && stamp && !log && known.hash && known.size <= SMALL_FILE
    const same = stamp === known.stamp && !(rewritten && hashOf(this.#bytes()) !== known.hash)
    if (same && !log && !fs.existsSync(this.logPath)) return
    if (same && log) {
      const size = log.sizeInPlace()
      if (size === log.length) return
      const news = size !== undefined && size > log.length && log.header && log.news()
      if (news && !this.#undoesLog(news)) return this.#takeIn(log, news)
    }
    if (same && known.hash ? this.#followNewLog() : log && stamp && this.#followFold(log, stamp))
      return
    this.#readAll((stored) => this.host.receive(stored), locked)
  }

  /** What the header of a log for the known file says about it. */
  logStart(): Start {
    const { hash, sample = [] } = this.known
    const inFile = (key: string): StoredRecord => this.beforeLog.get(key) ?? this.host.saved(key)
    return { base: hash!, sample: sample.map((key) => [key, digestOf(inFile(key))]) }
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
    const records = latestRecords(entries)
    if (!records.size) return
    const before = [...records.keys()].map((key) => clone(this.host.saved(key)))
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
      if (stampOf(statOf(this.file)) !== this.known.stamp) return false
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
      if (stampOf(statOf(this.file)) !== this.known.stamp) return false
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
    this.known = { ...this.known, stamp, hash: notice.folded, size: Number(stamp.split(' ')[1]) }
    this.setLog(undefined)
    return true
  }

  #parse(bytes: Buffer): Contents | undefined {
    try {
      return readDocument(this.name, bytes, this.host)
    } catch (cause) {
      throw unreadable(this.name, cause)
    }
  }

  #readAll(deliver: (stored: Stored) => void, locked = false): void {
    const stamp = stampOf(statOf(this.file))
    const bytes = this.#bytes()
    const log = Log.open(this.logPath, this.host)
    try {
      const news = log?.news()
      if (stampOf(statOf(this.file)) !== stamp) throw new Overtaken()
      const contents = this.#parse(bytes)
      if (!contents && stamp && this.known.hash) throw new Emptied()
      const hash = contents && hashOf(bytes)
      const entries = news?.header ? entriesFor(hash ?? '', news.header, news.entries) : []
      const { records = [], version, array } = contents ?? {}

      if (entries) {
        const logged = latestRecords(entries)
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
      host.receive({ ...contents, complete: true, overwritten: this.beforeLog.values() })
      this.beforeLog = new Map()
    }
    this.outdated = true
  }
}

/** A search and replace can change every entry, and a list may have only one. */
const sameKeys = (records: StoredRecord[], host: StorageHost, count: number): boolean =>
  records.filter(({ key }) => !isRemoval(host.saved(key))).length * 2 >=
  Math.max(count, records.length)

/** The file's records with the log's in their place. Those they displace go into `before`. */
function overlay(
  records: StoredRecord[],
  logged: Map<string, StoredRecord>,
  before: Map<string, StoredRecord>,
  version?: number,
): StoredRecord[] {
  if (!logged.size) return records
  const result: StoredRecord[] = []
  for (const record of records) {
    const later = logged.get(record.key)
    if (later) before.set(record.key, { ...record, version })
    if (!later?.order) result.push(later ?? record)
  }
  for (const [key, record] of logged) {
    if (record.order || !before.has(key)) result.push({ ...record, order: undefined })
    if (!before.has(key)) before.set(key, { key })
  }
  return result.filter((record) => !isRemoval(record))
}
