// File work is written once, as a generator, and run either in the background or to its end at
// once. Every call that changes a file is synchronous; only waiting is handed to the event loop.
// So an exit can take over a save at any point, with no write still under way in another thread.
import fs from 'node:fs'
import { steadyTime } from './clock'
import { quietly } from './errors'
import { sleepNow, sleepThen } from './sleep'

/**
 * What the work waits for: a file reaching the disk, some milliseconds, or (nothing) a turn.
 * A sleep ends early once the folder `untilGone` is renamed or removed.
 * Where sleeping would block the very task that is waited for, `instead` completes that task.
 */
export type Wait =
  | { sync: number; dataOnly?: boolean }
  | { sleep: number; untilGone?: string; instead?: () => void }
  | undefined

export type Steps<T = void> = Generator<Wait, T, void>

/** The longest stretch of work between two turns of the event loop, in milliseconds. */
export const SLICE = 4

/** Returns a function that says when it is time to yield. It reads the clock at every 64th call, or with `now`. */
export function sliceTimer(): (now?: boolean) => boolean {
  let calls = 0
  let start = steadyTime()
  return (now) => {
    if ((++calls % 64 && !now) || steadyTime() - start < SLICE) return false
    start = steadyTime()
    return true
  }
}

function block(wait: Wait): void {
  if (!wait) return
  if ('sleep' in wait) {
    quietly(() => wait.instead?.())
    sleepNow(wait.sleep, wait.untilGone)
  } else if (wait.dataOnly) fs.fdatasyncSync(wait.sync)
  else fs.fsyncSync(wait.sync)
}

/** Runs the steps to their end, starting with a wait that is already under way. */
export function runNow<T>(steps: Steps<T>, wait?: Wait): T {
  for (;;) {
    let failure: { cause: unknown } | undefined
    try {
      block(wait)
    } catch (cause) {
      failure = { cause }
    }
    const next = failure ? steps.throw(failure.cause) : steps.next()
    if (next.done) return next.value
    wait = next.value
  }
}

export interface Task {
  done: Promise<void>
  /** Runs what is left at once, and throws if the work fails or has failed. */
  finish(): void
}

/** How long the last append took to reach the disk, in milliseconds. */
let lastSync = Infinity

/** With `direct`, a disk that has been answering within a millisecond is waited for in place. */
function syncData(fd: number, direct: boolean, then: (error?: Error | null) => void): void {
  const start = steadyTime()
  // Handing the call to another thread and back takes longer than such a disk does.
  if (!direct || lastSync > 1) {
    return fs.fdatasync(fd, (error) => {
      lastSync = steadyTime() - start
      then(error)
    })
  }
  let failure: Error | undefined
  try {
    fs.fdatasyncSync(fd)
  } catch (error) {
    failure = error as Error
  }
  lastSync = steadyTime() - start
  // Still a turn later, or a loop of flushes would starve timers and signals.
  setImmediate(then, failure)
}

/** With `brief`, the work is small and a caller awaits it, so a fast disk is synced on this thread. */
export function runInBackground(steps: Steps, brief = false): Task {
  let wait: Wait
  let outcome: { failed: boolean; cause?: unknown } | undefined
  let working = false
  let settle: () => void
  const done = new Promise<void>((resolve, reject) => {
    settle = () => (outcome!.failed ? reject(outcome!.cause) : resolve())
  })

  /** Does some of the work; `work` returns whether that was the last of it. */
  function attempt(work: () => boolean | undefined): void {
    if (outcome || working) return
    working = true
    try {
      if (!work()) return
      outcome = { failed: false }
    } catch (cause) {
      outcome = { failed: true, cause }
    } finally {
      working = false
    }
    settle()
  }

  function advance(error?: Error | null): void {
    attempt(() => {
      const next = error ? steps.throw(error) : steps.next()
      if (next.done) return true
      wait = next.value
      try {
        if (!wait) setImmediate(advance)
        else if ('sleep' in wait) sleepThen(wait.sleep, wait.untilGone, advance)
        else if (wait.dataOnly) syncData(wait.sync, brief, advance)
        else fs.fsync(wait.sync, advance)
      } catch (cause) {
        // The error is thrown into the work, so that it gives up its lock and closes its files.
        setImmediate(advance, cause as Error)
      }
    })
  }

  advance()
  return {
    done,
    finish() {
      attempt(() => (runNow(steps, wait), true))
      if (!outcome) throw new Error('a callback ended the program in the middle of a save')
      if (outcome.failed) throw outcome.cause
    },
  }
}
