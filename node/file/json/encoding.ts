import { isUtf8 } from 'node:buffer'

function firstBadLine(bytes: Buffer): number {
  for (let line = 1, start = 0; ; line++) {
    const end = bytes.indexOf(10, start)
    if (end < 0 || !isUtf8(bytes.subarray(start, end))) return line
    start = end + 1
  }
}

/** UTF-16 shows in a byte-order mark or, as JSON starts with ASCII, in where the zero bytes are. */
function wideEncodingOf([a, b, c, d]: Buffer, json: boolean): string | undefined {
  if (!json && a < 0xfe) return undefined
  if ((!c && !d && c !== undefined && a) || (!a && !b && d)) {
    throw new Error('it is UTF-32 or not text; save it as UTF-8')
  }
  if ((a === 0xff && b === 0xfe) || (a && b === 0)) return 'utf-16le'
  if ((a === 0xfe && b === 0xff) || (a === 0 && b)) return 'utf-16be'
}

export interface Encoding {
  wide?: string
  /** It starts with a byte-order mark. */
  marked?: boolean
}

export const encodingOf = (bytes: Buffer): Encoding => ({
  wide: wideEncodingOf(bytes, true),
  marked: /^(efbbbf|fffe|feff)/.test(bytes.toString('hex', 0, 3)),
})

/** The reverse of `toUtf8`. */
export function fromUtf8(bytes: Buffer, { wide, marked }: Encoding): Buffer {
  const mark = marked ? '\ufeff' : ''
  if (!wide) return marked ? Buffer.concat([Buffer.from(mark), bytes]) : bytes
  const units = Buffer.from(mark + bytes.toString(), 'utf16le')
  return wide === 'utf-16be' ? units.swap16() : units
}

/** The file's text as UTF-8 without a byte-order mark. Throws rather than guess at a code page. */
export function toUtf8(bytes: Buffer, json: boolean): Buffer {
  if (bytes[0] === 0 && bytes.every((byte) => byte === 0)) {
    throw new Error('it holds only NUL bytes, as a file can after a crash')
  }
  const wide = wideEncodingOf(bytes, json)
  if (wide) return Buffer.from(new TextDecoder(wide, { fatal: true }).decode(bytes))
  if (!isUtf8(bytes)) {
    const line = firstBadLine(bytes)
    throw new Error(`line ${line} is not UTF-8, perhaps a legacy code page; save the file as UTF-8`)
  }
  return bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf ? bytes.subarray(3) : bytes
}
