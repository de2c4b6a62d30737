import { KeeplistError, quote } from '../../src/errors'
import { RESERVED } from '../../src/core'
import { badOption } from '../../src/rules'
import type { StorageAdapter, StorageHost } from '../../src/saving/adapter'
import { realPathOf, resolveFile } from './disk'
import { ROWS } from './format/in-place'
import { documentStorage, type Target } from './open/storage'
import { Collection } from './rows/collection'
import { Document } from './rows/document'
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
  let document: Document | undefined
  let saves = 0

  function load(host: StorageHost): ReturnType<StorageAdapter['load']> {
    if (host.isJson) target.shape = shapeOf(target.name, realPathOf(target.absolute))
    const isWhole = target.shape === 'object' && at === undefined
    target.defers = defers && isWhole
    if (isWhole) return file.load(host)
    if (target.shape !== 'object' && at !== undefined) {
      throw new KeeplistError(
        'UNREADABLE',
        `${target.name} is a file of rows, so it has no collection ${quote(at)}. Open it without "at".`,
      )
    }
    const options = { isLines: target.shape === 'lines', initial }
    document = new Document(host, new Collection(name, at ?? ROWS, host, options))
    const stored = file.load(document.host)
    return document.open(stored && { ...stored, complete: true })
  }

  /** Runs the part of a save that ends it, and tells the document how it went. */
  function ending(work: () => void): void {
    try {
      work()
      document?.settle(true)
    } finally {
      document?.settle(false)
    }
  }

  return {
    ...file,
    name,
    get place() {
      return file.place
    },
    load,
    save(batch) {
      if (!document) return file.save(batch)
      const [translated, save] = [document.translate(batch), ++saves]
      if (batch.urgent) return ending(() => void file.save(translated))
      // A save that `finish` ended early must not settle the one after it.
      const settle = (isStored: boolean): void => {
        if (save === saves) document!.settle(isStored)
      }
      const done = file.save(translated) as Promise<void>
      done.then(
        () => settle(true),
        () => settle(false),
      )
      return done
    },
    finish: () => ending(() => file.finish!()),
  }
}
