// Data that was destroyed leaves nothing in its folder, and so looks like a file deleted by hand,
// which other writers would write again. A mark in the system's temporary folder tells them apart.
import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { destroyed, quote } from '../../../src/errors'
import { contentHash } from '../../../src/values/content-hash'
import { isWindows, quietly } from './errors'
import { sha1Of } from './hash'
import { identityOf } from './paths'

/** A program that is paused for longer may miss a mark. */
const KEEP = 30 * 24 * 60 * 60 * 1000

/** Programs of one user can differ in TMPDIR. */
const folderOfMarks = (): string =>
  path.join(
    isWindows() || !fs.existsSync('/tmp') ? os.tmpdir() : '/tmp',
    `keeplist-destroyed-${process.getuid?.() ?? ''}`,
  )

/** Another user could have made the folder, in order to close our lists. */
function isOurs(folder: string): boolean {
  const stat = fs.lstatSync(folder, { throwIfNoEntry: false })
  return !!stat?.isDirectory() && (isWindows() || stat.uid === process.getuid?.())
}

/** The mark's name shows nothing of the data's. It is a short hash, which is quick to look for. */
const markOf = (folder: string, place: string): string =>
  path.join(folder, contentHash(place).toString(16))

/** A mark starts with this, since two places can have marks of one name. */
const signatureOf = (place: string): string => sha1Of(place, 'hex')

/** A text that changes each time the data at `place` is destroyed; `undefined` if it never was. */
function lastDestroyed(place: string): string | undefined {
  try {
    const folder = folderOfMarks()
    if (!isOurs(folder)) return undefined
    const mark = markOf(folder, place)
    const text = fs.existsSync(mark) ? fs.readFileSync(mark, 'latin1') : undefined
    return text?.startsWith(signatureOf(place)) ? text : undefined
  } catch {
    // A program that may not look there, as under Deno, does without.
    return undefined
  }
}

/** Does what it can: removing the data matters more than telling others. */
function markDestroyed(place: string): void {
  quietly(() => {
    const folder = folderOfMarks()
    fs.mkdirSync(folder, { recursive: true, mode: 0o700 })
    if (!isOurs(folder)) return
    fs.writeFileSync(markOf(folder, place), `${signatureOf(place)} ${Date.now()} ${Math.random()}`)
    for (const name of fs.readdirSync(folder)) {
      const mark = path.join(folder, name)
      if (Date.now() - fs.statSync(mark).mtimeMs > KEEP) fs.unlinkSync(mark)
    }
  })
}

/** Tells a list whether its data has been destroyed since it opened: its file, or its collection `at`. */
export class DestroyMarks {
  /** Each place with its `lastDestroyed` from when the list opened. */
  readonly #places = new Map<string, string | undefined>()
  readonly #own: string

  constructor(
    private readonly name: string,
    file: string,
    at: string[] = [],
  ) {
    const identity = identityOf(file)
    this.#own = quote([identity, ...at])
    for (const place of new Set([quote([identity]), this.#own]))
      this.#places.set(place, lastDestroyed(place))
  }

  /** Throws `DESTROYED` if it has. */
  assertAlive(): void {
    for (const [place, last] of this.#places) {
      const now = lastDestroyed(place)
      if (now && now !== last) throw destroyed(this.name)
    }
  }

  /** Tells the other lists. With `goesOn`, this one can still save. */
  mark(goesOn = false): void {
    markDestroyed(this.#own)
    if (goesOn) this.#places.set(this.#own, lastDestroyed(this.#own))
  }
}
