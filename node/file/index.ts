// The file storage. It picks a format for the file, and a view of it: the whole file, or rows.
import { KeeplistError, quote } from '../../src/errors'
import { RESERVED } from '../../src/core'
import type { Options } from '../../src/options'
import { badOption } from '../../src/rules'
import type { StorageAdapter, StorageHost } from '../../src/saving/adapter'
import type { Span } from '../../src/types'
import { DestroyMarks, identityOf, realPathOf, resolveFile } from './disk'
import { chooseFormat, ROWS, type LineIndex } from './format'
import { exclusively } from './lock'
import { removeFiles, wholeFile } from './open'
import { rowStorage, type DeferredRows, type RowStorage } from './rows'

export { nestedCollections } from './rows'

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
  options: Pick<Options, 'at' | 'format' | 'initial' | 'mode' | 'plainJson'>,
  defers = true,
): StorageAdapter {
  const { mode, initial } = options
  const at = options.at === undefined ? undefined : [options.at].flat()
  if (at?.[0].startsWith(RESERVED))
    throw badOption(`"at" cannot start with "${RESERVED}", which keeplist uses itself.`)
  const file = resolveFile(path)
  const name = file.name + (at ?? []).map((key) => `[${quote(key)}]`).join('')
  let view: RowStorage | undefined
  let absolute: string
  let marks: DestroyMarks

  async function destroy(): Promise<void> {
    if (at === undefined) return removeFiles(absolute, () => marks.mark())
    // This list still has to save the removal.
    marks.mark(true)
    await view!.destroy!()
  }

  // Not before `load`: other lists may save first, and only the host knows of a serializer.
  function chooseView(host: StorageHost, readOnly?: boolean): RowStorage {
    absolute = realPathOf(file.absolute)
    marks = new DestroyMarks(name, absolute, at)
    const format = chooseFormat(file.name, absolute, {
      ...options,
      hasSerializer: !host.isJson,
      onDoubt: () => at ?? host.report(mayBeOneRow(file.name), true),
    })
    if (format.holdsRows && at !== undefined) {
      throw new KeeplistError(
        'UNREADABLE',
        `${file.name} is a file of rows, so it has no collection ${quote(options.at)}. Open it without "at".`,
      )
    }
    const rowsAt = format.holdsRows ? [ROWS] : at
    const whole = wholeFile({
      ...file,
      absolute,
      format,
      mode,
      readOnly,
      assertAlive: () => marks.assertAlive(),
      rowsAt,
      defers: defers && !rowsAt,
    })
    if (!rowsAt) return whole
    // A file of rows stays one, whatever `initial` is.
    const start = at || Array.isArray(initial) ? initial : []
    return rowStorage(whole, { name, path: rowsAt, initial: start, defers })
  }

  return {
    name,
    get place() {
      return `file ${identityOf(file.absolute)}`
    },
    locks: true,
    takesValues: true,
    load: (host, how) => (view = chooseView(host, how?.readOnly)).load(host),
    opened: () => view!.opened?.(),
    rowRules: {
      depth: at?.length ?? 0,
      generated: (key) => view?.generated?.(key),
      checkNew: (key, value) => view?.checkNew?.(key, value),
    },
    save: (batch) => view!.save(batch),
    refresh: () => view!.refresh!(),
    glance: () => view!.glance!(),
    finish: () => view!.finish?.(),
    rescue: () => view!.rescue?.(),
    exclusively: (work, signal) => exclusively(`${realPathOf(file.absolute)}.sync`, work, signal),
    rest: () => view!.rest?.(),
    destroy,
    close: () => view?.close!(),
  }
}

/** Whether a list on this file is one of rows: an array or JSON Lines. */
export const holdsRows = (name: string): boolean =>
  !!chooseFormat(name, realPathOf(resolveFile(name).absolute)).holdsRows

/** The key of an unread entry, by its position in a span that a list on a file gave. */
export const keyInSpan = ({ stored, from }: Span, position: number): string =>
  (stored as LineIndex | DeferredRows).keyAt(from + position)
