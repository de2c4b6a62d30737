// What the lock's holder does about files that a crash, or a person, left in a strange state.
import fs from 'node:fs'
import { KeeplistError, quote } from '../../../src/errors'
import {
  appendNoteOf,
  backupOf,
  ifPresent,
  undoAppend,
  wholeLength,
  exists,
  keepCopy,
  restoreBackup,
  statOf,
  writeDurably,
  type Steps,
} from '../disk'
import { hashWithSidecar, isSidecarWaiting, settleSidecar } from '../format'
import { Overtaken, type Claim } from '../lock'
import { lineOf, refit, type Log } from '../log'
import type { FileState } from './file-state'
import { Emptied, UnrelatedLog } from './interruptions'

/** An empty file is left this long for the editor that emptied it, in milliseconds. */
const EDITOR_TIME = 1000

export function reportSetAside({ host }: FileState, message: string): void {
  host.report(new KeeplistError('SET_ASIDE', message))
}

function someOf(keys: Iterable<string>): string {
  const all = [...new Set(keys)]
  const shown = all.slice(0, 5).map((key) => quote(key))
  return shown.join(', ') + (all.length > 5 ? ` and ${all.length - 5} more` : '')
}

/** Nothing tells an edit by hand from a backup that was put back, which the saves were not meant for. */
export function warnOfMix({ host, name, logPath }: FileState): void {
  const message = `${name} was edited or replaced while its log held saves, and they were applied to the new text. To restore a backup as it is, close every list and remove ${logPath} first.`
  host.report(new KeeplistError('CONFLICT', message), true)
}

function isReadable({ name, host, target }: FileState, bytes: Buffer): boolean {
  try {
    return !!target.format.read({ name, list: host, bytes, rowsAt: target.rowsAt })
  } catch {
    return false
  }
}

/** Whether a write in place either ended, or never began. */
function isWhole(state: FileState, bytes: Buffer, backup: Buffer): boolean {
  if (!isReadable(state, bytes)) return false
  // The backup may be cut short too.
  if (state.target.format.isAppendable)
    return bytes.subarray(0, backup.length).equals(backup) || !isReadable(state, backup)
  // A file that lacks only its last newline still parses, but its log no longer knows it.
  const log = state.openLog()
  try {
    const text = Buffer.concat([bytes, Buffer.from('\n')])
    const whole = hashWithSidecar(state.target, text).hex
    return !log?.unread().entries.some(({ folded }) => folded === whole)
  } finally {
    log?.close()
  }
}

/** A write that stopped in the last line breaks left all the data, and they are the old file's. */
function* completeEnd(state: FileState, claim: Claim, bytes: Buffer, backup: Buffer): Steps {
  const { paddingOf } = state.target.format
  if (!paddingOf) return
  const [end, whole] = [paddingOf(bytes), paddingOf(backup)]
  const isCut = end.length < whole.length && whole.subarray(0, end.length).equals(end)
  if (!isCut || !isReadable(state, backup)) return
  claim.assertHeld()
  yield* writeDurably(fs.openSync(state.file, 'a'), whole.subarray(end.length))
}

/** The bytes that the file will have once a writer has undone a write that was cut short. */
export function asRecovered(state: FileState, bytes: Buffer): Buffer {
  const old = ifPresent(() => fs.readFileSync(backupOf(state.file)))
  if (old && !isWhole(state, bytes, old) && (!old.length || isReadable(state, old))) return old
  return bytes.subarray(0, wholeLength(state.file, bytes))
}

/** Whether an append may be under way, or was cut short. */
export const isAppending = ({ file, target }: FileState): boolean =>
  !!target.format.isAppendable && exists(appendNoteOf(file))

/** A backup outlives its write in place only after a crash, which may have cut the file short. */
function* undoWriteInPlace(state: FileState, claim: Claim): Steps {
  const { file } = state
  const backup = backupOf(file)
  if (!exists(backup) || !exists(file)) return
  const old = fs.readFileSync(backup)
  const bytes = fs.readFileSync(file)
  if (isWhole(state, bytes, old)) {
    yield* completeEnd(state, claim, bytes, old)
    return fs.unlinkSync(backup)
  }
  // An empty backup stands for a file that did not exist yet.
  if (old.length && !isReadable(state, old)) return
  const kept = statOf(file)!.size ? yield* keepCopy(file, 'damaged') : undefined
  yield* restoreBackup(file)
  if (kept)
    reportSetAside(
      state,
      `A save of ${state.name} was cut short and is undone. What it wrote is in ${kept}.`,
    )
}

/**
 * Makes the log fit a file that was edited, and resolves to whether any of it does. This is done by
 * appending, so every list that reads the log later, or is following it, gets the same result.
 */
function* refitLog(state: FileState, claim: Claim): Steps<boolean> {
  const { file, name, host, logPath } = state
  let log = state.openLog()
  try {
    const unread = log?.unread()
    if (!log || !unread?.header || !exists(file)) return false
    const bytes = fs.readFileSync(file)
    const { fitting, rest, hash, isExact } = refit(
      state.target,
      host,
      bytes,
      unread.header,
      unread.entries,
    )
    if (!fitting.length) return false
    log.accept(unread)
    log = yield* cutTornLine(state, claim, log, unread.garbled)
    if (rest.length) {
      const orphans = [
        { ...unread.header, n: 0 },
        { n: 1, records: rest },
      ]
      const lines = orphans.map((line) => lineOf(line, state.logSerializer))
      const kept = yield* keepCopy(logPath, 'orphan', Buffer.concat(lines))
      const keys = someOf(rest.map(({ key }) => key))
      reportSetAside(
        state,
        `${name} was edited while its log held saves. Those of ${keys} do not fit the edited file, and are in ${kept}. The others were applied.`,
      )
    } else if (!isExact) warnOfMix(state)
    const { n } = log
    const save = { n: n + 1, records: fitting, refit: true as const }
    const notice = { n: n + 2, folded: hash, through: n, edited: true as const }
    for (const entry of [save, notice]) yield* log.append(claim, entry)
    return true
  } finally {
    log?.close()
  }
}

function* settleUnrelatedLog(state: FileState, claim: Claim): Steps {
  if (yield* refitLog(state, claim)) return
  const kept = yield* keepCopy(state.logPath, 'orphan')
  const log = state.openLog()
  try {
    if (log) yield* log.remove(claim)
  } finally {
    log?.close()
  }
  state.setLog(undefined)
  reportSetAside(
    state,
    `${state.name} was replaced or deleted while its log held saves. They were not applied, and are in ${kept}.`,
  )
}

/** Calls `read`, which is `readFirst` or `catchUp`, clearing up what stands in its way. */
export function* readUnderLock(state: FileState, claim: Claim, read: () => void): Steps {
  if (isAppending(state)) yield* undoAppend(state.file)
  const waits = state.mayHaveSidecar && isSidecarWaiting(state.file)
  // Which sidecar counts depends on what the file is left with.
  if (!state.log || waits) yield* undoWriteInPlace(state, claim)
  if (waits) yield* settleSidecar(state.target, claim)
  for (let attempt = 0; ; attempt++) {
    try {
      return read()
    } catch (error) {
      claim.assertHeld()
      if (attempt > 2) throw error instanceof Emptied ? new Overtaken() : error
      if (exists(backupOf(state.file))) {
        yield* undoWriteInPlace(state, claim)
        yield* settleSidecar(state.target, claim)
      } else if (error instanceof UnrelatedLog) yield* settleUnrelatedLog(state, claim)
      else if (error instanceof Emptied) yield* awaitEditor(state)
      else throw error
    }
  }
}

/** A file that stays empty counts as missing: the next save writes the whole list again. */
function* awaitEditor(state: FileState): Steps {
  const age = Date.now() - Number(statOf(state.file)?.mtimeMs ?? 0)
  if (age < EDITOR_TIME) yield { sleep: Math.min(EDITOR_TIME - age, EDITOR_TIME) }
  state.amend({ hash: undefined })
}

/** Resolves to the log without a torn last line, so that nothing is appended behind one. */
function* cutTornLine(state: FileState, claim: Claim, log: Log, garbled: boolean): Steps<Log> {
  if ((log.sizeInPlace() ?? 0) <= log.length) return log
  if (garbled) {
    const kept = yield* keepCopy(log.path, 'damaged')
    reportSetAside(
      state,
      `The last save in ${log.path} is damaged and was dropped. The log is kept as ${kept}.`,
    )
  }
  return yield* log.trim(claim, 0)
}

export function* repairLog(state: FileState, claim: Claim): Steps {
  if (!state.log) return
  state.setLog(yield* cutTornLine(state, claim, state.log, state.garbled))
}
