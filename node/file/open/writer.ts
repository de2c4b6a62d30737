import fs from 'node:fs'
import path from 'node:path'
import type { Batch, StoredRecord } from '../../../src/saving/adapter'
import { BYTES_FORMAT, hasBytes, isRemoval } from '../../../src/saving/codec'
import type { Span } from '../../../src/types'
import { isIndex } from '../../../src/values/shape'
import {
  append,
  assertFits,
  exists,
  keepCopy,
  lastByteOf,
  replace,
  sliceTimer,
  stampOf,
  statOf,
  syncFolder,
  TextHash,
} from '../disk'
import { FILE_FORMAT, MAX_BYTES, MAX_ENTRIES, SMALL_FILE, writeDraft } from '../disk'
import type { Addition, Draft, Steps } from '../disk'
import { isSidecarWaiting, jointHash, jointStamp, packChange, toJson } from '../format'
import {
  SidecarDraft,
  sidecarFor,
  sidecarOf,
  type KeptText,
  type NewSidecar,
  type Printed,
} from '../format'
import { Overtaken, type Claim } from '../lock'
import {
  digestOf,
  lineOf,
  lineOfSave,
  Log,
  Sampler,
  type LogEntry,
  type LoggedRecord,
} from '../log'
import type { FileState } from './file-state'
import { SaveOutcome } from './save-outcome'

/** How much of the log a new file includes. */
export interface LogPosition {
  n: number
  length: number
}

/** A new text that is the file's own with more at its end, and needs no draft. */
type Appendix = Addition & { hash: TextHash; path?: undefined; stamp?: undefined }

type Written = (Draft | Appendix) & {
  count: number
  sample: string[]
  text?: KeptText
  sidecar?: NewSidecar
  keepsOriginal?: boolean
}

/** The two ways of saving. All but `draft` need the lock, and a list that has caught up. */
export class Writer {
  /** At least as many entries as the log has added to the file's. */
  #added = 0
  /** A new file is in place, but is not known to be on the disk. */
  #unsynced = false
  /** Once a save has had bytes, each new log gets their format, so that the next such save fits in. */
  #hasLoggedBytes = false
  readonly outcome: SaveOutcome

  constructor(readonly state: FileState) {
    this.outcome = new SaveOutcome(state.host)
  }

  /** Saves a batch by the cheaper way. */
  *save(claim: Claim, batch: Batch): Steps {
    try {
      yield* this.#save(claim, batch)
    } catch (error) {
      this.outcome.confirm()
      throw error
    }
  }

  *#save(claim: Claim, batch: Batch): Steps {
    const { known } = this.state
    const outdated = this.state.outdated || this.#unsynced
    const count = batch.size()
    const needsFile = this.state.keepsOriginal || this.state.isStale
    const appendable =
      known.hash && !needsFile && known.size > SMALL_FILE && !outdated && !batch.whole
    if (
      appendable &&
      count < Math.max(known.count / 2, 1000) &&
      (yield* this.#append(claim, batch))
    )
      return
    if (!batch.whole && !(outdated && known.hash)) {
      const [first] = batch.take()
      if (!first) return yield* this.#nothingNew()
    }
    yield* this.install(claim, yield* this.draft(claim.inside('draft'), batch.takeParts()))
  }

  /** The changes may be in the log already, from a save that never got to its fsync. */
  *#nothingNew(): Steps {
    if (this.state.log) yield* this.state.log.sync()
  }

  /** Resolves to `false` if the batch is one that a log cannot hold. */
  *#append(claim: Claim, batch: Batch): Steps<boolean> {
    const { state } = this
    const { host, known } = state
    const records: LoggedRecord[] = []
    const moved: [number, LoggedRecord][] = []
    const earlier: StoredRecord[] = []
    const due = sliceTimer()
    for (const { order, ...fields } of batch.take()) {
      const saved = host.saved(fields.key)
      // A log that an older version began may still be read by it.
      const packs = (state.log?.header?.format ?? FILE_FORMAT) >= FILE_FORMAT
      const record: LoggedRecord = { ...toJson(packs ? packChange(fields, saved) : fields) }
      this.#hasLoggedBytes ||= hasBytes(record)
      // Only a log's header can make an earlier release leave the log and its file alone.
      if (hasBytes(record) && (state.log?.header?.format ?? BYTES_FORMAT) < BYTES_FORMAT)
        return false
      if (!record.deltas?.value) record.was = digestOf(saved)
      earlier.push(saved)
      if (isRemoval(saved)) this.#added++
      if (isRemoval(fields) || isIndex(record.key) || (saved.order === order && !isRemoval(saved)))
        records.push(record)
      // A log can put a key last, but not back in the middle.
      else if (order! <= host.lastOrder()) return false
      else moved.push([order!, isRemoval(saved) ? record : { ...record, last: true }])
      if (due()) yield
    }
    for (const [, record] of moved.sort((a, b) => a[0] - b[0])) records.push(record)
    if (!records.length) {
      yield* this.#nothingNew()
      return true
    }

    const n = (state.log?.n ?? 0) + 1
    const entry = { n, by: this.outcome.writerId }
    const large = records.length > 1000
    if (large) yield
    const line = yield* lineOfSave({ ...entry, records }, state.logSerializer)
    if (large) yield
    // Near a limit, only writing the whole file tells whether it can still be read back.
    if (known.size + (state.log?.length ?? 0) + line.length > MAX_BYTES) return false
    if (known.count + this.#added > MAX_ENTRIES) return false
    state.assertNotRewritten(known.stamp, state.stamp())
    if (!state.log) {
      claim.assertHeld()
      state.setLog(Log.create(state.logPath, statOf(state.file), state.logSerializer))
    }
    const log = state.log!
    for (const record of earlier) state.remember(record)
    try {
      yield* this.#appendSave(claim, log, line, entry)
    } catch (error) {
      // After a failed fsync, a later one may succeed without these bytes being on the disk.
      if (log.n === n) state.setOutdated(true)
      throw error
    }
    return true
  }

  /** Appends a line that stores the running save. */
  *#appendSave(claim: Claim, log: Log, line: Buffer, entry: LogEntry): Steps {
    yield* log.syncEarlier()
    try {
      const format = this.#hasLoggedBytes ? BYTES_FORMAT : FILE_FORMAT
      log.write(claim, line, entry, () => ({ ...this.state.logStart(), format }))
    } catch (error) {
      this.outcome.noteFailedWrite(log)
      throw error
    }
    this.outcome.noteStored()
    yield* log.sync()
  }

  /** Writes the records as a whole file, at `draft`. A copy has no sidecar, and holds its states itself. */
  *draft(draft: string, records: Iterable<StoredRecord | Span>, isCopy = false): Steps<Written> {
    const { state } = this
    const { file, name, host } = state
    const sampler = new Sampler()
    function* sampled(): Iterable<StoredRecord | Span> {
      for (const record of records) {
        if ('key' in record) sampler.add(record.key)
        else sampler.addSpan(record)
        yield record
      }
    }
    const printed = yield* state.target.format.print({
      name,
      path: file,
      list: host,
      records: sampled(),
      // A copy is made when saving fails, perhaps because the file cannot be read again.
      text: isCopy ? state.known.text : state.text(),
      isMissing: !state.known.hash,
      isCopy,
    })
    const written =
      (!isCopy && this.#appendixOf(printed)) ||
      (yield* writeDraft(draft, file, state.model(), printed.pieces))
    const sidecar = sidecarFor(printed, written.hash)
    const { text, keepsOriginal } = printed
    return { ...written, count: sampler.count, sample: sampler.keys, text, sidecar, keepsOriginal }
  }

  /** Another program may hold such a file open to add to it, and would go on writing to a replaced one. */
  #appendixOf({ pieces, beside }: Printed): Appendix | undefined {
    const { known, target, name } = this.state
    if (!target.format.isAppendable || !known.stamp || this.#unsynced) return undefined
    const text = Buffer.concat([...(pieces as Iterable<Buffer>)])
    assertFits(name, text.length)
    const hash = new TextHash(text.subarray(0, known.size))
    if (known.size && hash.hex !== beside?.replaces) return undefined
    const bytes = text.subarray(known.size)
    return { bytes, size: text.length, hash: hash.add(bytes) }
  }

  /** Makes the file hold the draft's text, and resolves to its stamp. */
  *#place(claim: Claim, draft: Written): Steps<string> {
    const { state } = this
    if (draft.path !== undefined)
      return yield* replace(claim, draft, state.file, () => state.assertCurrent())
    return yield* append(claim, state.file, draft, () => {
      const now = state.stamp()
      state.assertNotRewritten(state.known.stamp, now)
      // What the other program added has to end in a line break, and what we add must not start with one.
      if (now !== state.known.stamp && (draft.bytes[0] < 32 || lastByteOf(state.file) !== 10))
        throw new Overtaken()
    })
  }

  /**
   * Puts a draft in the file's place. One that is only a fold of the log says how far it goes,
   * and what was logged since stays in the log.
   */
  *install(claim: Claim, draft: Written, folds?: LogPosition): Steps {
    const { state } = this
    const { file, log, known } = state
    state.target.assertAlive()
    if ((state.keepsOriginal || draft.keepsOriginal) && known.hash) {
      yield* keepCopy(file, 'original')
      state.setKeepsOriginal(false)
    }
    const rest = folds && log && log.n > folds.n
    const { bytes: states, change } = draft.sidecar ?? {}
    const hash = jointHash(draft.hash, states)
    const hasSidecar =
      states || (state.mayHaveSidecar && (exists(sidecarOf(file)) || isSidecarWaiting(file)))
    const sidecar = hasSidecar ? new SidecarDraft(file, claim, states) : undefined
    if (sidecar) yield* sidecar.write(state.model(), change)
    const statesOnly = sidecar && draft.sidecar && !change
    let stamp = statesOnly ? stampOf(statOf(file)) : draft.stamp
    // With this notice, the log fits the old file and the new one, whichever a crash leaves.
    // In an empty log, it takes the number that a paused writer may be about to use.
    if (log && (log.header || known.hash)) {
      const by = this.outcome.writerId
      const notice = { n: log.n + 1, by, folded: hash.hex, through: folds?.n ?? log.n }
      const entry =
        folds && stamp ? { ...notice, stamp: jointStamp(stamp, sidecar?.stamp) } : notice
      // A save that brings back the very text of the file is stored by its notice alone.
      if (!folds && hash.equals(known.hash))
        yield* this.#appendSave(claim, log, lineOf(entry, log.serializer), entry)
      else yield* log.append(claim, entry, () => state.logStart())
    }
    let waits = true
    try {
      if (statesOnly) {
        waits = !(yield* sidecar.replaceAlone(() => state.assertCurrent()))
        draft.placed = true
      } else {
        if (sidecar) yield* sidecar.wait()
        stamp = yield* this.#place(claim, draft)
      }
    } finally {
      if (!draft.placed) sidecar?.drop()
      if (draft.placed && !folds) {
        this.#unsynced = true
        this.outcome.noteStored()
      }
    }
    const { size, count, sample, text } = draft
    const written = { stamp: jointStamp(stamp!, sidecar?.stamp), hash, size, count, sample, text }
    state.noteWritten(written, !!rest)
    state.noteText(draft.hash)
    if (!rest) this.#added = 0
    yield* syncFolder(path.dirname(file))
    if (sidecar && waits) {
      yield* sidecar.promote()
      // A copy has another stamp than its draft.
      state.amend({ stamp: jointStamp(stamp!, stampOf(statOf(sidecarOf(file)))) })
    }
    this.#unsynced = false
    if (rest) {
      const header = { ...log.header!, ...state.logStart(), n: folds.n }
      state.setLog(yield* log.trim(claim, folds.length, header))
      // A log that cannot be replaced, as on Windows, goes when the next save writes the whole file.
      if (state.log === log) state.setOutdated(true)
    } else if (log) {
      yield* log.remove(claim)
      state.setLog(undefined)
    }
  }

  /** Moves a draft that was written without the lock into the claim. */
  adopt(claim: Claim, draft: Written): void {
    if (draft.path === undefined) return
    const inside = claim.inside('draft')
    fs.renameSync(draft.path, inside)
    draft.path = inside
  }
}
