import type { StorageAdapter } from '../../src/saving/adapter'
import { realPathOf } from './disk'
import type { Shape } from './foreign/source'
import { ListFile } from './list-file'
import { resolveFile } from './paths'
import { exclusively } from './turn'

/** A file, and what it is expected to hold. */
export interface Target {
  name: string
  absolute: string
  shape: Shape
  /** The permissions that it gets if it is new. */
  mode?: number
}

/** The whole file as a list. A file of rows is a list of one entry, `ROWS`, which is their array. */
export function documentStorage(target: Target): StorageAdapter {
  const { name, absolute } = target
  let file: ListFile | undefined
  return {
    name,
    get place() {
      return `file ${realPathOf(absolute)}`
    },
    locks: true,
    takesValues: true,
    load: (host) =>
      (file = new ListFile({ ...target, absolute: realPathOf(absolute) }, host)).load(),
    save: (batch) => file!.save(batch),
    refresh: () => file!.look(true),
    glance: () => file!.look(false),
    finish: () => file!.finish(),
    rescue: () => file!.rescue(),
    exclusively: (work, signal) => exclusively(`${realPathOf(absolute)}.sync`, work, signal),
    rest: () => file!.rest(),
    close: () => file?.close(),
  }
}

/**
 * Keeps a list in a JSON file, which is read at once. A small file is replaced atomically by each
 * save; a large one gets a log beside it until it is idle. Several processes may share the file.
 */
export const fileStorage = (path: string | URL): StorageAdapter => storageAt(path, {})

export function storageAt(
  path: string | URL,
  { mode }: { mode?: number; at?: string },
): StorageAdapter {
  return documentStorage({ ...resolveFile(path), shape: 'object', mode })
}
