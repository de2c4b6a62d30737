// One open file: reading it, following other writers, saving, folding and recovering.
import type { StorageAdapter, StorageHost, Stored } from '../../../src/saving/adapter'
import { FileState, type FileOptions } from './file-state'
import { OpenFile } from './open-file'
import { ReadOnlyFile } from './read-only-file'

export { removeFiles } from './remove-files'

/** The storage of a whole file, which is read at once. */
export interface WholeFile extends StorageAdapter {
  load(host: StorageHost): Stored | undefined
  /** Some stored states are out of date. Unless a save comes first, closing writes the file again. */
  markStale?(): void
  /**
   * Has the next save keep a copy of the file. Returns false, and does nothing, if the file holds
   * its hidden entries itself: it cannot have been parted from them.
   */
  keepOriginal(): boolean
}

function readOnlyFile(options: FileOptions): WholeFile {
  let file: ReadOnlyFile | undefined
  return {
    load: (host) => (file = new ReadOnlyFile(new FileState(options, host))).load(),
    save: () => file!.refresh(),
    refresh: () => file!.refresh(),
    glance: () => file!.look(false),
    keepOriginal: () => false,
    close: () => file?.close(),
  }
}

/** The whole file as a list. A file of rows is a list of one entry, `ROWS`, which is their array. */
export function wholeFile(options: FileOptions): WholeFile {
  if (options.readOnly) return readOnlyFile(options)
  let file: OpenFile | undefined
  return {
    load: (host) => (file = new OpenFile(options, host)).load(),
    save: (batch) => file!.save(batch),
    refresh: () => file!.look(true),
    glance: () => file!.look(false),
    finish: () => file!.finish(),
    rescue: () => file!.rescue(),
    markStale: () => file!.markStale(),
    keepOriginal: () => file!.keepOriginal(),
    rest: () => file!.rest(),
    close: () => file?.close(),
  }
}
