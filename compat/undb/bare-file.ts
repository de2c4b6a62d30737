import { fileStorage } from '../../node'
import { parseFile } from '../../node/drop-in-hooks'
import type { Options, StorageAdapter } from '../../src'
import type { Fields } from '../../src/drop-in-hooks'

/**
 * The options for a list whose one entry, `key`, is a whole file of indented JSON, as other
 * programs expect it: no bookkeeping, no tags and never a log. The entry must be JSON data, or
 * saving fails. What is read passes `check`, which may throw.
 */
export function bareFile(name: string, key: string, check: (data: unknown) => unknown): Options {
  const file = fileStorage(name)
  const storage: StorageAdapter = {
    ...file,
    save: (batch) =>
      file.save({
        ...batch,
        get whole() {
          return batch.whole || batch.size() > 0
        },
      }),
  }
  return {
    storage,
    track: false,
    serializer: {
      stringify: (document) => JSON.stringify((document as Fields)[key], null, 2),
      parse: (text) => ({ [key]: check(parseFile(name, text)) }),
    },
  }
}
