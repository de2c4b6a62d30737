// Tells whether a file exists, and whether it has changed.
import fs from 'node:fs'
import { ifPresent, unless } from './errors'

const IN_ARCHIVE = /\.asar[\\/]/i
/** FAT keeps times to 2 seconds, and HFS+ to 1. In milliseconds. */
const COARSEST_TIME = 2000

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
export const stampOf = (stat: fs.BigIntStats | undefined): string | undefined =>
  stat && `${stat.ino} ${stat.size} ${stat.mtimeNs}`

/**
 * Whether the file could still change and keep this stamp, because its file system keeps times in
 * whole seconds and it was written a moment ago. Only its content can then show a change.
 */
export function isStampTooRecent(stamp: string): boolean {
  if (!stamp.endsWith('000000000')) return false
  return Math.abs(Date.now() - Number(stamp.split(' ')[2]) / 1e6) <= COARSEST_TIME
}
