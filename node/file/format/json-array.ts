// A JSON array of rows, edited in place.
import { toUtf8, valuesIn } from '../json'
import type { Format } from './format'
import { editRows, newText } from './in-place'
import { contentsOf, isBlank, textOf, trailingBlanks } from './records'

export const jsonArray: Format = {
  read(job) {
    const utf8 = toUtf8(job.bytes, true)
    return isBlank(utf8) ? undefined : contentsOf(job, textOf(job.name, utf8, 'array'))
  },
  print: (job) => editRows(job, job.text ?? newText('array')),
  holdsRows: true,
  paddingOf: trailingBlanks,
  valuesIn,
}
