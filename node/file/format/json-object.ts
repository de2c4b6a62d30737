// A JSON object of entries. It is written in keeplist's own layout, unless somebody else wrote it.
import { RESERVED } from '../../../src/core'
import { isContainer, type Fields } from '../../../src/values/shape'
import { assertRowsFit, isStandard, toUtf8, valuesIn, type JsonText } from '../json'
import { hasStates } from './bookkeeping'
import type { Contents, Format, ReadJob } from './format'
import { editObject, newText } from './in-place'
import { hasOwnLayout, printOwnLayout, readUnparsed } from './own-layout'
import { contentsOf, isBlank, textOf, trailingBlanks } from './records'

/** Whether the value's JSON has a colon or a comma, after which any formatter would put a space. */
const isTight = (value: unknown): boolean =>
  Array.isArray(value)
    ? value.length > 1 || isTight(value[0])
    : isContainer(value) && Object.keys(value).length > 0

/** Where there is doubt, the file is somebody else's. */
function isOurs(text: JsonText, { bytes, sidecar, previous }: ReadJob): boolean {
  if (sidecar || !isStandard(text)) return false
  const { data } = text
  // Only a file that keeplist made has states in it, though a formatter may have been at it.
  if (data.some((key, at) => key === RESERVED && at % 2 === 0 && hasStates(data[at + 1] as Fields)))
    return true
  const wasOurs = !!previous && !previous.text
  return (wasOurs || data.some(isTight)) && hasOwnLayout(bytes, data)
}

function read(job: ReadJob, mayBeOurs: boolean): Contents | undefined {
  const utf8 = toUtf8(job.bytes, true)
  if (isBlank(utf8)) return undefined
  if (job.rowsAt) assertRowsFit(job.name, utf8, job.rowsAt)
  const text = textOf(job.name, utf8, 'object')
  const contents = contentsOf(job, text)
  return mayBeOurs && isOurs(text, job) ? { ...contents, text: undefined } : contents
}

export const jsonObject: Format = {
  read: (job) => (job.mayDefer && !job.sidecar && readUnparsed(job)) || read(job, true),
  *print(job) {
    if (job.text && !job.isCopy) return yield* editObject(job, job.text)
    return { pieces: printOwnLayout(job) }
  },
  paddingOf: trailingBlanks,
  valuesIn,
}

/** For `plainJson`: the file holds nothing but the values, and a new one is indented by two spaces. */
export const plainJsonObject: Format = {
  ...jsonObject,
  read: (job) => read(job, false),
  print: (job) => editObject(job, job.text ?? newText('object'), true),
}
