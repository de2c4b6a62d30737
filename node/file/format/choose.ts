// Picks a file's format, by the list's options and by the file's name and start.
import fs from 'node:fs'
import { fieldOf } from '../../../src/values/equal'
import { backupOf } from '../disk'
import { encodingOf, hasKey, outlineOf, readText, toUtf8, type Outline } from '../json'
import type { Format } from './format'
import { jsonArray } from './json-array'
import { jsonLines } from './json-lines'
import { jsonObject, plainJsonObject } from './json-object'
import { serialized } from './serialized'
import { isSidecarWaiting, parseSidecar, readSidecar, sidecarOf } from './sidecar'

export interface Choice {
  format?: 'json' | 'jsonl'
  plainJson?: boolean
  hasSerializer?: boolean
  /** Hears that the file could be read in two ways. */
  onDoubt?(): void
}

/** A first line that is longer is not taken for a row. */
const LONGEST_ROW = 2 ** 24

/** How many bytes are read first. */
const FIRST = 4096

interface Start {
  outline: Outline
  /** The first bytes. They hold all of a file of one line that ends in a break, or whose sidecar waits. */
  bytes: Buffer
}

/** It reads through one small buffer, which is several times as quick as filling a large one. */
function hasLineBreak(fd: number): boolean {
  const room = Buffer.allocUnsafe(2 ** 16)
  for (
    let at = 0, size;
    at < LONGEST_ROW && (size = fs.readSync(fd, room, 0, room.length, at));
    at += size
  )
    if ([10, 13].some((byte) => room.subarray(0, size!).includes(byte))) return true
  return false
}

function startOf(file: string): Start | undefined {
  let fd: number | undefined
  try {
    // Opening a pipe would wait for its writer.
    if (!fs.statSync(file, { throwIfNoEntry: false })?.isFile()) return undefined
    fd = fs.openSync(file, 'r')
    for (let size = FIRST; ; size *= 16) {
      const room = Buffer.allocUnsafe(size)
      const bytes = room.subarray(0, fs.readSync(fd, room, 0, size, 0))
      const outline = outlineOf(bytes, bytes.length < size || size >= LONGEST_ROW)
      if (outline) return outline === 'nothing' ? undefined : { outline, bytes }
      // The first bracket tells all about a file without a line break.
      const opens = /^[[{]/.test(bytes.toString('latin1', 0, 1))
      if (size === FIRST && opens && !hasLineBreak(fd) && !isSidecarWaiting(file))
        return { outline: outlineOf(bytes, true), bytes }
    }
  } catch {
    // Reading the file meets the same failure, and explains it.
    return undefined
  } finally {
    if (fd !== undefined) fs.closeSync(fd)
  }
}

const hasSidecar = (file: string): boolean =>
  fs.existsSync(sidecarOf(file)) || isSidecarWaiting(file)

/** The first characters, whatever the encoding. */
const textOf = ({ bytes }: Start): string =>
  new TextDecoder(encodingOf(bytes).wide).decode(bytes.subarray(0, 4096))

function isOneLine({ bytes }: Start): boolean {
  const end = bytes.indexOf(10)
  return end < 0 || bytes.subarray(end).every((byte) => byte <= 32)
}

/** Whether the sidecar says that the file is JSON Lines. */
function isMarked(name: string, absolute: string, format: Format, bytes: Buffer): boolean {
  const sidecar = readSidecar({ name, absolute, format }, bytes)
  return !!sidecar?.includes('"lines"') && parseSidecar(name, sidecar).book.lines === true
}

/** Whether the one line is a document as NeDB and mongoexport write them. */
function isDocument({ bytes }: Start): boolean {
  if (bytes.at(-1) !== 10 || !bytes.includes('"_id"')) return false
  try {
    const utf8 = toUtf8(bytes, true)
    // A large file of collections has `_id` only in its rows, and is not to be parsed twice.
    if (!hasKey(utf8, '_id')) return false
    const [row] = readText('the file', utf8, true).data
    return fieldOf(row, '_id') !== undefined
  } catch {
    return false
  }
}

/** `name` is the path as it was given, and `file` is where it leads. */
export function chooseFormat(name: string, file: string, choice: Choice = {}): Format {
  if (choice.hasSerializer) return serialized
  const isNamed = /\.(jsonl|ndjson|nedb)$/i.test(name)
  const lines = jsonLines(isNamed)
  if (choice.format === 'jsonl') return lines
  // A write in place that was interrupted may have left the text only in its backup.
  const start = startOf(file) ?? startOf(backupOf(file))
  const object = choice.plainJson ? plainJsonObject : jsonObject
  const json = start?.outline === 'array' ? jsonArray : object
  if (choice.format === 'json') return json
  if (start?.outline === 'lines') return lines
  if (isNamed) {
    // No row is a bracket alone. Format 1 has objects under any name, an empty one too.
    const text = start ? textOf(start) : ''
    return /^\s*[[{][ \t]*[\r\n]/.test(text) || (text === '{}\n' && !hasSidecar(file))
      ? json
      : lines
  }
  // With one line or none, the text does not tell.
  if (start && !isOneLine(start)) return json
  if (hasSidecar(file))
    return isMarked(name, file, lines, start?.bytes ?? Buffer.alloc(0)) ? lines : json
  if (!start || !isDocument(start)) return json
  if (!/\.json[c5]?$/i.test(name)) return lines
  choice.onDoubt?.()
  return json
}
