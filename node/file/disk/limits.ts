import { KeeplistError } from '../../../src/errors'

/** The latest format of files, logs and sidecars. A file that needs nothing of it says 1. */
export const FILE_FORMAT = 2

/** Up to this size a save replaces the file; past it, saves go to the log. */
export const SMALL_FILE = 256 * 2 ** 10

/** Just under the longest string that V8 can hold, which a file has to become. */
export const MAX_BYTES = 500 * 2 ** 20

/** Past about 8 million keys, V8 takes seconds for each key added to an object. */
export const MAX_ENTRIES = 5_000_000

export function assertFits(file: string, bytes: number, entries = 0): void {
  if (bytes <= MAX_BYTES && entries <= MAX_ENTRIES) return
  const limit = bytes > MAX_BYTES ? `${MAX_BYTES / 2 ** 20} MiB` : `${MAX_ENTRIES} entries`
  throw new KeeplistError(
    'TOO_LARGE',
    `${file} is past the limit of ${limit}, and was left as it is. Split the data over several lists.`,
  )
}
