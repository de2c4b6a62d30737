// Buffers, typed arrays, DataViews and ArrayBuffers: copied, compared, and written as base64.
import type { Bytes } from './shape'

interface NodeBuffer {
  from(
    data: ArrayBuffer | Uint8Array | string,
    encoding?: string,
  ): Uint8Array & { toString(encoding: string): string }
  compare(a: Uint8Array, b: Uint8Array): number
}

const globals = globalThis as unknown as Record<string, new (buffer: ArrayBuffer) => Bytes>
const nodeBuffer = (globalThis as { Buffer?: NodeBuffer }).Buffer

/** A page has no Buffer. This keeps the type of one that the page passes back to a server. */
class PageBuffer extends Uint8Array {
  static isBuffer = (): boolean => true
}

const CLASSES = /^(Buffer|ArrayBuffer|DataView|(Big)?(Int|Uint|Float)\d+(Clamped)?Array)$/

// By `isBuffer`, since a page's bundler renames classes.
const isBuffer = (value: object): boolean =>
  ArrayBuffer.isView(value) && 'isBuffer' in value.constructor

/** Whether an object, whose class has this name, is bytes that can come back as they are. */
export const isBytesClass = (value: object, name: string): boolean =>
  isBuffer(value) || (CLASSES.test(name) && classOfBytes(value as Bytes) === name)

export const classOfBytes = (bytes: Bytes): string =>
  isBuffer(bytes) ? 'Buffer' : (bytes as Uint8Array)[Symbol.toStringTag]

/** The same memory, byte by byte. */
const octetsOf = (bytes: Bytes): Uint8Array =>
  ArrayBuffer.isView(bytes)
    ? new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.byteLength)
    : new Uint8Array(bytes)

/** Bytes take as much memory, and as long to compare, as about this many values. */
export const sizeOfBytes = (bytes: Bytes): number => bytes.byteLength >>> 5

/** A copy of `octets` as the class named. It has its memory to itself, so `.buffer` shows no more. */
function make(name: string, octets: Uint8Array): Bytes {
  const { buffer } = new Uint8Array(octets)
  if (name === 'ArrayBuffer') return buffer
  if (name !== 'Buffer') return new globals[name](buffer)
  return nodeBuffer?.from(buffer) ?? new PageBuffer(buffer)
}

export const copyBytes = (bytes: Bytes): Bytes => make(classOfBytes(bytes), octetsOf(bytes))

/** Whether both have the same class and content. */
export function sameBytes(a: Bytes, b: Bytes): boolean {
  if (a.byteLength !== b.byteLength || classOfBytes(a) !== classOfBytes(b)) return false
  const [left, right] = [octetsOf(a), octetsOf(b)]
  if (nodeBuffer) return !nodeBuffer.compare(left, right)
  for (let at = 0; at < left.length; at++) if (left[at] !== right[at]) return false
  return true
}

/** One character for each byte. */
export function toLatin1(bytes: Bytes): string {
  const octets = octetsOf(bytes)
  let text = ''
  // In pieces, since a call takes only so many arguments.
  for (let at = 0; at < octets.length; at += 8192)
    text += String.fromCharCode.apply(null, octets.subarray(at, at + 8192) as never)
  return text
}

export const toBase64 = (bytes: Bytes): string =>
  nodeBuffer?.from(octetsOf(bytes)).toString('base64') ?? btoa(toLatin1(bytes))

/** The class and the content. */
export const bytesToText = (bytes: Bytes): string[] => [classOfBytes(bytes), toBase64(bytes)]

/** The reverse of `bytesToText`. Throws for a class that is not one of bytes. */
export function bytesFromText([name, base64]: string[]): Bytes {
  if (!CLASSES.test(name) || typeof base64 !== 'string') throw new TypeError('These are no bytes')
  if (nodeBuffer) return make(name, nodeBuffer.from(base64, 'base64'))
  const text = atob(base64)
  return make(
    name,
    new Uint8Array(text.length).map((_, at) => text.charCodeAt(at)),
  )
}
