// Reads the whole file with its log, and merges logged saves into a file that was edited by hand.
import type { Stored, StoredRecord } from '../../../src/saving/adapter'
import { isRemoval } from '../../../src/saving/codec'
import { equal } from '../../../src/values/equal'
import { staleStates, type Contents } from '../format'
import { entriesFor, overlay, refit, sampleOf, type LogEntry, type Unread } from '../log'
import type { FileState } from './file-state'
import { followLog, takeIn } from './follow-log'
import { Emptied, NeedsLock, UnrelatedLog } from './interruptions'
import { asRecovered, warnOfMix } from './recover'

/** Reads everything for the first time. */
export function readFirst(state: FileState): Stored | undefined {
  let stored: Stored | undefined
  readAll(state, (all) => (stored = all), false, state.target.defers)
  return stored
}

/**
 * Passes others' changes to the list. With `exact`, a small file is compared by content: a
 * busy one can get the same inode, size and time twice.
 */
export function catchUp(state: FileState, exact: boolean, locked: boolean): void {
  if (!followLog(state, exact)) readAll(state, (stored) => state.host.receive(stored), locked)
}

function readAll(
  state: FileState,
  deliver: (stored: Stored) => void,
  locked: boolean,
  mayDefer = false,
): void {
  const { format, readOnly, assertAlive } = state.target
  const withSidecar = !!format.valuesIn
  const stamp = state.stamp(withSidecar)
  const assertUnchanged = (): void => state.assertNotRewritten(stamp, state.stamp(withSidecar))
  const bytes = readOnly ? asRecovered(state, state.bytes()) : state.bytes()
  assertAlive()
  const log = state.openLog()
  try {
    const unread = log?.unread()
    assertUnchanged()
    const decoded = state.decode(bytes, stamp, mayDefer)
    const { contents } = decoded
    // The sidecar was read since.
    if (contents?.text) assertUnchanged()
    if (!contents && stamp && state.known.hash) throw new Emptied()
    const hash = contents && decoded.hash
    let entries = unread?.header ? entriesFor(hash?.hex ?? '', unread.header, unread.entries) : []
    if (readOnly) entries ??= refitted(state, bytes, unread!)
    const { records = [], version, unparsed, text, dropped = [] } = contents ?? {}
    // The list may add to these when it gets the records.
    state.setKeepsOriginal(!!contents?.keepsOriginal)
    state.setStale(!!contents?.isStale || dropped.length > 0)
    const hasNewStale = dropped.length > 0 && !hash!.equals(state.known.hash)

    let beforeLog: Map<string, StoredRecord> | undefined = new Map()
    if (entries) {
      if (contents) {
        const { records: all, displaced } = overlay(contents, entries)
        const isLost = !readOnly && wasLogDropped(state, unread, locked) && isSameData(state, all)
        const overwritten = isLost ? state.beforeLog.values() : undefined
        deliver({ records: all, version, complete: true, overwritten, unparsed })
        beforeLog = displaced
      }
      state.setLog(log, unread)
    } else {
      mergeHandEdit(state, contents, unread!, locked)
      if (!contents) beforeLog = undefined
      else if (state.isRestored(decoded, stamp!)) warnOfMix(state)
    }
    state.setOutdated(!entries)
    state.noteText(decoded.fileHash)
    const count = unparsed?.size ?? records.length
    const sample = contents && sampleOf(contents)
    state.noteRead({ stamp, hash, size: bytes.length, count, sample, text }, beforeLog)
    if (hasNewStale) state.host.report(staleStates(state.name, dropped), true)
  } finally {
    if (log !== state.log) log?.close()
  }
}

/** What a writer would keep of a log that was written for another text. */
function refitted({ target, host }: FileState, bytes: Buffer, unread: Unread): LogEntry[] {
  return [
    {
      n: 0,
      records: refit(target, host, bytes, unread.header!, unread.entries).fitting,
      refit: true,
    },
  ]
}

/** Whether our log went without a fold, as when another list sets it aside after a hand edit. */
function wasLogDropped(state: FileState, current: Unread | undefined, locked: boolean): boolean {
  const { log } = state
  if (!log?.header || log.header.id === current?.header?.id || log.isTakenOver()) return false
  const rest = log.unread()
  // One with a torn end was replaced by a repaired copy, which may have been folded since.
  if ((rest.entries.at(-1) ?? log.notice)?.folded || log.size() > rest.length) return false
  if (!locked) throw new NeedsLock()
  takeIn(state, log, rest)
  log.takeOver()
  return true
}

/** Whether the records are mostly the data that the file held. */
function isSameData({ host, known, beforeLog }: FileState, records: StoredRecord[]): boolean {
  const kept = records.filter(({ key, value }) =>
    equal(value, (beforeLog.get(key) ?? host.saved(key)).value),
  )
  if (kept.length * 2 >= known.count) return true
  // A search and replace can change every entry, and a list may have only one.
  const sameKeys = records.filter(({ key }) => !isRemoval(host.saved(key)))
  return sameKeys.length * 2 >= Math.max(known.count, records.length)
}

/**
 * The file changed under a log that we were following. If it is gone, or still mostly the same
 * data, the logged changes are saved again on top of it. Otherwise it is other data.
 */
function mergeHandEdit(
  state: FileState,
  contents: Contents | undefined,
  unread: Unread,
  locked: boolean,
): void {
  const { log, host } = state
  if (!log || log.header?.id !== unread.header?.id || log.sizeInPlace() === undefined)
    throw new UnrelatedLog()
  if (!locked) throw new NeedsLock()
  takeIn(state, log, log.unread())
  if (!contents) return
  const { records, version } = contents
  if (!isSameData(state, records)) throw new UnrelatedLog()
  host.receive({ records, version, complete: true, overwritten: state.beforeLog.values() })
}
