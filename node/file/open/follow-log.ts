// Keeps a list up to date from the log alone, which spares it reading the file again.
import { exists, SMALL_FILE } from '../disk'
import { Log, type News } from '../log/log'
import { entriesFor, latestRecords, type LogEntry } from '../log/entries'
import type { Reader } from './file-state'

/** A logged change does not fit the list's copy of its entry, so the file has to be read. */
class Misfit extends Error {}

/** Takes in what the log says. Returns false if the file itself has to be read. */
export function follow(reader: Reader, exact: boolean): boolean {
  try {
    return followLog(reader, exact)
  } catch (error) {
    if (error instanceof Misfit) return false
    throw error
  }
}

function followLog(reader: Reader, exact: boolean): boolean {
  const { known, log } = reader
  const stamp = reader.stamp()
  const rewritten = exact && stamp && !log && known.hash && known.size <= SMALL_FILE
  const same = stamp === known.stamp && !(rewritten && reader.hash() !== known.hash)
  if (same && !log && !exists(reader.logPath)) return true
  if (same && log) {
    const size = log.sizeInPlace()
    if (size === log.length) return true
    const news = size !== undefined && size > log.length && log.header && log.news()
    if (news && !undoesLog(reader, news)) return (takeIn(reader, log, news), true)
  }
  return same && known.hash
    ? followNewLog(reader)
    : !!(log && stamp && followFold(reader, log, stamp))
}

function receive(reader: Reader, entries: LogEntry[]): void {
  const { host } = reader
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
  reader.host.receive({ records: records.values() })
  for (const record of before) reader.remember(record)
}

/** A save can bring back the very text of the file. Its notice then cancels the entries before it. */
function undoesLog(reader: Reader, { entries }: News): boolean {
  return entries.some(({ folded, stamp }) => folded === reader.known.hash && !stamp)
}

export function takeIn(reader: Reader, log: Log, news: News): void {
  receive(reader, news.entries)
  log.accept(news)
  reader.garbled = news.garbled
}

/** Another writer began a log for the file we know, or cut a torn line off it. */
function followNewLog(reader: Reader): boolean {
  const log = Log.open(reader.logPath, reader.host)
  if (!log) {
    if (reader.stamp() !== reader.known.stamp) return false
    // Unless the file had it all, somebody deleted it, and what it held is now only in memory.
    const { header, notice } = reader.log ?? {}
    const spent = notice && notice.folded === reader.known.hash && notice.through === notice.n - 1
    if (header && !spent) {
      reader.outdated = true
      reader.log!.takeOver()
    }
    reader.setLog(undefined)
    return true
  }
  try {
    const news = log.news()
    const { header, n } = reader.log ?? { n: 0 }
    const entries = news.header ? entriesFor(reader.known.hash!, news.header, news.entries) : []
    const continues =
      !header || (header.id === news.header?.id && (news.entries.at(-1)?.n ?? 0) >= n)
    if (!entries || !continues || undoesLog(reader, news)) return false
    if (reader.stamp() !== reader.known.stamp) return false
    receive(
      reader,
      entries.filter((entry) => entry.n > n),
    )
    log.accept(news)
    reader.garbled = news.garbled
    reader.setLog(log)
    return true
  } finally {
    if (log !== reader.log) log.close()
  }
}

/** Another writer folded the log: its last entries say all, so the new file need not be read. */
function followFold(reader: Reader, log: Log, stamp: string): boolean {
  const news = log.news()
  const notice = news.entries.at(-1) ?? log.notice
  const complete = notice?.stamp === stamp && notice.through === notice.n - 1
  if (!complete || reader.outdated || exists(reader.logPath)) return false
  receive(reader, news.entries)
  const size = Number(stamp.split(' ')[1])
  reader.known = { ...reader.known, stamp, hash: notice.folded, size, source: undefined }
  reader.setLog(undefined)
  return true
}
