// Creates, writes and removes files and folders.
import fs from 'node:fs'
import path from 'node:path'
import { hasCode, ifPresent, isWindows, mayBeInUse, quietly, unless, withRetries } from './errors'
import { exists, statOf } from './stat'
import type { Steps } from './steps'

/** How many deleted files of one list can be open at once on Windows. */
const NAMES_ASIDE = 20

/** A write may take only some of the bytes, as when the disk fills up. */
export function writeAll(fd: number, bytes: Buffer): void {
  for (let done = 0; done < bytes.length;) done += fs.writeSync(fd, bytes, done)
}

/** The permissions for a new file, and perhaps its owner and group. */
export type Model = { mode: bigint | number; uid?: bigint; gid?: bigint }

/** Only root may give a file away, but any member of a group may give it that group. */
function giveOwner(fd: number, { uid, gid }: Model): void {
  if (uid === undefined) return
  try {
    fs.fchownSync(fd, Number(uid), Number(gid))
  } catch {
    quietly(() => fs.fchownSync(fd, -1, Number(gid)))
  }
}

/** Creates a file with the mode of `model`, and its owner and group where that is allowed. */
export function createLike(file: string, model: Model | undefined, flags = 'w'): number {
  const mode = model && Number(model.mode) & 0o777
  const fd = withRetries(() => fs.openSync(file, flags, mode))
  if (model) {
    giveOwner(fd, model)
    quietly(() => fs.fchmodSync(fd, mode!))
  }
  return fd
}

/** Makes a folder that is open to the same users as the folder `model`. */
export function makeFolderLike(folder: string, model: string): void {
  withRetries(() => fs.mkdirSync(folder))
  quietly(() => {
    const stat = statOf(model)!
    const mode = Number(stat.mode)
    // In a sticky folder such as /tmp, users are not meant to touch each other's files.
    if (!process.geteuid || mode & 0o1000) return
    if (!(mode & 0o022) && Number(stat.uid) === process.geteuid()) return
    const fd = fs.openSync(folder, fs.constants.O_DIRECTORY | fs.constants.O_NOFOLLOW)
    try {
      giveOwner(fd, stat)
      fs.fchmodSync(fd, mode & 0o2777)
    } finally {
      fs.closeSync(fd)
    }
  })
}

/** Writes the bytes, makes them durable and closes the file. */
export function* writeDurably(fd: number, bytes: Buffer): Steps {
  try {
    writeAll(fd, bytes)
    yield { sync: fd }
  } finally {
    quietly(() => fs.closeSync(fd))
  }
}

/** Makes the creation, renaming and removal of a folder's files durable. */
export function* syncFolder(folder: string): Steps {
  // Some file systems have no such operation.
  const unsupported = ['EISDIR', 'EPERM', 'EACCES', 'EINVAL', 'ENOTSUP']
  // Windows syncs only what is open for writing, and no other system opens a folder that way.
  const fd = unless(unsupported, () => fs.openSync(folder, isWindows() ? 'r+' : 'r'))
  if (fd === undefined) return
  try {
    yield { sync: fd }
  } catch (error) {
    if (!hasCode(error, ...unsupported)) throw error
  } finally {
    quietly(() => fs.closeSync(fd))
  }
}

/** Makes the folder and those above it, durably. Windows refuses a recursive `mkdir` of a drive's root. */
export function* makeFolder(folder: string): Steps {
  const parent = path.dirname(folder)
  if (parent === folder || exists(folder)) return
  yield* makeFolder(parent)
  unless(['EEXIST'], () => fs.mkdirSync(folder))
  yield* syncFolder(parent)
}

/**
 * Windows keeps a deleted file's name for as long as any process has the file open, and refuses
 * to use that name or to remove its folder. So the file first gets a name that begins with `aside`.
 */
function moveAndDelete(file: string, aside: string): void {
  for (let count = 1; count <= NAMES_ASIDE; count++) {
    const name = `${aside}.deleted${count > 1 ? `-${count}` : ''}`
    try {
      // This also replaces what a crash has left under that name.
      fs.renameSync(file, name)
    } catch (error) {
      if (mayBeInUse(error)) continue
      return
    }
    return quietly(() => fs.rmSync(name, { recursive: true }))
  }
}

/**
 * Removes a file, or a folder of files, though other processes have them open. It leaves a folder
 * that is in use. `aside` is a path outside it, beside which Windows keeps open files for a while.
 */
export function remove(item: string, aside: string): void {
  try {
    if (isWindows() && statOf(item)?.isDirectory())
      for (const name of ifPresent(() => fs.readdirSync(item)) ?? [])
        moveAndDelete(path.join(item, name), aside)
    fs.rmSync(item, { recursive: true, force: true })
  } catch (error) {
    if (!hasCode(error, 'ENOTEMPTY') && !mayBeInUse(error)) throw error
  }
}

/** Throws if the folder has an item. On Windows, it first waits for deleted ones to go. */
export function removeEmptyFolder(folder: string): void {
  try {
    fs.rmdirSync(folder)
  } catch (error) {
    if (!isWindows() || !hasCode(error, 'ENOTEMPTY')) throw error
    if (fs.readdirSync(folder).some((name) => exists(path.join(folder, name)))) throw error
    fs.rmdirSync(folder)
  }
}

/** A name beside `file` that nothing has yet. */
export function freeName(file: string, suffix: string): string {
  for (let count = 1; ; count++) {
    const name = `${file}.${suffix}${count > 1 ? `-${count}` : ''}`
    if (!fs.existsSync(name)) return name
  }
}
