import fs from 'node:fs'
import path from 'node:path'
import { shared } from '../../../src/shared'
import { later } from '../../../src/timers'
import { WeakCollection } from '../../../src/weak-collection'
import { deno } from '../../deno'
import { foldedName } from './paths'

/** Lets a burst of events, such as an editor's truncate and write, pass as one. */
const DEBOUNCE = 15
/** For what events miss: a folder that is yet to be made, or a file system without them. */
const POLL = 1000

export interface Watch {
  /** Ignores events until `resume`, or the next poll. */
  pause(): void
  resume(): void
  stop(): void
}

interface Listener {
  look(event: boolean): void
  isPaused: boolean
}

const watchers = shared('file watchers', () => new Map<string, FileWatcher>())

/** One watcher and one poll for all the lists on a file, however often a module opens it again. */
class FileWatcher {
  readonly listeners = new WeakCollection<Listener>(() => this.#stop())
  readonly #names: string[]
  readonly #polling = setInterval(() => this.#poll(), POLL).unref()
  #watcher: fs.FSWatcher | undefined
  #starting: NodeJS.Timeout | undefined
  #debouncing: NodeJS.Timeout | undefined

  constructor(private readonly file: string) {
    this.#names = ['', '.log', '.keeplist'].map(
      (suffix) => foldedName(path.basename(file)) + suffix,
    )
  }

  listen(): void {
    if (this.#starting) return
    try {
      this.#watcher ??= fs
        .watch(path.dirname(this.file), { persistent: false }, (_, name) => this.#onEvent(name))
        .on('error', () => this.#close())
      this.#unref()
    } catch {
      // Polling covers for it, and tries again.
    }
  }

  /**
   * Replaces the system's watcher, which gets no more events once its folder was removed and made
   * again. It waits for a timer, which a short script ends before, and then looks for what it missed.
   */
  restart(): void {
    clearTimeout(this.#starting)
    this.#starting = later(() => {
      const old = this.#watcher
      this.#starting = this.#watcher = undefined
      this.#poll()
      old?.close()
    })
  }

  closeIfAllPaused(): void {
    for (const listener of this.listeners) if (!listener.isPaused) return
    this.#close()
  }

  /** Deno ignores `persistent`, and its `unref` holds only until the next event. */
  #unref(): void {
    if (deno) queueMicrotask(() => this.#watcher?.unref())
  }

  #onEvent(name: string | null): void {
    this.#unref()
    if (name && !this.#names.includes(foldedName(name))) return
    this.#debouncing ??= later(() => {
      this.#debouncing = undefined
      for (const listener of this.listeners) if (!listener.isPaused) listener.look(true)
    }, DEBOUNCE)
  }

  #poll(): void {
    this.listen()
    for (const listener of this.listeners) {
      listener.isPaused = false
      listener.look(false)
    }
  }

  #close(): void {
    this.#watcher?.close()
    this.#watcher = undefined
  }

  #stop(): void {
    watchers.delete(this.file)
    clearInterval(this.#polling)
    clearTimeout(this.#starting)
    clearTimeout(this.#debouncing)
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
  const listener: Listener = { look, isPaused: false }
  const leave = watcher.listeners.add(listener)
  watcher.restart()
  let stopped = false
  return {
    pause() {
      listener.isPaused = true
      watcher.closeIfAllPaused()
    },
    resume() {
      listener.isPaused = false
      if (!stopped) watcher.listen()
    },
    stop() {
      stopped = true
      leave()
    },
  }
}
