import { classOfBytes } from '../src/values/bytes'
import { isBytes, isContainer } from '../src/values/shape'

const LONGEST = 120

/** A value as one short line. Only the start of a large one is looked at. */
export function preview(value: unknown, room = LONGEST): string {
  if (value instanceof Date) return value.toJSON() ?? 'Invalid Date'
  if (isBytes(value)) return `${classOfBytes(value)} of ${value.byteLength} bytes`
  if (typeof value === 'string')
    return JSON.stringify(value.length > room ? `${value.slice(0, room)}…` : value)
  if (typeof value === 'bigint') return `${value}n`
  if (!isContainer(value)) return String(value)
  const isNamed = !Array.isArray(value) && !(value instanceof Set)
  let text = ''
  for (const [name, child] of Symbol.iterator in value
    ? (value as Map<unknown, unknown>).entries()
    : Object.entries(value)) {
    if (text) text += ', '
    if (text.length >= room) {
      text += '…'
      break
    }
    if (isNamed) text += `${typeof name === 'string' ? name : preview(name, 20)}: `
    text += preview(child, Math.max(room - text.length - 2, 0))
  }
  const kind = value instanceof Map ? 'Map ' : value instanceof Set ? 'Set ' : ''
  return kind + (Array.isArray(value) ? `[${text}]` : `{${text}}`)
}

/** As `preview`, but text has no quotes, and nothing is an empty line. */
export const cellText = (value: unknown = ''): string =>
  typeof value === 'string' ? value.slice(0, 2 * LONGEST) : preview(value)
