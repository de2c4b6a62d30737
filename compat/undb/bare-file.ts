import type { StorageAdapter } from '../../src/saving/adapter'
import type { Options } from '../../src/types'
import type { Fields } from '../../src/values/shape'
import { parseExactly } from '../../node/file/json'
import { fileStorage } from '../../node/file/storage'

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
      parse: (text) => ({ [key]: check(parseExactly(name, Buffer.from(text)).data) }),
    },
  }
}
