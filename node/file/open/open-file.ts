import fs from 'node:fs'
import type { Batch, StorageHost, Stored } from '../../../src/saving/adapter'
import {
  backupOf,
  freeName,
  hasCode,
  quietly,
  runInBackground,
  runNow,
  SMALL_FILE,
  watchFile,
} from '../disk'
import type { Steps, Task, Watch } from '../disk'
import { Lock, Overtaken, type Claim } from '../lock'
import { FileState, type FileOptions } from './file-state'
import { Folds, type Parts } from './folds'
import { Emptied, NeedsLock, UnrelatedLog } from './interruptions'
import { lookingWith } from './looks'
import { catchUp, readFirst } from './read-file'
import { isAppending, readUnderLock, repairLog, reportSetAside } from './recover'
import { Writer } from './writer'

/** Decides when a file is read, locked, saved and folded. */
export class OpenFile {
  readonly #state: FileState
  readonly #writer: Writer
  readonly #lock: Lock
  readonly #folds: Folds
  readonly #look: (exact: boolean) => void
  #saving: Task | undefined
  /** While this list holds the lock, only that work may touch the state. */
  #holding = false
  #closing = false
  #wrote = false
  #watch: Watch | undefined
  #rescued: string | undefined

  constructor(
    target: FileOptions,
    readonly host: StorageHost,
  ) {
    this.#state = new FileState(target, host)
    this.#writer = new Writer(this.#state)
    this.#lock = new Lock(
      target.absolute,
      () => this.#wrote && !!this.#state.log,
      // Each save would wake every waiting writer, and this one catches up when its turn comes.
      () => this.#watch?.pause(),
    )
    this.#folds = new Folds(this.#writer, this.#lock, {
      locked: (work, finish) => this.#locked(work, finish),
      isClosing: () => this.#closing,
    })
    this.#look = lookingWith(host, (exact) => {
      this.#catchUp(exact)
      if (this.#state.outdated && this.#state.known.hash) host.wake()
    })
  }

  load(): Stored | undefined {
    const state = this.#state
    let stored: Stored | undefined
    const open = (): void => void (stored = readFirst(state))
    // Reading takes no lock, so it works in a read-only folder, unless there is more to find out.
    let again: boolean
    try {
      open()
      const mayBeCut = !!state.target.format.isAppendable && fs.existsSync(backupOf(state.file))
      again = (!stored && this.#unsettled()) || state.garbled || mayBeCut || isAppending(state)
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
    // A closure would keep `stored` alive, and with it the bytes of the file.
    this.#watch = watchFile(state.file, this.look.bind(this))
    return stored
  }

  save(batch: Batch): Promise<void> | void {
    this.#writer.outcome.beginSave()
    if (batch.urgent) return runNow(this.#save(batch))
    const brief = batch.awaited && batch.size() < 100 && !this.#folds.running
    return (this.#saving = runInBackground(this.#save(batch), brief)).done
  }

  finish(): void {
    this.#saving?.finish()
  }

  /** Writes all the data beside a file that cannot be saved to, so that ending loses nothing. */
  rescue(): void {
    if (!this.host.current().length) return
    const first = !this.#rescued
    const copy = (this.#rescued ??= freeName(this.#state.file, 'unsaved'))
    try {
      this.#state.target.assertAlive()
      runNow(this.#writer.draft(copy, this.host.current(true), true))
    } catch {
      // The failure to save has been reported, and this is most likely the same one.
      return this.#dropRescued()
    }
    if (first)
      reportSetAside(this.#state, `${this.#state.name} could not be saved. The list is in ${copy}.`)
  }

  markStale(): void {
    this.#state.setStale(true)
  }

  keepOriginal(): boolean {
    const hasSidecar = !!this.#state.known.text
    if (hasSidecar) this.#state.setKeepsOriginal(true)
    return hasSidecar
  }

  rest(): void {
    this.#folds.running?.finish()
    this.#noticeLostSidecar()
    if (this.#wrote || this.#state.isStale) runNow(this.#foldToClose())
    this.#lock.turn.end()
  }

  async close(): Promise<void> {
    this.#noticeLostSidecar()
    this.#closing = true
    try {
      await this.#folds.running?.done
      // A list that failed to open has nothing to fold.
      while (this.#watch) {
        const saving = this.#saving
        await (this.#folds.running = runInBackground(this.#foldToClose())).done
        if (this.#saving === saving) break
        // A hand edit that the fold took in has set off a save, which reports its own failure.
        await this.#saving!.done.catch(() => {})
      }
    } finally {
      this.#closing = false
      this.#folds.running = undefined
    }
    this.#lock.turn.end()
    if (this.#wrote) this.#lock.tidy()
    this.#watch?.stop()
    this.#folds.stopTimers()
    this.#state.setLog(undefined)
  }

  /** If the sidecar has just been deleted, this list may be the last to know the file's version. */
  #noticeLostSidecar(): void {
    if (this.#watch && this.#state.hasLostSidecar()) this.look(false)
  }

  *#foldToClose(): Steps {
    try {
      yield* this.#folds.all(this.#wrote)
    } catch (error) {
      // A list that only reads may lack the right to fold another's log, or to drop stale states.
      const isOptional = !this.#wrote && hasCode(error, 'EACCES', 'EPERM', 'EROFS')
      // One that refused the file's data has nothing to fold, and says so with `CLOSED`.
      if (!isOptional && !hasCode(error, 'DESTROYED', 'CLOSED')) throw error
    }
  }

  /** Whether another writer may be at work, or may have been stopped in the middle of it. */
  #unsettled(): boolean {
    return (
      fs.existsSync(this.#lock.folder) ||
      fs.existsSync(backupOf(this.#state.file)) ||
      isAppending(this.#state)
    )
  }

  /** Whether a failure to read may be mended, or turn out to be a race, under the lock. */
  #needsLock(error: unknown): boolean {
    if (hasCode(error, 'DESTROYED')) return false
    return (
      [UnrelatedLog, NeedsLock, Emptied, Overtaken].some((kind) => error instanceof kind) ||
      this.#unsettled()
    )
  }

  /** No other writer's save is taken in before the list knows what became of its own. */
  #catchUp(exact: boolean, locked = false): void {
    this.#writer.outcome.settle(locked)
    catchUp(this.#state, exact, locked)
  }

  /** Takes in outside changes. Whatever needs the lock, or reporting, is left to a save. */
  look(exact: boolean): void {
    if (!this.#holding && !this.#closing) this.#look(exact)
  }

  /** Runs `work` under the lock, once `read` has brought the list up to date. */
  *#locked(
    work: (claim: Claim) => Steps,
    finish: () => void,
    read = () => this.#catchUp(true, true),
  ): Steps {
    try {
      yield* this.#lock.hold((claim) => this.#whileHolding(claim, read, work), finish)
    } finally {
      if (!this.#state.log) this.#lock.tidy()
    }
  }

  *#whileHolding(claim: Claim, read: () => void, work: (claim: Claim) => Steps): Steps {
    this.#holding = true
    try {
      this.#watch?.resume()
      yield* readUnderLock(this.#state, claim, read)
      yield* repairLog(this.#state, claim)
      yield* work(claim)
    } finally {
      this.#holding = false
    }
  }

  *#save(batch: Batch): Steps {
    const state = this.#state
    const writes = batch.whole || batch.size() > 0 || !!batch.underLock
    this.#wrote ||= writes
    // Reading a large file takes long, and others should not have to wait for it.
    const mayReadLong = state.known.size > SMALL_FILE && !this.#lock.turn.wasJustFreed
    if ((!writes || mayReadLong) && !this.#holding) {
      try {
        this.#catchUp(!writes)
        if (!writes && !batch.whole && !this.#folds.due && !state.outdated && !batch.size()) return
      } catch (error) {
        if (!this.#needsLock(error)) throw error
      }
    }
    const grown = (state.log?.length ?? 0) > Math.max(state.known.size, SMALL_FILE)
    const folds = (grown || this.#folds.due) && !this.#folds.running
    let keys: Parts | undefined
    // The keys are in their saved order only at the moment that a batch is taken.
    const noteKeys = (): unknown => (keys = folds ? this.host.parts() : undefined)
    const taking = {
      ...batch,
      take: (all?: boolean) => (noteKeys(), batch.take(all)),
      takeParts: () => (noteKeys(), batch.takeParts()),
      get whole() {
        return batch.whole
      },
    }
    yield* this.#locked(
      (claim) => (batch.underLock?.(), this.#writer.save(claim, taking)),
      () => this.finish(),
    )

    this.#dropRescued()
    if (folds || !state.log) this.#folds.due = false
    if (!state.log || !this.#wrote) return
    // Of several writers, one folds for all.
    if (keys && state.known.hash && !this.#lock.isDrafting()) this.#folds.start(keys)
    else this.#folds.later()
  }

  #dropRescued(): void {
    if (this.#rescued) quietly(() => fs.unlinkSync(this.#rescued!))
    this.#rescued = undefined
  }
}
