// JSON Lines: a row on each line, edited in place.
import { toUtf8, valuesIn } from '../json'
import type { Format, KeptText } from './format'
import { editRows, newText, printedFrom } from './in-place'
import { contentsOf, isBlank, textOf, trailingBlanks } from './records'

/** A file that holds just `{}` and a line break is an object of entries. A space makes it a row. */
function asRow(text: KeptText): KeptText | undefined {
  const { bytes, data } = text
  if (data.length !== 1 || bytes.length > 256 || bytes.toString().trimStart() !== '{}\n')
    return undefined
  return { ...text, bytes: Buffer.from(bytes.toString().replace('{}', '{ }')) }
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
    // Under another name, one row or none would open as an object.
    if (!isNamed && text.data.length < 2) beside.book ??= {}
    if (beside.book && !isNamed) beside.book.lines = true
    const spaced = isNamed && asRow(text)
    return spaced ? { ...printed, ...printedFrom(spaced) } : printed
  },
  holdsRows: true,
  isAppendable: true,
  paddingOf: trailingBlanks,
  valuesIn: (utf8) => valuesIn(utf8, true),
})
