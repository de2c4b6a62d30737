import fs from 'node:fs'
import { shared } from '../../../src/shared'
import { createLike, type Model } from './calls'
import { ifPresent, isWindows, quietly, unless, withRetries } from './errors'
import { openFiles, type OpenFile } from './open-files'
import { statOf } from './stat'

/** The times that `mark` tries, in seconds. Earlier releases know only the first, which FAT cannot hold. */
const MARKS = [0, Date.UTC(1990, 0, 1) / 1000]

function release(file: OpenFile): void {
  if (--file.users) return
  openFiles.delete(file)
  quietly(() => fs.closeSync(file.fd))
}

/** Shared, since a registry that goes with its copy of keeplist would never call back. */
const collected = shared('collected open files', () => new FinalizationRegistry(release))

const statOfOpen = (fd: number): fs.BigIntStats => fs.fstatSync(fd, { bigint: true })

/**
 * The open file that is the one with this `stat`. The number must be asked for again, since FAT
 * changes it. Some file systems give every file the number 0, and FAT every empty file the same one.
 */
function findOpen(path: string, use: OpenFile['use'], stat: fs.BigIntStats): OpenFile | undefined {
  if (!stat.ino) return undefined
  for (const file of openFiles) {
    if (file.path !== path || file.use !== use) continue
    const { dev, ino, nlink } = statOfOpen(file.fd)
    if (nlink && dev === stat.dev && ino === stat.ino) return file
  }
}

/**
 * A file that stays open between saves. Lists that have the same file open for the same use share
 * one descriptor, which is closed when the last of them closes it or is garbage collected.
 */
export class Descriptor {
  /** Reads must name their position, since that is shared too. */
  readonly fd: number
  readonly #path: string
  /** Its inode number, where that is known to stay the same. */
  readonly #inode: bigint | undefined
  #file: OpenFile | undefined

  /** Takes `fd` over, even if it throws. */
  private constructor(path: string, fd: number, use: OpenFile['use']) {
    let file: OpenFile | undefined
    try {
      const stat = statOfOpen(fd)
      file = findOpen(path, use, stat) ?? { path, use, fd, users: 0 }
      if (process.platform === 'linux') this.#inode = stat.ino
    } finally {
      if (file?.fd !== fd) quietly(() => fs.closeSync(fd))
    }
    file.users++
    openFiles.add(file)
    collected.register(this, file, this)
    this.#file = file
    this.#path = path
    this.fd = file.fd
  }

  /** `undefined` if there is no such file. */
  static forReading(path: string): Descriptor | undefined {
    let fd: number | undefined
    // `mark` needs the right to write there.
    if (isWindows()) quietly(() => (fd = fs.openSync(path, 'r+')))
    fd ??= ifPresent(() => fs.openSync(path, 'r'))
    return fd === undefined ? undefined : new Descriptor(path, fd, 'read')
  }

  static forAppending(path: string): Descriptor {
    const fd = withRetries(() => fs.openSync(path, fs.constants.O_WRONLY | fs.constants.O_APPEND))
    return new Descriptor(path, fd, 'append')
  }

  /** A new file, open for reading. `undefined` if there is one already. */
  static create(path: string, model: Model | undefined): Descriptor | undefined {
    const fd = unless(['EEXIST'], () => createLike(path, model, 'ax+'))
    return fd === undefined ? undefined : new Descriptor(path, fd, 'read')
  }

  /** Its size, if it is still the file at its path. */
  sizeInPlace(): number | undefined {
    const stat = statOf(this.#path)
    if (!stat) return undefined
    if (!stat.ino || stat.ino === this.#inode) return Number(stat.size)
    const open = statOfOpen(this.fd)
    const isDeletedAndEmpty = !open.nlink && !open.size
    return open.ino === stat.ino && !isDeletedAndEmpty ? Number(stat.size) : undefined
  }

  /** Sets a flag that all who have the file open can see, even once it has no name: its time. */
  mark(): void {
    for (const time of MARKS) {
      quietly(() => fs.futimesSync(this.fd, time, time))
      if (this.isMarked()) return
    }
  }

  isMarked(): boolean {
    return MARKS.includes(fs.fstatSync(this.fd).mtimeMs / 1000)
  }

  close(): void {
    if (!this.#file) return
    collected.unregister(this)
    release(this.#file)
    this.#file = undefined
  }
}
