// What the lock's holder does about files that a crash, or a person, left in a strange state.
import fs from 'node:fs'
import { KeeplistError, quote } from '../../../src/errors'
import { Overtaken, type Claim } from '../lock'
import { backupOf, exists, keepCopy, restoreBackup, statOf, writeDurably, type Steps } from '../disk'
import { Emptied, ForeignLog } from './interruptions'
import { Log } from '../log/log'
import { hashOf, lineOf } from '../log/entries'
import type { Reader } from './file-state'
import { readDocument } from '../format/reading'
import { salvage } from './refit-log'
import { isSidecarWaiting, jointHash, readSidecar, settleSidecar } from '../format/sidecar'

/** An empty file is left this long for the editor that emptied it, in milliseconds. */
const EDITOR_TIME = 1000

export function reportSetAside({ host }: Reader, message: string): void {
  host.report(new KeeplistError('SET_ASIDE', message))
}

function isReadable({ name, host, target }: Reader, bytes: Buffer): boolean {
  try {
    return !!readDocument(name, bytes, host, target)
  } catch {
    return false
  }
}

/** Whether a write in place either ended, or never began. */
function isWhole(reader: Reader, bytes: Buffer, backup: Buffer): boolean {
  if (!isReadable(reader, bytes)) return false
  // JSON Lines also parse when they are cut short, as the backup may be.
  if (reader.target.shape === 'lines')
    return bytes.subarray(0, backup.length).equals(backup) || !isReadable(reader, backup)
  // A file that lacks only its last newline still parses, but its log no longer knows it.
  const log = Log.open(reader.logPath, reader.host)
  try {
    const text = Buffer.concat([bytes, Buffer.from('\n')])
    const whole = jointHash(hashOf(text), readSidecar(reader.target, text))
    return !log?.news().entries.some(({ folded }) => folded === whole)
  } finally {
    log?.close()
  }
}

/** The blanks at the end of a text, in UTF-8 or UTF-16. */
const endOf = (bytes: Buffer): Buffer =>
  bytes.subarray(bytes.findLastIndex((byte) => byte > 32) + 1)

/** A write that stopped in the last line breaks left all the data, and they are the old file's. */
function* completeEnd(reader: Reader, claim: Claim, bytes: Buffer, backup: Buffer): Steps {
  const [end, whole] = [endOf(bytes), endOf(backup)]
  const isCut = end.length < whole.length && whole.subarray(0, end.length).equals(end)
  if (!isCut || !reader.host.isJson || !isReadable(reader, backup)) return
  claim.assertHeld()
  yield* writeDurably(fs.openSync(reader.file, 'a'), whole.subarray(end.length))
}

/** A backup outlives its write in place only after a crash, which may have cut the file short. */
function* undoWriteInPlace(reader: Reader, claim: Claim): Steps {
  const { file } = reader
  const backup = backupOf(file)
  if (!exists(backup) || !exists(file)) return
  const old = fs.readFileSync(backup)
  const bytes = fs.readFileSync(file)
  if (isWhole(reader, bytes, old)) {
    yield* completeEnd(reader, claim, bytes, old)
    return fs.unlinkSync(backup)
  }
  // An empty backup stands for a file that did not exist yet.
  if (old.length && !isReadable(reader, old)) return
  const kept = statOf(file)!.size ? yield* keepCopy(file, 'damaged') : undefined
  yield* restoreBackup(file)
  if (kept)
    reportSetAside(
      reader,
      `A save of ${reader.name} was cut short and is undone. What it wrote is in ${kept}.`,
    )
}

/**
 * Makes the log fit a file that was edited, and resolves to whether any of it does. This is done by
 * appending, so every list that reads the log later, or is following it, gets the same result.
 */
function* refitLog(reader: Reader, claim: Claim): Steps<boolean> {
  const { file, name, host, logPath } = reader
  let log = Log.open(logPath, host)
  try {
    const news = log?.news()
    if (!log || !news?.header || !exists(file)) return false
    const bytes = fs.readFileSync(file)
    const { fitting, rest, hash } = salvage(reader, bytes, news.header, news.entries)
    if (!fitting.length) return false
    log.accept(news)
    log = yield* cutTornLine(reader, claim, log, news.garbled)
    if (rest.length) {
      const lines = [lineOf({ ...news.header, n: 0 }, host), lineOf({ n: 1, records: rest }, host)]
      const kept = yield* keepCopy(logPath, 'orphan', Buffer.concat(lines))
      const keys = [...new Set(rest.map(({ key }) => key))]
      const more = keys.length > 5 ? ` and ${keys.length - 5} more` : ''
      reportSetAside(
        reader,
        `${name} was edited while its log held saves. Those of ${keys
          .slice(0, 5)
          .map((key) => quote(key))
          .join(
            ', ',
          )}${more} do not fit the edited file, and are in ${kept}. The others were applied.`,
      )
    }
    const { n } = log
    const save = { n: n + 1, records: fitting, refit: true as const }
    const notice = { n: n + 2, folded: hash, through: n, edited: true as const }
    for (const entry of [save, notice]) yield* log.append(claim, lineOf(entry, host), entry)
    return true
  } finally {
    log?.close()
  }
}

function* settleForeignLog(reader: Reader, claim: Claim): Steps {
  if (yield* refitLog(reader, claim)) return
  const kept = yield* keepCopy(reader.logPath, 'orphan')
  const log = Log.open(reader.logPath, reader.host)
  try {
    if (log) yield* log.remove(claim)
  } finally {
    log?.close()
  }
  reader.setLog(undefined)
  reportSetAside(
    reader,
    `${reader.name} was replaced or deleted while its log held saves. They were not applied, and are in ${kept}.`,
  )
}

/** Calls `read`, which is `open` or `catchUp`, clearing up what stands in its way. */
export function* readUnderLock(reader: Reader, claim: Claim, read: () => void): Steps {
  const waits = reader.mayHaveSidecar && isSidecarWaiting(reader.file)
  // Which sidecar counts depends on what the file is left with.
  if (!reader.log || waits) yield* undoWriteInPlace(reader, claim)
  if (waits) yield* settleSidecar(reader.target, claim)
  for (let attempt = 0; ; attempt++) {
    try {
      return read()
    } catch (error) {
      claim.assertHeld()
      if (attempt > 2) throw error instanceof Emptied ? new Overtaken() : error
      if (exists(backupOf(reader.file))) {
        yield* undoWriteInPlace(reader, claim)
        yield* settleSidecar(reader.target, claim)
      } else if (error instanceof ForeignLog) yield* settleForeignLog(reader, claim)
      else if (error instanceof Emptied) yield* awaitEditor(reader)
      else throw error
    }
  }
}

/** A file that stays empty counts as missing: the next save writes the whole list again. */
function* awaitEditor(reader: Reader): Steps {
  const age = Date.now() - Number(statOf(reader.file)?.mtimeMs ?? 0)
  if (age < EDITOR_TIME) yield { sleep: Math.min(EDITOR_TIME - age, EDITOR_TIME) }
  reader.known = { ...reader.known, hash: undefined }
}

/** Resolves to the log without a torn last line, so that nothing is appended behind one. */
function* cutTornLine(reader: Reader, claim: Claim, log: Log, garbled: boolean): Steps<Log> {
  if ((log.sizeInPlace() ?? 0) <= log.length) return log
  if (garbled) {
    const kept = yield* keepCopy(log.path, 'damaged')
    reportSetAside(
      reader,
      `The last save in ${log.path} is damaged and was dropped. The log is kept as ${kept}.`,
    )
  }
  return yield* log.shorten(claim, 0)
}

export function* mendLog(reader: Reader, claim: Claim): Steps {
  if (!reader.log) return
  reader.setLog(yield* cutTornLine(reader, claim, reader.log, reader.garbled))
  reader.garbled = false
}
