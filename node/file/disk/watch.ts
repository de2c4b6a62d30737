import fs from 'node:fs'
import path from 'node:path'
import { shared } from '../../../src/shared'
import { later } from '../../../src/timers'
import { WeakCollection } from '../../../src/weak-collection'
import { deno } from '../../deno'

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

interface Follower {
  look(event: boolean): void
  isPaused: boolean
}

const watchers = shared('file watchers', () => new Map<string, FileWatcher>())

/** One watcher and one poll for all the lists on a file, however often a module opens it again. */
class FileWatcher {
  readonly followers = new WeakCollection<Follower>(() => this.#stop())
  readonly #names: string[]
  readonly #polling = setInterval(() => this.#poll(), POLL).unref()
  #watcher: fs.FSWatcher | undefined
  #settling: NodeJS.Timeout | undefined

  constructor(private readonly file: string) {
    this.#names = ['', '.log', '.keeplist'].map((suffix) => path.basename(file) + suffix)
  }

  listen(): void {
    try {
      this.#watcher ??= fs
        .watch(path.dirname(this.file), { persistent: false }, (_, name) => this.#onEvent(name))
        .on('error', () => this.#close())
      this.#unref()
    } catch {
      // Polling covers for it, and tries again.
    }
  }

  /** A watcher hears nothing more once its folder has been removed, even if that is made again. */
  listenAfresh(): void {
    const old = this.#watcher
    this.#watcher = undefined
    this.listen()
    old?.close()
  }

  closeIfAllPaused(): void {
    for (const follower of this.followers) if (!follower.isPaused) return
    this.#close()
  }

  /** Deno ignores `persistent`, and its `unref` holds only until the next event. */
  #unref(): void {
    if (deno) queueMicrotask(() => this.#watcher?.unref())
  }

  #onEvent(name: string | null): void {
    this.#unref()
    if (name && !this.#names.includes(name)) return
    this.#settling ??= later(() => {
      this.#settling = undefined
      for (const follower of this.followers) if (!follower.isPaused) follower.look(true)
    }, SETTLE)
  }

  #poll(): void {
    this.listen()
    for (const follower of this.followers) {
      follower.isPaused = false
      follower.look(false)
    }
  }

  #close(): void {
    this.#watcher?.close()
    this.#watcher = undefined
  }

  #stop(): void {
    watchers.delete(this.file)
    clearInterval(this.#polling)
    clearTimeout(this.#settling)
    this.#close()
  }
}

/**
 * Calls `look` when the file, its log or its sidecar may have changed, with whether an event said so. Never
 * keeps the process alive, and stops by itself once the result has been garbage collected.
 */
export function watchFile(file: string, look: (event: boolean) => void): Watch {
  const watcher = watchers.get(file) ?? new FileWatcher(file)
  watchers.set(file, watcher)
  const follower: Follower = { look, isPaused: false }
  const leave = watcher.followers.add(follower)
  watcher.listenAfresh()
  let stopped = false
  return {
    pause() {
      follower.isPaused = true
      watcher.closeIfAllPaused()
    },
    resume() {
      follower.isPaused = false
      if (!stopped) watcher.listen()
    },
    stop() {
      stopped = true
      leave()
    },
  }
}
