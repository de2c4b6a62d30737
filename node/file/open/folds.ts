// Folding writes a log's saves into the file, so that other programs see them and the log can go.
import fs from 'node:fs'
import { explain } from '../../../src/errors'
import type { StorageHost, StoredRecord } from '../../../src/saving/adapter'
import { later } from '../../../src/timers'
import type { Span } from '../../../src/types'
import {
  exists,
  hasCode,
  isRenameRefused,
  quietly,
  runInBackground,
  steadyTime,
  type Steps,
  type Task,
} from '../disk'
import { isSidecarWaiting } from '../format'
import { Overtaken, type Claim, type Lock } from '../lock'
import type { FileState, Known } from './file-state'
import type { LogPosition, Writer } from './writer'

/** A log is folded after this much quiet: a second, or longer where folding is costly. */
const idleTime = (fileSize: number): number => Math.max(1000, fileSize / 5000)

/**
 * However busy the list, other programs get to see its saves after this long: a little under 5
 * seconds, or more where folds would otherwise take over a twentieth of the time.
 */
const busyTime = (foldTime: number): number => Math.max(4500 - foldTime, 19 * foldTime)

/** A list's keys in order, with runs of unparsed entries as spans. */
export type Parts = (string | Span)[]

interface Owner {
  /** Runs `work` under the lock, with the list up to date. */
  locked(work: (claim: Claim) => Steps, finish: () => void): Steps
  isClosing(): boolean
}

/** Times and runs the folds of one list. */
export class Folds {
  running: Task | undefined
  /** A timer has run out, so the next save starts a fold. */
  due = false
  #idle: NodeJS.Timeout | undefined
  #busy: NodeJS.Timeout | undefined
  /** The file that the timers were started for. Another writer's fold starts them afresh. */
  #timedFor: Known | undefined
  /** How long the last fold took, in milliseconds. */
  #foldTime: number | undefined
  readonly #state: FileState
  readonly #host: StorageHost

  constructor(
    private readonly writer: Writer,
    private readonly lock: Lock,
    private readonly owner: Owner,
  ) {
    this.#state = writer.state
    this.#host = writer.state.host
  }

  /** Starts the timers after which a fold is due. */
  later(): void {
    const { known } = this.#state
    if (this.#idle && this.#timedFor === known) return void this.#idle.refresh()
    this.stopTimers()
    this.#timedFor = known
    const due = (): void => {
      this.stopTimers()
      this.due = !!this.#state.log && !this.owner.isClosing()
      if (this.due) this.#host.wake()
      else this.lock.tidy()
    }
    const { size } = known
    this.#idle = later(due, idleTime(size))
    this.#busy = later(due, busyTime(this.#foldTime ?? size / 100_000))
  }

  stopTimers(): void {
    for (const timer of [this.#idle, this.#busy]) clearTimeout(timer)
    this.#idle = this.#busy = undefined
  }

  /** Folds in the background. `keys` are the list's, in their saved order. */
  start(keys: Parts): void {
    const { n, length } = this.#state.log!
    this.stopTimers()
    this.running = runInBackground(this.#fold(keys, { n, length }))
  }

  *#saved(parts: Parts): Iterable<StoredRecord | Span> {
    for (const part of parts) yield typeof part === 'string' ? this.#state.savedAtFold(part) : part
  }

  /** Writes the file as it is at `position` while saves go on. Those after it stay in the log. */
  *#fold(keys: Parts, position: LogPosition): Steps {
    const state = this.#state
    const { writer } = this
    const { known, log } = state
    let path: string | undefined
    const started = steadyTime()
    state.setFolding(true)
    try {
      // The save that started this is not counted as saved before its own turn ends.
      yield
      const draft = yield* writer.draft((path = this.lock.draft()), this.#saved(keys))
      yield* this.owner.locked(
        function* (claim) {
          if (
            state.known !== known ||
            state.log !== log ||
            state.outdated ||
            (draft.path ?? path) !== path
          )
            return
          writer.adopt(claim, draft)
          yield* writer.install(claim, draft, position)
        },
        () => this.running?.finish(),
      )
    } catch (cause) {
      // Where renaming is refused, only a save under the lock can replace the file.
      if (isRenameRefused(cause)) state.setOutdated(true)
      else if (!(cause instanceof Overtaken) && !hasCode(cause, 'DESTROYED'))
        this.#host.report(
          explain('SAVE_FAILED', `Cannot fold ${state.logPath}`, cause, 'Its saves are safe.'),
        )
    } finally {
      this.#foldTime = steadyTime() - started
      state.setFolding(false)
      this.running = undefined
      if (path) quietly(() => fs.unlinkSync(path!))
      if (state.log) this.later()
      else this.lock.tidy()
    }
  }

  /** Folds the whole log under the lock. Nothing is unsaved, unless a hand edit turns up. */
  *all(wrote: boolean): Steps {
    const state = this.#state
    const { writer } = this
    const host = this.#host
    // After a hand edit the log's saves count as unsaved, and this may be their last chance.
    const records = (): Iterable<StoredRecord | Span> =>
      state.outdated || state.isStale ? this.#host.current(true) : this.#saved(this.#host.parts())
    if ((!state.log && !state.isStale && !isSidecarWaiting(state.file)) || !exists(state.file))
      return wrote ? this.lock.tidy() : undefined
    yield* this.owner.locked(
      function* (claim) {
        const [log, outdated] = [state.log, state.outdated || state.isStale]
        if (!log && !outdated) return
        const draft = yield* writer.draft(claim.inside('draft'), records())
        yield* writer.install(
          claim,
          draft,
          outdated ? undefined : { n: log!.n, length: log!.length },
        )
        // The file now holds changes that still count as unsaved. A delta would repeat them.
        state.setOutdated(outdated && host.current().length > 0)
      },
      () => this.running?.finish(),
    )
  }
}
