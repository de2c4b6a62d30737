// Reads a file's bytes in its format, together with the sidecar that belongs to them.
import { unreadable } from '../../../src/saving/codec'
import { exists } from '../disk'
import { examine, hashOf } from './checksum'
import type { Contents, ReadJob } from './format'
import { jointHash, readSidecar, type Target } from './sidecar'

export interface Decoded {
  contents: Contents | undefined
  /** Covers the sidecar too. */
  hash: string
  /** Of the file alone. */
  fileHash: string
  /** It ends in a checksum that fits, so keeplist wrote these very bytes. */
  isIntact: boolean
  sidecar?: Buffer
}

/** What the file would hold with the job's bytes. Throws `UNREADABLE`. */
export function decodeFile(target: Target, job: Omit<ReadJob, 'name' | 'sidecar'>): Decoded {
  const { name, absolute, format } = target
  try {
    const { hash, isIntact } = examine(job.bytes)
    const sidecar = exists(absolute) ? readSidecar(target, job.bytes) : undefined
    const contents = format.read({
      ...job,
      name,
      rowsAt: target.rowsAt,
      sidecar,
      mayDefer: job.mayDefer && isIntact,
    })
    return { contents, hash: jointHash(hash, sidecar), fileHash: hash, isIntact, sidecar }
  } catch (cause) {
    throw unreadable(name, cause)
  }
}

/** The hash that `decodeFile` gives for these bytes. */
export const hashWithSidecar = (target: Target, bytes: Buffer): string =>
  jointHash(hashOf(bytes), readSidecar(target, bytes))
