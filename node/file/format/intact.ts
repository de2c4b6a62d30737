// Opens a file whose checksum fits. Only the keys that its bookkeeping or its log names get records.
import type { StoredRecord } from '../../../src/saving/adapter'
import { applyBook, keysNamedIn } from './bookkeeping'
import { Lines } from './line-index'
import type { Contents } from './reading'

/** The record of a key that the bookkeeping says no more of than that it is added. */
export function recordIn(lines: Lines, key: string): StoredRecord {
  const line = lines.indexOf(key)
  if (line < 0) return { key }
  return { key, value: lines.valueAt(line), ...(lines.isAdded(line) && { state: 'added' }) }
}

/** `undefined` if the file is of another `version`, whose every value has to be read. */
export function readIntact(file: string, bytes: Buffer, version: number): Contents | undefined {
  const lines = new Lines(bytes)
  const { book } = lines
  if ((book?.version ?? 0) !== version) return undefined
  if (!book) return { records: [], version, lines }
  // Keys after an added one that is out of view were not matched with their lines.
  if (Array.isArray(book.added))
    book.added = book.added.filter((key) => {
      const line = lines.indexOf(key)
      if (line >= 0) lines.markAdded(line)
      return line < 0
    })
  const named = [...keysNamedIn(book), ...Object.values(book.after ?? {})].filter(
    (key) => key !== null,
  )
  const visible = [...new Set(named)]
    .map((key) => ({ ...recordIn(lines, key), order: lines.indexOf(key) + 1 }))
    .filter(({ order }) => order)
    .sort((a, b) => a.order - b.order)
  const { records } = applyBook(file, visible, book)
  // A key that is out of view lies between the line before it and the next.
  let previous = 0
  for (const record of records) previous = record.order ??= previous + 1 / (records.length + 1)
  return { records, version, lines }
}
