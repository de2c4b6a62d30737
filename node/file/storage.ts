import path from 'node:path'
import { badOption, checkOptions, text } from '../../src/rules'
import type { StorageAdapter } from '../../src/saving/adapter'
import { realPathOf } from './disk'
import { ListFile } from './list-file'
import { exclusively } from './turn'

/**
 * Keeps a list in a JSON file, which is read at once. A small file is replaced atomically by each
 * save; a large one gets a log beside it until it is idle. Several processes may share the file.
 */
export function fileStorage(name: string): StorageAdapter {
  checkOptions({ path: name ?? '' }, { path: text })
  if (name.endsWith('/') || name.endsWith(path.sep))
    throw badOption(`"path" must name a file, and ${name} is a folder.`)
  // Resolved now, so that it stays the same file if the process changes directory.
  const absolute = path.resolve(name)
  let file: ListFile | undefined
  return {
    name,
    get place() {
      return `file ${realPathOf(absolute)}`
    },
    locks: true,
    load: (host) => (file = new ListFile(realPathOf(absolute), name, host)).load(),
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
