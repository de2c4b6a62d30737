// Tells whether a file exists, and whether it has changed.
import fs from 'node:fs'
import { ifPresent, quietly, unless } from './errors'

const IN_ARCHIVE = /\.asar[\\/]/i
/** FAT keeps times to 2 seconds, and HFS+ to 1. Another second allows for reading the file. */
const RECENT = 3000

export function statOf(file: string): fs.BigIntStats | undefined {
  const look = (): fs.BigIntStats | undefined =>
    ifPresent(() => fs.statSync(file, { bigint: true, throwIfNoEntry: false })) ?? undefined
  const stat = look()
  // Inside its asar archives, Electron makes up another inode number for each call.
  if (stat && IN_ARCHIVE.test(file) && stat.ino !== look()?.ino) stat.ino = 0n
  return stat
}

/** `fs.existsSync` answers "no" to every failure, and a sidecar or log must not be missed that way. */
export const exists = (file: string): boolean =>
  !!unless(['ENOENT', 'ENOTDIR', 'ENAMETOOLONG'], () =>
    fs.statSync(file, { throwIfNoEntry: false }),
  )

/** Changes when the file does. Renaming changes it only on Windows' FAT. */
export const stampOf = (
  stat: Pick<fs.BigIntStats, 'ino' | 'size' | 'mtimeNs'> | undefined,
): string | undefined => stat && `${stat.ino} ${stat.size} ${stat.mtimeNs}`

/**
 * Whether the file could still change and keep this stamp, because its file system keeps times in
 * whole seconds and it was written a moment ago. Only its content can then show a change.
 */
export function isStampTooRecent(stamp: string): boolean {
  const time = stamp.split(' ')[2]
  return time.endsWith('000000000') && Math.abs(Date.now() - Number(time) / 1e6) <= RECENT
}

/** The microseconds in the time of a file that was emptied on purpose. It has no text to say so in. */
const EMPTIED = 777_777

export function markEmptied(fd: number): void {
  const time = Math.floor(Date.now() / 1000) - 1 + EMPTIED / 1e6
  quietly(() => fs.futimesSync(fd, time, time))
}

/** The time is set through a double, which may be off by a microsecond. */
export function isMarkedEmptied(stamp: string): boolean {
  const [, size, time] = stamp.split(' ')
  return size === '0' && Math.abs(Number(time.slice(-9, -3)) - EMPTIED) <= 1
}
