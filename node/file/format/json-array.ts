// A JSON array of rows, edited in place.
import { parseLoosely, toUtf8 } from '../json'
import { withoutChecksum } from './checksum'
import { ROWS, type Format } from './format'
import { editRows, newText } from './in-place'
import { changedShape, contentsOf, isBlank, membersOf, trailingBlanks } from './records'

export const jsonArray: Format = {
  read(job) {
    const utf8 = toUtf8(job.bytes, true)
    if (isBlank(utf8)) return undefined
    const parsed = parseLoosely(job.name, withoutChecksum(utf8))
    if (!Array.isArray(parsed.data) && membersOf(parsed.data)) throw changedShape('an object')
    return contentsOf(job, utf8, parsed, [ROWS, parsed.data])
  },
  print: (job) => editRows(job, job.text ?? newText('[]\n'), false),
  holdsRows: true,
  paddingOf: trailingBlanks,
  valuesIn: (utf8) => parseLoosely('the file', utf8).data,
}
