// Data that was destroyed leaves nothing in its folder, and so looks like a file deleted by hand,
// which other writers would write again. A mark in the system's temporary folder tells them apart.
import { createHash } from 'node:crypto'
import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { isWindows, quietly } from './errors'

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

/** The mark's name shows nothing of the data's. */
const markOf = (folder: string, place: string): string =>
  path.join(folder, createHash('sha1').update(place).digest('hex'))

/** A text that changes each time the data at `place` is destroyed; `undefined` if it never was. */
export function lastDestroyed(place: string): string | undefined {
  try {
    const folder = folderOfMarks()
    if (!isOurs(folder)) return undefined
    const mark = markOf(folder, place)
    return fs.existsSync(mark) ? fs.readFileSync(mark, 'latin1') : undefined
  } catch {
    // A program that may not look there, as under Deno, does without.
    return undefined
  }
}

/** Does what it can: removing the data matters more than telling others. */
export function markDestroyed(place: string): void {
  quietly(() => {
    const folder = folderOfMarks()
    fs.mkdirSync(folder, { recursive: true, mode: 0o700 })
    if (!isOurs(folder)) return
    fs.writeFileSync(markOf(folder, place), `${Date.now()} ${Math.random()}`)
    for (const name of fs.readdirSync(folder)) {
      const mark = path.join(folder, name)
      if (Date.now() - fs.statSync(mark).mtimeMs > KEEP) fs.unlinkSync(mark)
    }
  })
}
