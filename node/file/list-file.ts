import fs from 'node:fs'
import { explain } from '../../src/errors'
import type { Batch, StorageHost, Stored, StoredRecord } from '../../src/saving/adapter'
import { later } from '../../src/timers'
import { Overtaken, type Claim } from './claim'
import { freeName, quietly } from './disk'
import { SMALL_FILE } from './limits'
import { Lock } from './lock'
import { Emptied, ForeignLog, NeedsLock, Reader, type Known } from './reader'
import { mendLog, readUnderLock, reportSetAside } from './recover'
import { backupOf, isRenameRefused } from './replace'
import { isSidecarWaiting } from './sidecar'
import { runInBackground, runNow, type Steps, type Task } from './steps'
import type { Target } from './storage'
import { watchFile, type Watch } from './watch'
import { Writer, type LogMark } from './writer'

/** A log is folded after this much quiet: a second, or longer where folding is costly. */
const idleTime = (fileSize: number): number => Math.max(1000, fileSize / 5000)

/**
 * However busy the list, other programs get to see its saves after this long: a little under 5
 * seconds, or more where folds would otherwise take over a twentieth of the time.
 */
const busyTime = (foldTime: number): number => Math.max(4500 - foldTime, 19 * foldTime)

/** Decides when a file is read, locked, saved and folded. */
export class ListFile {
  readonly #reader: Reader
  readonly #writer: Writer
  readonly #lock: Lock
  #saving: Task | undefined
  #folding: Task | undefined
  /** While this list holds the lock, only that work may touch the reader. */
  #holding = false
  #closing = false
  #wrote = false
  #foldDue = false
  #idle: NodeJS.Timeout | undefined
  #busy: NodeJS.Timeout | undefined
  /** The file that the timers were started for. Another writer's fold starts them afresh. */
  #timedFor: Known | undefined
  /** How long the last fold took, in milliseconds. */
  #foldTime: number | undefined
  #watch: Watch | undefined
  /** The last look at the files failed, so the list may be showing an error. */
  #troubled = false
  #rescued: string | undefined

  constructor(
    target: Target,
    readonly host: StorageHost,
  ) {
    this.#reader = new Reader(target, host)
    this.#writer = new Writer(this.#reader)
    this.#lock = new Lock(
      target.absolute,
      () => this.#wrote && !!this.#reader.log,
      // Each save would wake every waiting writer, and this one catches up when its turn comes.
      () => this.#watch?.pause(),
    )
  }

  load(): Stored | undefined {
    const reader = this.#reader
    let stored: Stored | undefined
    const open = (): void => void (stored = reader.open())
    // Reading takes no lock, so it works in a read-only folder, unless there is more to find out.
    let again: boolean
    try {
      open()
      // JSON Lines that a crash cut short still parse.
      const mayBeCut = reader.target.shape === 'lines' && fs.existsSync(backupOf(reader.file))
      again = (!stored && this.#unsettled()) || reader.garbled || mayBeCut
    } catch (error) {
      again = this.#needsLock(error)
      if (!again) throw error
    }
    if (again)
      runNow(
        this.#locked(
          function* () {},
          () => {},
          open,
        ),
      )
    this.#watch = watchFile(reader.file, (event) => this.look(event))
    return stored
  }

  save(batch: Batch): Promise<void> | void {
    this.#writer.doubt.beginSave()
    if (batch.urgent) return runNow(this.#save(batch))
    const brief = batch.awaited && batch.size() < 100 && !this.#folding
    return (this.#saving = runInBackground(this.#save(batch), brief)).done
  }

  finish(): void {
    this.#saving?.finish()
  }

  /** Writes all the data beside a file that cannot be saved to, so that ending loses nothing. */
  rescue(): void {
    if (!this.host.current().length) return
    const first = !this.#rescued
    const copy = (this.#rescued ??= freeName(this.#reader.file, 'unsaved'))
    try {
      runNow(this.#writer.draft(copy, this.host.current(true), true))
    } catch {
      // The failure to save has been reported, and this is most likely the same one.
      return this.#dropRescued()
    }
    if (first)
      reportSetAside(
        this.#reader,
        `${this.#reader.name} could not be saved. The list is in ${copy}.`,
      )
  }

  rest(): void {
    this.#folding?.finish()
    if (this.#wrote) runNow(this.#foldAll())
    this.#lock.turn.end()
  }

  async close(): Promise<void> {
    this.#closing = true
    try {
      await this.#folding?.done
      // A list that failed to open has nothing to fold.
      while (this.#watch) {
        const saving = this.#saving
        await (this.#folding = runInBackground(this.#foldAll())).done
        if (this.#saving === saving) break
        // A hand edit that the fold took in has set off a save, which reports its own failure.
        await this.#saving!.done.catch(() => {})
      }
    } finally {
      this.#closing = false
      this.#folding = undefined
    }
    this.#lock.turn.end()
    if (this.#wrote) this.#lock.tidy()
    this.#watch?.stop()
    this.#stopFoldTimers()
    this.#reader.setLog(undefined)
  }

  /** Whether another writer may be at work, or may have been stopped in the middle of it. */
  #unsettled(): boolean {
    return fs.existsSync(this.#lock.folder) || fs.existsSync(backupOf(this.#reader.file))
  }

  /** Whether a failure to read may be mended, or turn out to be a race, under the lock. */
  #needsLock(error: unknown): boolean {
    return (
      [ForeignLog, NeedsLock, Emptied, Overtaken].some((kind) => error instanceof kind) ||
      this.#unsettled()
    )
  }

  /** No other writer's save is taken in before the list knows what became of its own. */
  #catchUp(exact: boolean, locked = false): void {
    this.#writer.doubt.settle(locked)
    this.#reader.catchUp(exact, locked)
  }

  /** Takes in outside changes. Whatever needs the lock, or reporting, is left to a save. */
  look(exact: boolean): void {
    if (this.#holding || this.#closing) return
    try {
      this.#catchUp(exact)
      if (this.#troubled || (this.#reader.outdated && this.#reader.known.hash)) this.host.wake()
      this.#troubled = false
    } catch {
      if (!this.#troubled || exact) this.host.wake()
      this.#troubled = true
    }
  }

  /** Runs `work` under the lock, once `read` has brought the list up to date. */
  *#locked(
    work: (claim: Claim) => Steps,
    finish: () => void,
    read = () => this.#catchUp(true, true),
  ): Steps {
    const reader = this.#reader
    const setHolding = (holding: boolean): void => {
      this.#holding = holding
      if (holding) this.#watch?.resume()
    }
    try {
      yield* this.#lock.hold(function* (claim) {
        setHolding(true)
        try {
          yield* readUnderLock(reader, claim, read)
          yield* mendLog(reader, claim)
          yield* work(claim)
        } finally {
          setHolding(false)
        }
      }, finish)
    } finally {
      if (!reader.log) this.#lock.tidy()
    }
  }

  *#save(batch: Batch): Steps {
    const reader = this.#reader
    const writes = batch.whole || batch.size() > 0 || !!batch.underLock
    this.#wrote ||= writes
    // Reading a large file takes long, and others should not have to wait for it.
    if ((!writes || reader.known.size > SMALL_FILE) && !this.#holding) {
      try {
        this.#catchUp(!writes)
        if (!writes && !batch.whole && !this.#foldDue && !reader.outdated && !batch.size()) return
      } catch (error) {
        if (!this.#needsLock(error)) throw error
      }
    }
    const grown = (reader.log?.length ?? 0) > Math.max(reader.known.size, SMALL_FILE)
    const folds = (grown || this.#foldDue) && !this.#folding
    let keys: string[] | undefined
    // The keys are in their saved order only at the moment that a batch is taken.
    const take: Batch['take'] = (all) => (
      (keys = folds ? this.host.keys() : undefined),
      batch.take(all)
    )
    const taking = {
      ...batch,
      take,
      get whole() {
        return batch.whole
      },
    }
    yield* this.#locked(
      (claim) => (batch.underLock?.(), this.#writer.save(claim, taking)),
      () => this.finish(),
    )

    this.#dropRescued()
    if (folds || !reader.log) this.#foldDue = false
    if (!reader.log || !this.#wrote) return
    // Of several writers, one folds for all.
    if (keys && reader.known.hash && !this.#lock.isDrafting()) this.#startFold(keys)
    else this.#foldLater()
  }

  #foldLater(): void {
    const { known } = this.#reader
    if (this.#idle && this.#timedFor === known) return void this.#idle.refresh()
    this.#stopFoldTimers()
    this.#timedFor = known
    const due = (): void => {
      this.#stopFoldTimers()
      this.#foldDue = !!this.#reader.log && !this.#closing
      if (this.#foldDue) this.host.wake()
      else this.#lock.tidy()
    }
    const { size } = known
    this.#idle = later(due, idleTime(size))
    this.#busy = later(due, busyTime(this.#foldTime ?? size / 100_000))
  }

  #stopFoldTimers(): void {
    for (const timer of [this.#idle, this.#busy]) clearTimeout(timer)
    this.#idle = this.#busy = undefined
  }

  #startFold(keys: string[]): void {
    const { n, length } = this.#reader.log!
    this.#stopFoldTimers()
    this.#folding = runInBackground(this.#fold(keys, { n, length }))
  }

  *#saved(keys: string[]): Iterable<StoredRecord> {
    for (const key of keys) yield this.#reader.beforeFold?.get(key) ?? this.host.saved(key)
  }

  /** Writes the file as it is at `mark` while saves go on. Those after it stay in the log. */
  *#fold(keys: string[], mark: LogMark): Steps {
    const reader = this.#reader
    const writer = this.#writer
    const { known, log } = reader
    let path: string | undefined
    const started = performance.now()
    reader.beforeFold = new Map()
    try {
      // The save that started this is not counted as saved before its own turn ends.
      yield
      const draft = yield* writer.draft((path = this.#lock.draft()), this.#saved(keys))
      yield* this.#locked(
        function* (claim) {
          if (
            reader.known !== known ||
            reader.log !== log ||
            reader.outdated ||
            draft.path !== path
          )
            return
          writer.adopt(claim, draft)
          yield* writer.install(claim, draft, mark)
        },
        () => this.#folding?.finish(),
      )
    } catch (cause) {
      // Where renaming is refused, only a save under the lock can replace the file.
      if (isRenameRefused(cause)) reader.outdated = true
      else if (!(cause instanceof Overtaken))
        this.host.report(
          explain('SAVE_FAILED', `Cannot fold ${reader.logPath}`, cause, 'Its saves are safe.'),
        )
    } finally {
      this.#foldTime = performance.now() - started
      reader.beforeFold = this.#folding = undefined
      if (path) quietly(() => fs.unlinkSync(path!))
      if (reader.log) this.#foldLater()
      else this.#lock.tidy()
    }
  }

  /** Folds the whole log under the lock. Nothing is unsaved, unless a hand edit turns up. */
  *#foldAll(): Steps {
    const reader = this.#reader
    const writer = this.#writer
    // After a hand edit the log's saves count as unsaved, and this may be their last chance.
    const records = (): Iterable<StoredRecord> =>
      reader.outdated ? this.host.current(true) : this.#saved(this.host.keys())
    if ((!reader.log && !isSidecarWaiting(reader.file)) || !fs.existsSync(reader.file))
      return this.#wrote ? this.#lock.tidy() : undefined
    yield* this.#locked(
      function* (claim) {
        const { log, outdated } = reader
        if (!log && !outdated) return
        const draft = yield* writer.draft(claim.inside('draft'), records())
        yield* writer.install(
          claim,
          draft,
          outdated ? undefined : { n: log!.n, length: log!.length },
        )
      },
      () => this.#folding?.finish(),
    )
  }

  #dropRescued(): void {
    if (this.#rescued) quietly(() => fs.unlinkSync(this.#rescued!))
    this.#rescued = undefined
  }
}
