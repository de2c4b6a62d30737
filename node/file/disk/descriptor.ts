import fs from 'node:fs'
import { shared } from '../../../src/shared'
import { quietly } from './errors'

interface Opened {
  readonly id: string
  readonly fd: number
  users: number
}

const opened = shared('file descriptors', () => new Map<string, Opened>())

function release(file: Opened): void {
  if (--file.users) return
  opened.delete(file.id)
  quietly(() => fs.closeSync(file.fd))
}

/** Shared, since a registry that goes with its copy of keeplist would never call back. */
const collected = shared('collected descriptors', () => new FinalizationRegistry(release))

/**
 * A file that stays open between saves. Lists that have the same file open for the same use share
 * one descriptor, which is closed when the last of them closes it or is garbage collected.
 */
export class Descriptor {
  readonly fd: number
  readonly inode: bigint
  #file: Opened | undefined

  /** Takes `fd` over, even if it throws. Reads must name their position, since it is shared too. */
  constructor(fd: number, use: 'read' | 'append') {
    let file: Opened | undefined
    try {
      const { dev, ino } = fs.fstatSync(fd, { bigint: true })
      // Some file systems give every file the number 0.
      const id = ino ? `${use} ${dev} ${ino}` : String(fd)
      file = opened.get(id) ?? { id, fd, users: 0 }
      this.inode = ino
    } finally {
      if (file?.fd !== fd) quietly(() => fs.closeSync(fd))
    }
    file.users++
    opened.set(file.id, file)
    collected.register(this, file, this)
    this.#file = file
    this.fd = file.fd
  }

  close(): void {
    if (!this.#file) return
    collected.unregister(this)
    release(this.#file)
    this.#file = undefined
  }
}
