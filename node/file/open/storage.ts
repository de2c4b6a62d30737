import type { StorageAdapter, StorageHost, Stored } from '../../../src/saving/adapter'
import { realPathOf } from '../disk'
import type { Shape } from '../format/in-place'
import { ListFile } from './open-file'
import { exclusively } from '../lock'

/** A file, and what it is expected to hold. */
export interface Target {
  name: string
  absolute: string
  shape: Shape
  /** The permissions that it gets if it is new. */
  mode?: number
  /** Its `load` goes straight to the list, which can take entries unparsed. */
  defers?: boolean
}

/** A file is read at once. */
interface DocumentStorage extends StorageAdapter {
  load(host: StorageHost): Stored | undefined
}

/** The whole file as a list. A file of rows is a list of one entry, `ROWS`, which is their array. */
export function documentStorage(target: Target): DocumentStorage {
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
