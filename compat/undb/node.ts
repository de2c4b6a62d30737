import os from 'node:os'
import { createList } from '../../node/main'
import { KeeplistError } from '../../src'
import { bareFile } from './bare-file'
import type { Place } from './files'
import { openDatabase, readOptions } from './open'
import type { Database, Listener, Options } from './types'

export type { Database, Link, Listener, OnChange, Options } from './types'

const expandHome = (path: string): string => path.replace(/^~(?=$|[\\/])/, () => os.homedir())

const place: Place = {
  createList,
  storedAt: (path, check) => bareFile(expandHome(path), 'db', check),
}

/**
 * Opens a database at once. Each change is saved right after its listeners, and on exit. Throws a
 * `SyntaxError` for a file that cannot be read, which is left untouched.
 */
export default function undb<T extends object = Record<string, unknown>>(
  options?: Options<T> | Listener,
): Database<T> {
  try {
    return openDatabase(readOptions(options), place)
  } catch (cause) {
    // A failed system call has an `errno`, and is no fault of the text.
    if (cause instanceof KeeplistError && cause.code === 'UNREADABLE' && !Object(cause.cause).errno)
      throw Object.assign(new SyntaxError(cause.message, { cause }), { code: cause.code })
    throw cause
  }
}
