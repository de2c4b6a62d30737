// Reads a file's bytes in its format, together with the sidecar that belongs to them.
import { unreadable } from '../../../src/saving/codec'
import { exists, SMALL_FILE, TextHash } from '../disk'
import { examine } from './checksum'
import type { Contents, ReadJob } from './format'
import { jointHash, readSidecar, type Target } from './sidecar'

export interface Decoded {
  contents: Contents | undefined
  /** Covers the sidecar too. */
  hash: TextHash
  /** Of the file alone. */
  fileHash: TextHash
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
      hash,
      rowsAt: target.rowsAt,
      sidecar,
      mayDefer: job.mayDefer && isIntact,
    })
    // A large file's bytes stay in memory only if its format keeps them anyway.
    if (!contents?.text) hash.release(SMALL_FILE)
    return { contents, hash: jointHash(hash, sidecar), fileHash: hash, isIntact, sidecar }
  } catch (cause) {
    throw unreadable(name, cause)
  }
}

/** The hash that `decodeFile` gives for these bytes. */
export const hashWithSidecar = (target: Target, bytes: Buffer): TextHash =>
  jointHash(new TextHash(bytes), readSidecar(target, bytes))
