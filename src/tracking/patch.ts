import { clone } from '../values/copy'
import { equal } from '../values/equal'
import { childrenOf, isContainer, kindOf, own, setField, type Fields } from '../values/shape'
import { tag } from '../values/tags'
import { release } from './intake'

/** `old` patched to hold `wanted` if they are of one kind, else a copy of `wanted`. */
function reuse(old: unknown, wanted: unknown): unknown {
  if (!isContainer(old) || kindOf(old) !== kindOf(wanted)) return clone(wanted)
  patch(old, wanted as object)
  return old
}

const fingerprint = (value: unknown): string => JSON.stringify(tag(value))

/** Items are matched by content first, so that a held item is never turned into its neighbour. */
function matchItems(old: unknown[], wanted: unknown[]): unknown[] {
  const unmatched = new Set(old.filter(isContainer))
  const byContent = new Map<string, object[]>()
  for (const item of [...unmatched].reverse()) {
    const print = fingerprint(item)
    if (!byContent.get(print)?.push(item)) byContent.set(print, [item])
  }
  const matches = wanted.map((item) => {
    const match = isContainer(item) ? byContent.get(fingerprint(item))?.pop() : undefined
    unmatched.delete(match!)
    return match
  })
  return wanted.map(
    (item, at) =>
      matches[at] ?? reuse(unmatched.has(old[at] as object) ? old[at] : undefined, item),
  )
}

/** Makes a stored container hold a copy of `wanted`, keeping the identity of what it can. */
export function patch(raw: object, wanted: object): void {
  if (equal(raw, wanted, true)) return
  const before = childrenOf(raw)
  if (raw instanceof Date) Date.prototype.setTime.call(raw, +wanted)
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
