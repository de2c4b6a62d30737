// A text with the data that it holds, and how it becomes the text of other data.
import { isBig, isFaithful } from '../../../src/values/digits'
import { isPlain } from '../../../src/values/copy'
import { assertFits } from '../disk'
import { Editor } from './editor'
import { FragmentFinder } from './finder'
import {
  exactly,
  neededBy,
  holderTest,
  wrapped,
  type Fragment,
  type StoredFragment,
} from './fragments'
import { STRIDE, type Work } from './listing'
import { parse } from './parse'
import { Printer } from './printer'
import { Reader, type Extras } from './reader'
import { Byte, membersOf, skipTrivia } from './scan'

/** Besides those that states need, so many fragments of earlier saves are kept for undo. */
const UNDOABLE = 1000

/** It never changes, so a save that fails or is dropped leaves no trace in it. */
export interface JsonText {
  /** UTF-8, without a byte-order mark. */
  bytes: Buffer
  /** A text of only comments counts as an object. */
  kind: 'object' | 'array' | 'lines' | 'other'
  /** The rows, or an object's keys and values in turn. */
  data: unknown[]
  /** How deep it was nested when it was read. */
  depth: number
  extras: Extras
  fragments: readonly Fragment[]
}

/** Reads JSON5, of which JSON is a part, or else JSON Lines. Throws an error that names the line. */
export function readText(name: string, bytes: Buffer, isLines = false): JsonText {
  const { data, depth, extras } = parse(name, bytes, isLines ? 'lines' : 'json5', true)
  const first = bytes[skipTrivia(bytes, 0)] ?? Byte.OpenBrace
  const kind = first === Byte.OpenBrace ? 'object' : first === Byte.OpenBracket ? 'array' : 'other'
  return {
    bytes,
    kind: isLines ? 'lines' : kind,
    data: data as unknown[],
    depth,
    extras,
    fragments: [],
  }
}

/** What a text holds, as one value. */
export function valuesIn(bytes: Buffer, isLines = false): unknown {
  const { kind, data } = readText('the file', bytes, isLines)
  return kind === 'object' ? Object.fromEntries(toMap(data)) : data
}

/** Whether the text is JSON that `JSON.parse` reads exactly. */
export const isStandard = ({ extras }: JsonText): boolean => !Object.keys(extras).length

/** Whether a BigInt, `NaN` or `Infinity` can be written into the text as it is, and be read back. */
export function canHold({ extras }: JsonText, value: bigint | number): boolean {
  if (typeof value === 'number') return !!(extras.nonFinite || extras.json5)
  return isBig(String(value)) && (extras.bigInts || !isFaithful(String(value)))
}

const isStep = (step: unknown): boolean =>
  ['string', 'number'].includes(typeof step) || (Array.isArray(step) && typeof step[0] === 'string')

/** Whether this has the fields of a stored fragment. */
export const isFragment = (stored: unknown): stored is StoredFragment =>
  isPlain(stored) &&
  typeof stored.text === 'string' &&
  Array.isArray(stored.path) &&
  stored.path.every(isStep) &&
  [stored.closing, stored.gap].every((space = '') => typeof space === 'string' && !space.trim())

/** The text with the fragments that an earlier one had. Throws if one is not a single member. */
export function withFragments(text: JsonText, stored: readonly StoredFragment[]): JsonText {
  if (!stored.length) return text
  const known: Extras = { ...text.extras, json5: true, decimals: new Map(text.extras.decimals) }
  const fragments: Fragment[] = []
  const distinct = new Map(stored.map((one) => [exactly(one.path) + one.text, one]))
  for (const one of distinct.values()) {
    const bytes = wrapped(one)
    const values = attempt(() => new Reader('', bytes, 'json5', known).read(true) as unknown[])
    const [member, another] = membersOf(bytes, 0)
    if (!values || !member || another) throw new Error('a fragment is not as keeplist writes it')
    // The file may have been an array when the fragment was stored.
    if (text.kind !== 'lines' || isRow(bytes.subarray(member.value, member.end)))
      fragments.push({ ...one, value: values.at(-1) })
  }
  // A fragment may be all that is left to show that the file has `NaN`, or a long decimal.
  const extras = { ...text.extras }
  if (known.nonFinite) extras.nonFinite = true
  if (known.decimals!.size) extras.decimals = known.decimals
  return { ...text, extras, fragments }
}

function attempt<T>(read: () => T): T | undefined {
  try {
    return read()
  } catch {
    return undefined
  }
}

const isRow = (bytes: Buffer): boolean => !!attempt(() => new Reader('', bytes, 'lines').read())

function toMap(members: unknown[]): Map<string, unknown> {
  const map = new Map<string, unknown>()
  for (let at = 0; at < members.length; at += 2) map.set(members[at] as string, members[at + 1])
  return map
}

/**
 * The text that holds `data`, and the fragments to store with `states`, in which the values lie
 * that may come back. It pauses often, so that its caller can let other work run.
 */
export function* editText(
  name: string,
  text: JsonText,
  data: unknown[],
  states: () => unknown[],
): Work<{ text: JsonText; needed: StoredFragment[] }> {
  const { kind, extras } = text
  const finder = new FragmentFinder(text.fragments, extras)
  const editor = new Editor(text.bytes, kind === 'lines', extras, finder)
  const pieces = yield* kind === 'object'
    ? editor.edit(toMap(text.data), toMap(data))
    : editor.edit(text.data, data)
  assertFits(
    name,
    pieces.reduce((size, piece) => size + piece.length, 0),
  )
  const bytes = Buffer.concat(pieces)

  const printer = new Printer(bytes, kind === 'lines', {})
  const earlier = text.fragments.filter((fragment) => !finder.used.has(fragment))
  // Fragments are looked for only inside a text, so the text around them has to come back too.
  const holdsEarlier = holderTest(editor.checks.size ? earlier : [])
  const fresh: Fragment[] = []
  let count = 0
  for (const [fragment, isPlain] of editor.checks) {
    // Once it is gone, the file may not show that it has JSON5 or `NaN`.
    const showsSyntax = extras.json5 || (extras.nonFinite && /NaN|Infinity/.test(fragment.text))
    if (finder.used.has(fragment)) continue
    if (showsSyntax || holdsEarlier(fragment.path) || !isPlain(printer)) fresh.push(fragment)
    if (++count % STRIDE === 0) yield
  }
  const all = earlier.concat(fresh)
  const needed = all.length ? neededBy(states(), all) : new Set()
  const fragments = all.filter((one, at) => at >= earlier.length - UNDOABLE || needed.has(one))
  return {
    text: { ...text, bytes, data, fragments },
    needed: all.filter((one) => needed.has(one)).map(({ value: _, ...stored }) => stored),
  }
}
