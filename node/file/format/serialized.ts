// The text of the list's `serializer`, which gets the same data as a file in keeplist's own layout.
import type { StoredRecord } from '../../../src/saving/adapter'
import { isRemoval } from '../../../src/saving/codec'
import { roundedNumbers } from '../../../src/values/digits'
import { assertFits } from '../disk'
import { toUtf8 } from '../json'
import { fromMembers, toDocument } from './bookkeeping'
import type { Format, ListTraits } from './format'
import { assertDepth, isBlank, membersOf } from './records'

/** A serializer that is built on `JSON.parse` rounds long numbers, and the next save would store that. */
function assertNothingRounded(text: string, data: unknown, list: ListTraits): void {
  const long = /^\s*[[{]/.test(text) && /\d{16}/.test(text) ? roundedNumbers(text) : []
  const again = long.length ? list.stringify(data) : ''
  const rounded = long.find((number) => !again.includes(number))
  if (rounded)
    throw new Error(
      `the serializer would round the number ${rounded.slice(0, 40)}; open it without one, or put the number in quotes`,
    )
}

export const serialized: Format = {
  read({ name, list, bytes, rowsAt }) {
    const utf8 = toUtf8(bytes, false)
    if (isBlank(utf8)) return undefined
    const text = utf8.toString()
    const data = list.parse(text)
    assertNothingRounded(text, data, list)
    // Saving turns an array into an object.
    if (Array.isArray(data)) return { records: list.adopt(data), version: 0, keepsOriginal: true }
    const contents = fromMembers(name, membersOf(data))
    assertDepth(name, contents.records, rowsAt)
    return contents
  },
  // eslint-disable-next-line require-yield -- a serializer makes its text in one call
  *print({ name, list, records }) {
    const kept = ([...records] as StoredRecord[]).filter((record) => !isRemoval(record))
    assertFits(name, 0, kept.length)
    const text = list.stringify(toDocument(kept, list.version))
    if (/\p{Surrogate}/u.test(text))
      throw new Error("the serializer's text cannot be kept as UTF-8; have it write base64")
    return { pieces: [text] }
  },
  logSerializer: (list) => list,
}
