import { clone } from '../values/copy'
import { equal } from '../values/equal'
import {
  childrenOf,
  isContainer,
  isFields,
  kindOf,
  own,
  setField,
  RealDate,
  type Fields,
} from '../values/shape'
import { tag } from '../values/tags'
import { release } from './intake'

/** `old` patched to hold `wanted` if they are of one kind, else a copy of `wanted`. */
function reuse(old: unknown, wanted: unknown): unknown {
  if (!isContainer(old) || kindOf(old) !== kindOf(wanted)) return clone(wanted)
  patch(old, wanted as object)
  return old
}

const fingerprint = (value: unknown): string => JSON.stringify(tag(value))

/** What may set an item apart: its `id`, or else any field but a flag. */
const marksOf = (item: unknown): string[] =>
  Object.entries(isFields(item) ? ('id' in item ? { id: item.id } : item) : {})
    .filter(([, value]) => typeof value !== 'boolean')
    .map(fingerprint)

/** For each mark that just one of the items has, that item. */
function byMark(items: unknown[]): Map<string, unknown> {
  const found = new Map<string, unknown>()
  for (const item of items)
    for (const mark of marksOf(item)) found.set(mark, found.has(mark) ? undefined : item)
  return found
}

/**
 * So that a held item is never turned into its neighbour, items are matched by content, then by a
 * field that sets them apart, such as an id. Position counts only where the length is the same.
 */
function matchItems(old: unknown[], wanted: unknown[]): unknown[] {
  const unmatched = new Set<unknown>(old.filter(isContainer))
  const byContent = new Map<string, unknown[]>()
  for (const item of [...unmatched].reverse()) {
    const print = fingerprint(item)
    if (!byContent.get(print)?.push(item)) byContent.set(print, [item])
  }
  const claim = (item: unknown): unknown => (unmatched.delete(item) ? item : undefined)
  const exact = wanted.map(
    (item) => isContainer(item) && claim(byContent.get(fingerprint(item))?.pop()),
  )
  const [before, after] = [old, wanted].map((items) => byMark(unmatched.size ? items : []))
  const inPlace = (at: number): unknown => old.length === wanted.length && old[at]
  const matches = wanted.map((item, at) => {
    if (exact[at]) return undefined
    const alike = marksOf(item)
      .map((mark) => after.get(mark) && before.get(mark))
      .filter((other) => unmatched.has(other))
    return claim(alike.includes(inPlace(at)) ? old[at] : alike[0])
  })
  return wanted.map((item, at) => exact[at] || reuse(matches[at] || claim(inPlace(at)), item))
}

/** Makes a stored container hold a copy of `wanted`, keeping the identity of what it can. */
export function patch(raw: object, wanted: object): void {
  if (equal(raw, wanted, true)) return
  const before = childrenOf(raw)
  if (raw instanceof RealDate) RealDate.prototype.setTime.call(raw, +wanted)
  else if (Array.isArray(raw)) {
    raw.length = 0
    for (const item of matchItems(before, wanted as unknown[])) raw.push(item)
  } else if (raw instanceof Set) {
    raw.clear()
    for (const item of matchItems(before, childrenOf(wanted))) raw.add(item)
  } else if (raw instanceof Map) {
    const old = new Map(raw)
    raw.clear()
    for (const [key, value] of wanted as typeof raw) raw.set(clone(key), reuse(old.get(key), value))
  } else {
    const old = { ...raw }
    const names = Object.keys(wanted)
    if (!equal(Object.keys(raw), names)) for (const name in old) delete (raw as Fields)[name]
    for (const name of names) setField(raw, name, reuse(own(old, name), own(wanted, name)))
  }
  const after = new Set(childrenOf(raw))
  for (const child of before) if (!after.has(child)) release(child)
}
