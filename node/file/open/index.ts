// One open file: reading it, following other writers, saving, folding and recovering.
import type { StorageAdapter, StorageHost, Stored } from '../../../src/saving/adapter'
import { FileState, type FileOptions } from './file-state'
import { OpenFile } from './open-file'
import { ReadOnlyFile } from './read-only-file'

export { removeFiles } from './remove-files'

/** The storage of a whole file, which is read at once. */
export interface WholeFile extends StorageAdapter {
  load(host: StorageHost): Stored | undefined
}

function readOnlyFile(options: FileOptions): WholeFile {
  let file: ReadOnlyFile | undefined
  return {
    load: (host) => (file = new ReadOnlyFile(new FileState(options, host))).load(),
    save: () => file!.refresh(),
    refresh: () => file!.refresh(),
    glance: () => file!.look(false),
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
    rest: () => file!.rest(),
    close: () => file?.close(),
  }
}
