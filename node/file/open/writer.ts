import fs from 'node:fs'
import path from 'node:path'
import type { Batch, StoredRecord } from '../../../src/saving/adapter'
import { isRemoval } from '../../../src/saving/codec'
import type { Span } from '../../../src/types'
import { isIndex } from '../../../src/values/shape'
import { Overtaken, type Claim } from '../lock'
import { exists, FILE_FORMAT, keepCopy, MAX_BYTES, MAX_ENTRIES, replace, sliceTimer, SMALL_FILE, stampOf, statOf, syncFolder, writeDraft, type Draft, type Steps } from '../disk'
import { writeDocument } from '../format/own'
import { Doubt } from './save-outcome'
import { emptySource, rewrite, type Source } from '../format/in-place'
import { recordIn } from '../format/intact'
import { Log } from '../log/log'
import {
  digestOf,
  hashOf,
  lineOf,
  lineOfSave,
  type LogEntry,
  type LoggedRecord,
} from '../log/entries'
import { marksOf } from '../format/value-hashes'
import { packChange, toJson } from '../format/packing'
import type { Reader } from './file-state'
import { Sampler } from '../log/sample'
import {
  isSidecarWaiting,
  jointHash,
  jointStamp,
  printSidecar,
  SidecarDraft,
  sidecarOf,
  type Change,
} from '../format/sidecar'
import { fromUtf8 } from '../json'

/** How much of the log a new file includes. */
export interface LogMark {
  n: number
  length: number
}

interface Written extends Draft {
  count: number
  sample: string[]
  /** Only for another program's file: its new text, its sidecar, and how the text changes. */
  source?: Source
  sidecar?: Buffer
  change?: Change
  /** The text is the one that the file has. */
  unchanged?: boolean
}

/** The two ways of saving. All but `draft` need the lock, and a reader that has caught up. */
export class Writer {
  /** At least as many entries as the log has added to the file's. */
  #added = 0
  /** A new file is in place, but is not known to be on the disk. */
  #unsynced = false
  readonly doubt: Doubt

  constructor(readonly reader: Reader) {
    this.doubt = new Doubt(reader.host)
  }

  /** Saves a batch by the cheaper way. */
  *save(claim: Claim, batch: Batch): Steps {
    try {
      yield* this.#save(claim, batch)
    } catch (error) {
      this.doubt.confirm()
      throw error
    }
  }

  *#save(claim: Claim, batch: Batch): Steps {
    const { known } = this.reader
    const outdated = this.reader.outdated || this.#unsynced
    const count = batch.size()
    const appendable =
      known.hash && !known.array && known.size > SMALL_FILE && !outdated && !batch.whole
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
    if (this.reader.log) yield* this.reader.log.sync()
  }

  /** Resolves to `false` if the batch is one that a log cannot hold. */
  *#append(claim: Claim, batch: Batch): Steps<boolean> {
    const { reader } = this
    const { host, known } = reader
    const records: LoggedRecord[] = []
    const moved: [number, LoggedRecord][] = []
    const earlier: StoredRecord[] = []
    const due = sliceTimer()
    for (const { order, ...fields } of batch.take()) {
      const saved = host.saved(fields.key)
      // A log that an older version began may still be read by it.
      const packs = (reader.log?.header?.format ?? FILE_FORMAT) === FILE_FORMAT
      const record: LoggedRecord = { ...toJson(packs ? packChange(fields, saved) : fields) }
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

    const n = (reader.log?.n ?? 0) + 1
    const entry = { n, by: this.doubt.writerId }
    const large = records.length > 1000
    if (large) yield
    const line = yield* lineOfSave({ ...entry, records }, host)
    if (large) yield
    // Near a limit, only writing the whole file tells whether it can still be read back.
    if (known.size + (reader.log?.length ?? 0) + line.length > MAX_BYTES) return false
    if (known.count + this.#added > MAX_ENTRIES) return false
    this.#assertCurrent()
    if (!reader.log) {
      claim.assertHeld()
      reader.setLog(Log.create(reader.logPath, statOf(reader.file), host))
    }
    const log = reader.log!
    for (const record of earlier) reader.remember(record)
    try {
      yield* this.#appendSave(claim, log, line, entry)
    } catch (error) {
      // After a failed fsync, a later one may succeed without these bytes being on the disk.
      reader.outdated ||= log.n === n
      throw error
    }
    return true
  }

  /** Appends a line that stores the running save. */
  *#appendSave(claim: Claim, log: Log, line: Buffer, entry: LogEntry): Steps {
    yield* log.syncEarlier()
    try {
      log.write(claim, line, entry, () => this.reader.logStart())
    } catch (error) {
      this.doubt.raise(log)
      throw error
    }
    this.doubt.noteStored()
    yield* log.sync()
  }

  /** Writes the records as a whole file, at `draft`. A copy has no sidecar, and holds its states itself. */
  *draft(draft: string, records: Iterable<StoredRecord | Span>, isCopy = false): Steps<Written> {
    const { reader } = this
    const { file, name, host } = reader
    const sampler = new Sampler()
    const before = isCopy && reader.target.shape === 'object' ? undefined : reader.source()
    const { lines } = reader
    function* counted(): Iterable<StoredRecord | Span> {
      for (const record of records) {
        if ('key' in record) sampler.add(record.key)
        else sampler.addSpan(record, lines!)
        // The file has been replaced by another program's, whose text needs every value.
        if (before && !('key' in record))
          for (let at = record.from; at < record.to; at++) yield recordIn(lines!, lines!.keyAt(at))
        else yield record
      }
    }
    const edited =
      before && (yield* rewrite(name, before, counted() as Iterable<StoredRecord>, host.version))
    const pieces = edited ? [edited.encoded] : writeDocument(name, counted(), host, lines)
    const written = yield* writeDraft(draft, file, reader.model(), pieces)
    const { count, keys: sample } = sampler
    if (!edited) return { ...written, count, sample }

    // A file that is missing or blank is written from the text that it used to have.
    const old = reader.known.hash ? before : undefined
    const replaces = old && hashOf(fromUtf8(old.bytes, old.encoding))
    const unchanged = replaces === written.hash
    const { source, book } = edited
    const change = unchanged
      ? undefined
      : { replaces, becomes: written.hash, ...marksOf(old ?? emptySource(source.shape), source) }
    const sidecar = book && printSidecar(book, change)
    return { ...written, count, sample, source, sidecar, change, unchanged }
  }

  /**
   * Puts a draft in the file's place. One that is only a fold of the log says how far it goes,
   * and what was logged since stays in the log.
   */
  *install(claim: Claim, draft: Written, folds?: LogMark): Steps {
    const { reader } = this
    const { file, host, log, known } = reader
    if (known.array) {
      yield* keepCopy(file, 'original')
      known.array = false
    }
    const rest = folds && log && log.n > folds.n
    const hash = jointHash(draft.hash, draft.sidecar)
    const hasSidecar =
      draft.sidecar ||
      (reader.mayHaveSidecar && (exists(sidecarOf(file)) || isSidecarWaiting(file)))
    const sidecar = hasSidecar ? new SidecarDraft(file, claim, draft.sidecar) : undefined
    if (sidecar) yield* sidecar.write(reader.model(), draft.change)
    const statesOnly = sidecar && draft.unchanged
    if (statesOnly) draft.stamp = stampOf(statOf(file))!
    // With this notice, the log fits the old file and the new one, whichever a crash leaves.
    // In an empty log, it takes the number that a paused writer may be about to use.
    if (log && (log.header || known.hash)) {
      const by = this.doubt.writerId
      const notice = { n: log.n + 1, by, folded: hash, through: folds?.n ?? log.n }
      const entry = folds ? { ...notice, stamp: jointStamp(draft.stamp, sidecar?.stamp) } : notice
      const line = lineOf(entry, host)
      // A save that brings back the very text of the file is stored by its notice alone.
      if (!folds && hash === known.hash) yield* this.#appendSave(claim, log, line, entry)
      else yield* log.append(claim, line, entry, () => reader.logStart())
    }
    let { stamp } = draft
    let waits = true
    try {
      if (statesOnly) {
        waits = !(yield* sidecar.replaceAlone(() => this.#assertCurrent()))
        draft.placed = true
      } else {
        if (sidecar) yield* sidecar.wait()
        stamp = yield* replace(claim, draft, file, () => this.#assertCurrent())
      }
    } finally {
      if (!draft.placed) sidecar?.drop()
      if (draft.placed && !folds) {
        this.#unsynced = true
        this.doubt.noteStored()
      }
    }
    const { size, count, sample, source } = draft
    const fileStamp = stamp
    stamp = jointStamp(stamp, sidecar?.stamp)
    reader.known = { stamp, hash, size, count, sample, source, isForeign: !!source }
    reader.beforeLog = rest ? reader.beforeFold! : new Map()
    reader.outdated = false
    if (!rest) this.#added = 0
    yield* syncFolder(path.dirname(file))
    if (sidecar && waits) {
      yield* sidecar.promote()
      // A copy has another stamp than its draft.
      reader.known.stamp = jointStamp(fileStamp, stampOf(statOf(sidecarOf(file))))
    }
    this.#unsynced = false
    if (rest) {
      reader.setLog(
        yield* log.shorten(claim, folds.length, {
          ...log.header!,
          ...reader.logStart(),
          n: folds.n,
        }),
      )
    } else if (log) {
      yield* log.remove(claim)
      reader.setLog(undefined)
    }
  }

  /** Moves a draft that was written without the lock into the claim. */
  adopt(claim: Claim, draft: Draft): void {
    const inside = claim.inside('draft')
    fs.renameSync(draft.path, inside)
    draft.path = inside
  }

  #assertCurrent(): void {
    if (this.reader.stamp() !== this.reader.known.stamp) throw new Overtaken()
  }
}
