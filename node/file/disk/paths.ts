import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { fileURLToPath } from 'node:url'
import { messageOf } from '../../../src/errors'
import { badOption, checkOptions, text } from '../../../src/rules'

/** The file's name for messages, and its absolute path, which a change of directory leaves alone. */
export function resolveFile(given: unknown): { name: string; absolute: string } {
  let name = (given instanceof URL ? given.href : (given ?? '')) as string
  checkOptions({ path: name }, { path: text })
  try {
    if (given instanceof URL || /^file:\//i.test(name)) name = fileURLToPath(name)
  } catch (cause) {
    throw badOption(
      `"path" must be a path or a file: URL, and ${name} is not: ${messageOf(cause)}.`,
    )
  }
  if (name.endsWith('/') || name.endsWith(path.sep))
    throw badOption(`"path" must name a file, and ${name} is a folder.`)
  // A list may have been stored under a folder that is really named `~`.
  const isHome = (name.startsWith('~/') || name.startsWith(`~${path.sep}`)) && !fs.existsSync(name)
  return { name, absolute: isHome ? path.join(os.homedir(), name.slice(2)) : path.resolve(name) }
}
