import fs from 'node:fs'
import { Lock } from './lock'
import type { Steps } from '../disk'

/** How often a holder shows that it is alive, and a waiter checks, in milliseconds. */
const HEARTBEAT = 300
const POLL = 25

/**
 * Runs `work` while holding the lock beside `file`, which a killed or frozen holder loses.
 * Rejects if `work` does, or if `signal` ends the wait.
 */
export async function exclusively(
  file: string,
  work: () => Promise<void>,
  signal: AbortSignal,
): Promise<void> {
  const lock = new Lock(file, () => false)
  let running: Promise<void> | undefined
  let ended = false
  let resume = (): void => {}

  function* held(): Steps {
    running = work()
    const end = (): void => ((ended = true), resume())
    running.then(end, end)
    while (!ended) yield { sleep: HEARTBEAT }
  }

  try {
    for (const wait of lock.hold(held, () => {})) {
      if (wait && 'sync' in wait) fs.fsyncSync(wait.sync)
      else {
        if (!running) signal.throwIfAborted()
        await new Promise<void>((resolve) => {
          const timer = setTimeout(resolve, running ? HEARTBEAT : POLL * (0.5 + Math.random()))
          resume = () => (clearTimeout(timer), resolve())
        })
      }
    }
  } finally {
    lock.tidy()
  }
  return running
}
