// JSON Lines: a row on each line, edited in place.
import { isFields } from '../../../src/values/shape'
import { toUtf8, valuesIn } from '../json'
import type { Format } from './format'
import { editRows, newText } from './in-place'
import { contentsOf, isBlank, textOf, trailingBlanks } from './records'

/** Whether the file alone would not open with these rows. */
function needsSidecar(rows: unknown[], isNamed: boolean): boolean {
  if (!isNamed) return rows.length < 2
  // A file that holds only `{}` is an object of entries.
  return rows.length === 1 && isFields(rows[0]) && !Object.keys(rows[0]).length
}

/** `isNamed` tells that the file's name says JSON Lines. Under any other name, the sidecar does. */
export const jsonLines = (isNamed: boolean): Format => ({
  read(job) {
    const utf8 = toUtf8(job.bytes, true)
    if (isBlank(utf8) && !job.sidecar && !job.isEmptyOnPurpose) return undefined
    return contentsOf(job, textOf(job.name, utf8, 'lines'))
  },
  *print(job) {
    const printed = yield* editRows(job, job.text ?? newText('lines'))
    const { beside, text } = printed
    if (needsSidecar(text.data, isNamed)) beside.book ??= {}
    if (beside.book && !isNamed) beside.book.lines = true
    return printed
  },
  holdsRows: true,
  isAppendable: true,
  paddingOf: trailingBlanks,
  valuesIn: (utf8) => valuesIn(utf8, true),
})
