import fs from 'node:fs'
import path from 'node:path'
import type { Steps } from './steps'

export const hasCode = (error: unknown, ...codes: string[]): boolean =>
  codes.includes((error as NodeJS.ErrnoException | undefined)?.code ?? '')

/** The result of `work`, or `undefined` if it fails with one of these codes. */
export function unless<T>(codes: string[], work: () => T): T | undefined {
  try {
    return work()
  } catch (error) {
    if (!hasCode(error, ...codes)) throw error
  }
}

export const ifPresent = <T>(work: () => T): T | undefined => unless(['ENOENT'], work)

/** For tidying up, whose failure must not hide the outcome of the real work. */
export function quietly(work: () => void): void {
  try {
    work()
  } catch {
    // What is left behind is harmless, and a later save clears it.
  }
}

export const statOf = (file: string): fs.BigIntStats | undefined =>
  fs.statSync(file, { bigint: true, throwIfNoEntry: false })

/** `fs.existsSync` answers "no" to every failure, and a sidecar or log must not be missed that way. */
export function exists(file: string): boolean {
  try {
    return !!fs.statSync(file, { throwIfNoEntry: false })
  } catch (error) {
    if (/^(ENOTDIR|ENAMETOOLONG)$/.test((error as NodeJS.ErrnoException).code!)) return false
    throw error
  }
}

/** Changes when the file does, but not when it is renamed. */
export const stampOf = (stat: fs.BigIntStats | undefined): string | undefined =>
  stat && `${stat.ino} ${stat.size} ${stat.mtimeNs}`

/** The file that a path ends at, through links, even if it or its folder is yet to be made. */
export function realPathOf(file: string): string {
  const real = ifPresent(() => fs.realpathSync.native(file))
  if (real) return real
  const folder = path.dirname(file) === file ? file : realPathOf(path.dirname(file))
  const target = unless(['ENOENT', 'EINVAL'], () => fs.readlinkSync(file))
  return target ? realPathOf(path.resolve(folder, target)) : path.join(folder, path.basename(file))
}

/** A write may take only some of the bytes, as when the disk fills up. */
export function writeAll(fd: number, bytes: Buffer): void {
  for (let done = 0; done < bytes.length;) done += fs.writeSync(fd, bytes, done)
}

/** What a new file is made like: another file, or just permissions. */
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
  const fd = fs.openSync(file, flags, mode)
  if (model) {
    giveOwner(fd, model)
    quietly(() => fs.fchmodSync(fd, mode!))
  }
  return fd
}

/** Makes a folder that every user may write to who may write to `model`, another folder. */
export function makeFolderLike(folder: string, model: string): void {
  fs.mkdirSync(folder)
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
  // Windows, and some file systems, have no such operation.
  const unsupported = ['EISDIR', 'EPERM', 'EACCES', 'EINVAL', 'ENOTSUP']
  const fd = unless(unsupported, () => fs.openSync(folder, 'r'))
  if (fd === undefined) return
  try {
    yield { sync: fd }
  } catch (error) {
    if (!hasCode(error, ...unsupported)) throw error
  } finally {
    quietly(() => fs.closeSync(fd))
  }
}

export function* makeFolder(folder: string): Steps {
  const first = fs.mkdirSync(folder, { recursive: true })
  for (let made = folder; first && made.length >= first.length; made = path.dirname(made)) {
    yield* syncFolder(path.dirname(made))
  }
}

/** A name beside `file` that nothing has yet. */
export function freeName(file: string, suffix: string): string {
  for (let count = 1; ; count++) {
    const name = `${file}.${suffix}${count > 1 ? `-${count}` : ''}`
    if (!fs.existsSync(name)) return name
  }
}
