// Tells keeplist's layout from others, for the callers that decide whose file a text is.
import { isContainer } from '../../../src/values/shape'
import { parse } from './parse'
import type { Syntax } from './reader'

/**
 * `ours` is keeplist's layout. `alike` fits it too, but has no value that tells it from indented
 * JSON. `loose` has comments or numbers that only an edit in place can keep.
 */
export type Layout = 'ours' | 'alike' | 'other' | 'loose'

export interface Parsed {
  data: unknown
  depth: number
  layout: Layout
  hasBigInts: boolean
  rounded?: string[]
}

const isTight = (value: unknown): boolean =>
  isContainer(value) &&
  (Array.isArray(value) ? value.length > 1 || isTight(value[0]) : Object.keys(value).length > 0)

function layoutOf(bytes: Buffer, members: unknown[]): Layout {
  if (!/^\{(\}\n$|\n {2}".*[^[{]$)/m.test(bytes.toString('latin1', 0, 200))) return 'other'
  const lines = members.map((part, at) => (at % 2 ? ': ' : ',\n  ') + JSON.stringify(part))
  const text = members.length ? `{${lines.join('').slice(1)}\n}\n` : '{}\n'
  return text !== bytes.toString() ? 'other' : members.some(isTight) ? 'ours' : 'alike'
}

function read(file: string, bytes: Buffer, syntax: Syntax, asMembers = false): Parsed {
  const { data, depth, extras } = parse(file, bytes, { syntax, asMembers })
  const isLoose = Object.keys(extras).length > 0
  const layout = isLoose ? 'loose' : asMembers ? layoutOf(bytes, data as unknown[]) : 'other'
  return { data, depth, layout, hasBigInts: !!extras.bigInts, rounded: extras.decimals }
}

export const parseLoosely = (file: string, bytes: Buffer): Parsed => read(file, bytes, 'json5')
export const parseLines = (file: string, bytes: Buffer): Parsed => read(file, bytes, 'lines')

export function parseMembers(
  file: string,
  bytes: Buffer,
): { members: unknown[]; layout: Layout } | undefined {
  if (!/^\s*\{/.test(bytes.toString('latin1', 0, 200))) return undefined
  const { data, layout, depth } = read(file, bytes, 'json5', true)
  return layout === 'loose' || depth > 200 ? undefined : { members: data as unknown[], layout }
}
