// The file storage. It picks a format for the file, and a view of it: the whole file, or rows.
import { KeeplistError, quote } from '../../src/errors'
import { RESERVED } from '../../src/core'
import type { Options } from '../../src/options'
import { badOption } from '../../src/rules'
import type { StorageAdapter, StorageHost } from '../../src/saving/adapter'
import { realPathOf, resolveFile } from './disk'
import { chooseFormat, ROWS } from './format'
import { exclusively } from './lock'
import { wholeFile, type WholeFile } from './open'
import { rowStorage } from './rows'

export type { LineIndex } from './format'

/**
 * Keeps a list in a file, which is read at once: a JSON object of entries, an array of rows, or
 * JSON Lines. A small file is replaced atomically by each save; a large one gets a log beside it
 * until it is idle. Several processes may share the file.
 */
export const fileStorage = (path: string | URL): StorageAdapter =>
  // A storage that wraps this one may read the records of `load`, and has to find them all there.
  storageAt(path, {}, false)

const mayBeOneRow = (name: string): KeeplistError =>
  badOption(
    `${name} is one line with an "_id", and opens as an object of entries. If that line is a row, pass format: 'jsonl'. Otherwise pass format: 'json'.`,
  )

/** As `fileStorage`. With `at`, the list is that one collection of the file. */
export function storageAt(
  path: string | URL,
  options: Pick<Options, 'at' | 'format' | 'initial' | 'mode' | 'plainJson' | 'readOnly'>,
  defers = true,
): StorageAdapter {
  const { mode, at, initial } = options
  if (at?.startsWith(RESERVED))
    throw badOption(`"at" cannot start with "${RESERVED}", which keeplist uses itself.`)
  const file = resolveFile(path)
  const name = at === undefined ? file.name : `${file.name}[${quote(at)}]`
  let view: WholeFile | undefined

  // Not before `load`: other lists may save first, and only the host knows of a serializer.
  function chooseView(host: StorageHost): WholeFile {
    const absolute = realPathOf(file.absolute)
    const format = chooseFormat(file.name, absolute, {
      ...options,
      hasSerializer: !host.isJson,
      hasInitial: !!initial && Object.keys(initial).length > 0,
      onDoubt: () => at ?? host.report(mayBeOneRow(file.name), true),
    })
    if (format.holdsRows && at !== undefined) {
      throw new KeeplistError(
        'UNREADABLE',
        `${file.name} is a file of rows, so it has no collection ${quote(at)}. Open it without "at".`,
      )
    }
    const key = format.holdsRows ? ROWS : at
    const whole = wholeFile({
      ...file,
      absolute,
      format,
      mode,
      defers: defers && key === undefined,
    })
    return key === undefined ? whole : rowStorage(whole, { name, key, initial })
  }

  return {
    name,
    get place() {
      return `file ${realPathOf(file.absolute)}`
    },
    locks: true,
    takesValues: true,
    load: (host) => (view = chooseView(host)).load(host),
    save: (batch) => view!.save(batch),
    refresh: () => view!.refresh!(),
    glance: () => view!.glance!(),
    finish: () => view!.finish!(),
    rescue: () => view!.rescue!(),
    exclusively: (work, signal) => exclusively(`${realPathOf(file.absolute)}.sync`, work, signal),
    rest: () => view!.rest!(),
    close: () => view?.close!(),
  }
}

/** Whether a list on this file is one of rows: an array or JSON Lines. */
export const holdsRows = (name: string): boolean =>
  !!chooseFormat(name, realPathOf(resolveFile(name).absolute)).holdsRows
