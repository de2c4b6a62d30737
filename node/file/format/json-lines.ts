// JSON Lines: a row on each line, edited in place.
import { isFields } from '../../../src/values/shape'
import { parseLines, toUtf8 } from '../json'
import { withoutChecksum } from './checksum'
import { ROWS, type Format } from './format'
import { editRows, newText } from './in-place'
import { contentsOf, isBlank, trailingBlanks } from './records'

/** Without a sidecar, no rows read as a list that was never stored, and `{}` as an object of entries. */
const needsSidecar = (rows: unknown[]): boolean =>
  !rows.length || (rows.length === 1 && isFields(rows[0]) && !Object.keys(rows[0]).length)

export const jsonLines: Format = {
  read(job) {
    const utf8 = toUtf8(job.bytes, true)
    if (isBlank(utf8) && !job.sidecar) return undefined
    const parsed = parseLines(job.name, withoutChecksum(utf8))
    return contentsOf(job, utf8, parsed, [ROWS, parsed.data])
  },
  *print(job) {
    const printed = yield* editRows(job, job.text ?? newText(''), true)
    if (needsSidecar(printed.text.data)) printed.beside.book ??= {}
    return printed
  },
  holdsRows: true,
  readsWhenCut: true,
  paddingOf: trailingBlanks,
  valuesIn: (utf8) => parseLines('the file', utf8).data,
}
