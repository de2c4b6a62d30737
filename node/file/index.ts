import { KeeplistError, quote } from '../../src/errors'
import { RESERVED } from '../../src/core'
import { badOption } from '../../src/rules'
import type { StorageAdapter, StorageHost } from '../../src/saving/adapter'
import { realPathOf, resolveFile } from './disk'
import { ROWS } from './format/in-place'
import { documentStorage, type Target } from './open/storage'
import { rowStorage } from './rows'
import { shapeOf } from './format/shape'

/**
 * Keeps a list in a file, which is read at once: a JSON object of entries, an array of rows, or
 * JSON Lines. A small file is replaced atomically by each save; a large one gets a log beside it
 * until it is idle. Several processes may share the file.
 */
export const fileStorage = (path: string | URL): StorageAdapter =>
  // A storage that wraps this one may read the records of `load`, and has to find them all there.
  storageAt(path, {}, false)

/** As `fileStorage`. With `at`, the list is that one collection of the file. */
export function storageAt(
  path: string | URL,
  { mode, at, initial }: { mode?: number; at?: string; initial?: unknown },
  defers = true,
): StorageAdapter {
  if (at?.startsWith(RESERVED))
    throw badOption(`"at" cannot start with "${RESERVED}", which keeplist uses itself.`)
  // The shape is settled by `load`: other lists may save first, and only the host knows the serializer.
  const target: Target = { ...resolveFile(path), shape: 'object', mode }
  const name = at === undefined ? target.name : `${target.name}[${quote(at)}]`
  const file = documentStorage(target)
  let view = file

  function load(host: StorageHost): ReturnType<StorageAdapter['load']> {
    if (host.isJson) target.shape = shapeOf(target.name, realPathOf(target.absolute))
    const isWhole = target.shape === 'object' && at === undefined
    target.defers = defers && isWhole
    if (target.shape !== 'object' && at !== undefined) {
      throw new KeeplistError(
        'UNREADABLE',
        `${target.name} is a file of rows, so it has no collection ${quote(at)}. Open it without "at".`,
      )
    }
    const isLines = target.shape === 'lines'
    view = isWhole ? file : rowStorage(file, { name, key: at ?? ROWS, isLines, initial })
    return view.load(host)
  }

  return {
    ...file,
    name,
    get place() {
      return file.place
    },
    load,
    save: (batch) => view.save(batch),
    finish: () => view.finish!(),
  }
}
