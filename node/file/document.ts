// Writes records as the text of a file that is keeplist's own.
import { RESERVED } from '../../src/core'
import { quote } from '../../src/errors'
import type { StorageHost, StoredRecord } from '../../src/saving/adapter'
import { FORMAT, isRemoval } from '../../src/saving/codec'
import { isList, SECTIONS, splitter, toDocument } from './bookkeeping'
import { assertFits, FILE_FORMAT } from './limits'
import { packStates, toJson } from './packing'

/** The file's text, in small pieces: one line for each entry, then one of bookkeeping. */
export function* writeDocument(
  file: string,
  records: Iterable<StoredRecord>,
  host: StorageHost,
): Iterable<string> {
  if (!host.isJson) {
    const kept = [...records].filter((record) => !isRemoval(record))
    assertFits(file, 0, kept.length)
    const text = host.stringify(toDocument(kept, host.version))
    if (/\p{Surrogate}/u.test(text))
      throw new Error("the serializer's text cannot be kept as UTF-8; have it write base64")
    return yield text
  }
  // Joined in groups as they come, since a list of many small strings keeps the collector busy.
  const sections = new Map(
    SECTIONS.map((section) => [section, { items: [] as string[], joined: 0 }]),
  )
  const split = splitter((section, key, data) => {
    const part = sections.get(section)!
    part.items.push(isList(section) ? quote(key) : `${quote(key)}:${JSON.stringify(data)}`)
    if (part.items.length - part.joined === 64)
      part.items.push(part.items.splice(part.joined++).join())
  })
  let lines = 0
  let count = 0
  const start = (key: string): string => `${lines++ ? ',' : '{'}\n  ${quote(key)}: `
  for (const record of records) {
    if (isRemoval(record)) continue
    assertFits(file, 0, ++count)
    const value = split(toJson(packStates(record)))
    yield value === undefined ? '' : start(record.key) + JSON.stringify(value)
  }

  const used = [...sections].filter(([, { items }]) => items.length)
  if (used.length || host.version) {
    const format = sections.get('deltas')!.items.length ? FILE_FORMAT : FORMAT
    yield `${start(RESERVED)}{"format":${format}${host.version ? `,"version":${host.version}` : ''}`
    for (const [section, { items }] of used) {
      const [open, close] = isList(section) ? '[]' : '{}'
      for (let at = 0; at < items.length; at++)
        yield (at ? ',' : `,"${section}":${open}`) + items[at]
      yield close
    }
    yield '}'
  }
  yield lines ? '\n}\n' : '{}\n'
}
