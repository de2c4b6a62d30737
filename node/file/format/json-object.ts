// A JSON object of entries. It is written in keeplist's own layout, unless somebody else wrote it.
import { RESERVED } from '../../../src/core'
import type { Fields } from '../../../src/values/shape'
import { parseLoosely, parseMembers, toUtf8, type Layout, type Parsed } from '../json'
import { hasStates } from './bookkeeping'
import { withoutChecksum } from './checksum'
import type { Contents, Format, ReadJob } from './format'
import { editObject, newText } from './in-place'
import { printOwnLayout, readUnparsed } from './own-layout'
import { changedShape, contentsOf, isBlank, membersOf, trailingBlanks } from './records'

function parse(name: string, utf8: Buffer): Parsed & { data: unknown[] } {
  const quick = parseMembers(name, utf8)
  if (quick) return { data: quick.members, layout: quick.layout, depth: 0, hasBigInts: false }
  const parsed = parseLoosely(name, utf8)
  if (Array.isArray(parsed.data)) throw changedShape('an array')
  return { ...parsed, data: membersOf(parsed.data) }
}

/** Where there is doubt, the file is somebody else's. */
function isOurs(layout: Layout, members: unknown[], { sidecar, previous }: ReadJob): boolean {
  if (sidecar || layout === 'loose') return false
  if (layout === 'ours' || (layout === 'alike' && previous && !previous.text)) return true
  // Only a file that keeplist made has states in it, though a formatter may have been at it.
  return members.some(
    (key, at) => key === RESERVED && at % 2 === 0 && hasStates(members[at + 1] as Fields),
  )
}

function read(job: ReadJob, mayBeOurs: boolean): Contents | undefined {
  const utf8 = toUtf8(job.bytes, true)
  if (isBlank(utf8)) return undefined
  const parsed = parse(job.name, withoutChecksum(utf8))
  const contents = contentsOf(job, utf8, parsed, parsed.data)
  return mayBeOurs && isOurs(parsed.layout, parsed.data, job)
    ? { ...contents, text: undefined }
    : contents
}

export const jsonObject: Format = {
  read: (job) => (job.mayDefer && !job.sidecar && readUnparsed(job)) || read(job, true),
  *print(job) {
    if (job.text && !job.isCopy) return yield* editObject(job, job.text)
    return { pieces: printOwnLayout(job) }
  },
  paddingOf: trailingBlanks,
  valuesIn: (utf8) => parseLoosely('the file', utf8).data,
}

/** For `plainJson`: the file holds nothing but the values, and a new one is indented by two spaces. */
export const plainJsonObject: Format = {
  ...jsonObject,
  read: (job) => read(job, false),
  print: (job) => editObject(job, job.text ?? newText('{}\n'), true),
}
