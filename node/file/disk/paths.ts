import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { fileURLToPath } from 'node:url'
import { messageOf } from '../../../src/errors'
import { badOption, checkOptions, text } from '../../../src/rules'
import { hasCode, ifPresent, unless } from './errors'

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

function realPathOfExisting(file: string): string {
  try {
    return fs.realpathSync.native(file)
  } catch (error) {
    if (hasCode(error, 'ENOENT')) throw error
    // Windows cannot do it on RAM drives and some other virtual ones.
    return fs.realpathSync(file)
  }
}

/** The file that a path ends at, through links, even if it or its folder is yet to be made. */
export function realPathOf(file: string): string {
  const real = ifPresent(() => realPathOfExisting(file))
  if (real) return real
  const folder = path.dirname(file) === file ? file : realPathOf(path.dirname(file))
  // These mean that it is no link. Windows gives the last two where links cannot exist.
  const target = unless(['ENOENT', 'EINVAL', 'EISDIR', 'UNKNOWN'], () => fs.readlinkSync(file))
  return target ? realPathOf(path.resolve(folder, target)) : path.join(folder, path.basename(file))
}

/** The same for names that Windows or macOS take for one. */
export const foldedName = (name: string): string => name.normalize().toLowerCase()

/** The same for all paths of one file, also before it exists. It is for comparing, not for opening. */
export function identityOf(file: string): string {
  const real = realPathOf(file)
  let folder = path.dirname(real)
  while (!fs.existsSync(folder) && path.dirname(folder) !== folder) folder = path.dirname(folder)
  const respelled = folder === folder.toUpperCase() ? folder.toLowerCase() : folder.toUpperCase()
  return respelled !== folder && fs.existsSync(respelled) ? foldedName(real) : real
}
