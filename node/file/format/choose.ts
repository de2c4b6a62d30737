// Picks a file's format, by the list's options and the file's name and first characters.
import fs from 'node:fs'
import { backupOf } from '../disk'
import { encodingOf } from '../json'
import type { Format } from './format'
import { jsonArray } from './json-array'
import { jsonLines } from './json-lines'
import { jsonObject } from './json-object'
import { serialized } from './serialized'
import { isSidecarWaiting, sidecarOf } from './sidecar'

const FILLER = /\s+|\/\/[^\r\n]*|\/\*[^]*?(?:\*\/|$)/y

/** The text from the first character that is neither space nor comment, if there is one. */
function startOf(file: string): string | undefined {
  let fd: number | undefined
  try {
    // Opening a pipe would wait for its writer.
    if (!fs.statSync(file, { throwIfNoEntry: false })?.isFile()) return undefined
    fd = fs.openSync(file, 'r')
    for (let size = 4096; ; size *= 8) {
      const room = Buffer.allocUnsafe(size)
      const bytes = room.subarray(0, fs.readSync(fd, room, 0, size, 0))
      const text = new TextDecoder(encodingOf(bytes).wide).decode(bytes)
      let at = 0
      for (FILLER.lastIndex = 0; FILLER.test(text);) at = FILLER.lastIndex
      if (bytes.length < size || at + 256 < text.length) return text.slice(at) || undefined
    }
  } catch {
    // Reading the file meets the same failure, and explains it.
    return undefined
  } finally {
    if (fd !== undefined) fs.closeSync(fd)
  }
}

/** `name` is the path as it was given, and `file` is where it leads. */
export function chooseFormat(name: string, file: string, hasSerializer = false): Format {
  if (hasSerializer) return serialized
  // A write in place that was interrupted may have left the text only in its backup.
  const start = startOf(file) ?? startOf(backupOf(file)) ?? ''
  if (!/\.(jsonl|ndjson)$/i.test(name)) return start.startsWith('[') ? jsonArray : jsonObject
  // No row is a bracket alone. Earlier releases wrote an object under any name, an empty one too.
  if (/^\{[ \t]*[\r\n]/.test(start)) return jsonObject
  if (/^\[[ \t]*[\r\n]/.test(start)) return jsonArray
  const isEmptyList = start === '{}\n' && !fs.existsSync(sidecarOf(file)) && !isSidecarWaiting(file)
  return isEmptyList ? jsonObject : jsonLines
}
