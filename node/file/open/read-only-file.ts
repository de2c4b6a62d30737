// Follows a file without taking its lock or changing anything. What a writer would repair is read around.
import fs from 'node:fs'
import type { Stored } from '../../../src/saving/adapter'
import { runNow, watchFile, type Steps, type Watch } from '../disk'
import { Overtaken } from '../lock'
import type { FileState } from './file-state'
import { Emptied } from './interruptions'
import { lookingWith } from './looks'
import { catchUp, readFirst } from './read-file'

/** Pauses before a read that met a writer is tried again, in milliseconds. */
const RETRIES = [0, 0, 1, 2, 5, 10, 20, 50, 100, 200, 400]

export class ReadOnlyFile {
  #watch: Watch | undefined
  readonly look: (exact: boolean) => void

  constructor(private readonly state: FileState) {
    this.look = lookingWith(state.host, (exact) => catchUp(state, exact, false))
  }

  load(): Stored | undefined {
    const stored = runNow(this.#betweenSaves(() => readFirst(this.state)))
    this.#watch = watchFile(this.state.file, this.look)
    return stored
  }

  /** Throws if the file cannot be read. */
  refresh(): void {
    try {
      runNow(this.#betweenSaves(() => catchUp(this.state, true, false)))
    } catch (error) {
      if (!(error instanceof Emptied)) throw error
    }
  }

  close(): void {
    this.#watch?.stop()
    this.state.setLog(undefined)
  }

  *#betweenSaves<T>(read: () => T): Steps<T> {
    for (let tries = 0; ; tries++) {
      try {
        return read()
      } catch (error) {
        const metWriter = error instanceof Overtaken || fs.existsSync(`${this.state.file}.lock`)
        if (!metWriter || tries === RETRIES.length) throw error
        yield { sleep: RETRIES[tries] }
      }
    }
  }
}
