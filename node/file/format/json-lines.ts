// JSON Lines: a row on each line, edited in place.
import { isFields } from '../../../src/values/shape'
import { toUtf8, valuesIn } from '../json'
import type { Format } from './format'
import { editRows, newText } from './in-place'
import { contentsOf, isBlank, textOf, trailingBlanks } from './records'

interface Traits {
  /** The file's name says that it is JSON Lines. */
  isNamed: boolean
  /** The list has `initial` rows, which a blank file would bring back. */
  hasInitial: boolean
}

/** Whether the file alone would not open with these rows. */
function needsSidecar(rows: unknown[], { isNamed, hasInitial }: Traits): boolean {
  if (!isNamed) return rows.length < 2
  // A file that holds only `{}` is an object of entries.
  const isEmptyObject = rows.length === 1 && isFields(rows[0]) && !Object.keys(rows[0]).length
  return isEmptyObject || (!rows.length && hasInitial)
}

export const jsonLines = (traits: Traits): Format => ({
  read(job) {
    const utf8 = toUtf8(job.bytes, true)
    // A writer that removes the last row replaces the file. An editor empties it on the way to saving.
    if (isBlank(utf8) && !job.sidecar && !job.isSuccessor) return undefined
    return contentsOf(job, textOf(job.name, utf8, 'lines'))
  },
  *print(job) {
    const printed = yield* editRows(job, job.text ?? newText('lines'))
    const { beside, text } = printed
    if (needsSidecar(text.data, traits)) beside.book ??= {}
    if (beside.book && !traits.isNamed) beside.book.lines = true
    return printed
  },
  holdsRows: true,
  readsWhenCut: true,
  paddingOf: trailingBlanks,
  valuesIn: (utf8) => valuesIn(utf8, true),
})
