import fs from 'node:fs'
import path from 'node:path'
import { later } from '../../src/timers'

/** Lets a burst of events, such as an editor's truncate and write, pass as one. */
const SETTLE = 15
/** For what events miss: a folder that is yet to be made, or a file system without them. */
const POLL = 1000

export interface Watch {
  /** Ignores events until `resume`, or the next poll. */
  pause(): void
  resume(): void
  stop(): void
}

/**
 * Calls `look` when the file, its log or its sidecar may have changed, with whether an event said so. Never
 * keeps the process alive.
 */
export function watchFile(file: string, look: (event: boolean) => void): Watch {
  const names = ['', '.log', '.keeplist'].map((suffix) => path.basename(file) + suffix)
  let watcher: fs.FSWatcher | undefined
  let settling: NodeJS.Timeout | undefined

  function onEvent(_type: string, name: string | null): void {
    if (name && !names.includes(name)) return
    settling ??= later(() => {
      settling = undefined
      look(true)
    }, SETTLE)
  }

  function pause(): void {
    watcher?.close()
    watcher = undefined
  }

  function listen(): void {
    try {
      watcher ??= fs.watch(path.dirname(file), { persistent: false }, onEvent).on('error', pause)
    } catch {
      // Polling covers for it, and tries again.
    }
  }

  listen()
  const polling = setInterval(() => (listen(), look(false)), POLL).unref()
  let stopped = false
  return {
    pause,
    resume: () => void (stopped || listen()),
    stop() {
      stopped = true
      clearInterval(polling)
      clearTimeout(settling)
      pause()
    },
  }
}
