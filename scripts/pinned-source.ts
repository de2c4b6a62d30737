// The build edits the source of two libraries. An edit that suits one release may still apply to
// the next and break it, so the build refuses any source but the one that was read.
import { createHash } from 'node:crypto'
import fs from 'node:fs'

export type Edit = [from: RegExp | string, to: string]

/** Throws unless the files' contents have this hash. `script` is the file that edits them. */
export function assertPinned(files: string[], expected: string, script: string): void {
  const hash = createHash('sha256')
  for (const file of files) hash.update(fs.readFileSync(file))
  const found = hash.digest('hex').slice(0, 16)
  if (found === expected) return
  throw new Error(
    `The library that ${script} edits has changed. Check each edit against its new source, then set HASH there to '${found}'.`,
  )
}

/** The file's text with the edits made. Throws if one of them changes nothing. */
export function edited(file: string, edits: Edit[] = []): string {
  let code = fs.readFileSync(file, 'utf8')
  for (const [from, to] of edits) {
    const changed = code.replace(from, to)
    if (changed === code) throw new Error(`The build cannot edit ${file}, which has no ${from}.`)
    code = changed
  }
  return code
}
