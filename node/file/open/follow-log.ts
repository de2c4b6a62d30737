// Keeps a list up to date from the log alone, which spares it reading the file again.
import { exists } from '../disk'
import { entriesFor, latestRecords, type Log, type LogEntry, type Unread } from '../log'
import type { FileState } from './file-state'

/** A logged change does not fit the list's copy of its entry, so the file has to be read. */
class DoesNotFit extends Error {}

/** Takes in what the log says. Returns false if the file itself has to be read. */
export function followLog(state: FileState, exact: boolean): boolean {
  try {
    return readLog(state, exact)
  } catch (error) {
    if (error instanceof DoesNotFit) return false
    throw error
  }
}

function readLog(state: FileState, exact: boolean): boolean {
  const { known, log } = state
  const stamp = state.stamp()
  const same = stamp === known.stamp && state.hasKnownContent(exact)
  if (same && !log && !exists(state.logPath)) return true
  if (same && log) {
    const size = log.sizeInPlace()
    if (size === log.length) return true
    const unread = size !== undefined && size > log.length && log.header && log.unread()
    if (unread && !undoesLog(state, unread)) return (takeIn(state, log, unread), true)
  }
  return same && known.hash
    ? followNewLog(state)
    : !!(log && stamp && followFold(state, log, stamp))
}

function receive(state: FileState, entries: LogEntry[]): void {
  const { host } = state
  const saves = entries.filter((entry) => !entry.refit)
  const giveUp = (): never => {
    throw new DoesNotFit()
  }
  // The list has migrated its copy, so a delta from an older version does not apply to it.
  for (const { deltas, version = 0 } of saves.flatMap((save) => save.records ?? []))
    if (deltas && version !== host.version) giveUp()
  const records = latestRecords(saves, (key) => host.saved(key), giveUp)
  if (!records.size) return
  state.target.assertAlive()
  const before = [...records.keys()].map((key) => host.saved(key))
  state.host.receive({ records: records.values() })
  for (const record of before) state.remember(record)
}

/** A save can bring back the very text of the file. Its notice then cancels the entries before it. */
function undoesLog(state: FileState, { entries }: Unread): boolean {
  return entries.some(({ folded, stamp }) => !!folded && folded === state.known.hash?.hex && !stamp)
}

export function takeIn(state: FileState, log: Log, unread: Unread): void {
  receive(state, unread.entries)
  state.setLog(log, unread)
}

/** Another writer began a log for the file we know, or cut a torn line off it. */
function followNewLog(state: FileState): boolean {
  const log = state.openLog()
  if (!log) {
    if (state.stamp() !== state.known.stamp) return false
    // Unless the file had it all, somebody deleted it, and what it held is now only in memory.
    const { header, notice } = state.log ?? {}
    const spent =
      notice && notice.folded === state.known.hash?.hex && notice.through === notice.n - 1
    if (header && !spent) {
      if (state.target.readOnly) return false
      state.target.assertAlive()
      state.setOutdated(true)
      state.log!.takeOver()
    }
    state.setLog(undefined)
    return true
  }
  try {
    const unread = log.unread()
    const { header, n } = state.log ?? { n: 0 }
    const entries = unread.header
      ? entriesFor(state.known.hash!.hex, unread.header, unread.entries)
      : []
    const continues =
      !header || (header.id === unread.header?.id && (unread.entries.at(-1)?.n ?? 0) >= n)
    if (!entries || !continues || undoesLog(state, unread)) return false
    if (state.stamp() !== state.known.stamp) return false
    receive(
      state,
      entries.filter((entry) => entry.n > n),
    )
    state.setLog(log, unread)
    return true
  } finally {
    if (log !== state.log) log.close()
  }
}

/** Another writer folded the log: its last entries say all, so the new file need not be read. */
function followFold(state: FileState, log: Log, stamp: string): boolean {
  const unread = log.unread()
  const notice = unread.entries.at(-1) ?? log.notice
  const complete = notice?.stamp === stamp && notice.through === notice.n - 1
  if (!complete || state.outdated || exists(state.logPath)) return false
  receive(state, unread.entries)
  state.noteFolded(stamp, notice.folded!)
  return true
}
