// Pairs the parts of a value with those of its baseline and its backup.
import { equal } from '../../src/values/equal'
import { fingerprint } from '../../src/values/identity'
import { matchItems } from '../../src/values/match'
import { hasParts, kindOf } from '../../src/values/shape'
import { cellText } from '../preview'

/** One place in a value. A side is left out where there is nothing to compare it with. */
export interface Part {
  name?: string
  value: unknown
  baseline?: { value: unknown }
  backup?: { value: unknown }
}

export const SIDES = ['baseline', 'backup'] as const
export type Side = (typeof SIDES)[number]

export const differs = (part: Part, side: Side): boolean =>
  !!part[side] && !equal(part[side].value, part.value)

/** Whether that side is compared part by part, and not as a whole. */
export const isAlike = (part: Part, side: Side): boolean =>
  hasParts(part.value) && kindOf(part[side]?.value) === kindOf(part.value)

/** Whether the marks of an array's items would not show all: they are in another order, or are plain values that shifted. */
export function hasMoves(part: Part, side: Side): boolean {
  if (!Array.isArray(part.value) || !isAlike(part, side)) return false
  const origins = matchItems(part[side]!.value as unknown[], part.value)
  if (!part.value.some(hasParts)) return origins.some((from, at) => from >= 0 && from !== at)
  return origins.filter((from) => from >= 0).some((from, at, kept) => from < kept[at - 1])
}

/** A container's children by an id that their counterparts in `present` have too. */
function childrenBy(container: object, present: object): Map<string, Part> {
  if (Array.isArray(container)) {
    const ids = new Map(
      Array.from(matchItems(container, present as unknown[]), (from, at) => [from, `${at}`]),
    )
    return new Map(
      container.map((value, at) => [
        ids.get(at) ?? `${at} ${fingerprint(value)}`,
        { name: ids.has(at) ? `${at}` : `was ${at}`, value },
      ]),
    )
  }
  const pairs =
    container instanceof Map || container instanceof Set
      ? [...container.entries()]
      : Object.entries(container)
  return new Map(
    pairs.map(([key, value]) => [
      fingerprint(key),
      { name: container instanceof Set ? '·' : cellText(key), value },
    ]),
  )
}

/** The children that the value has, and after them those that only another side has. */
export function partsOf(part: Part): Part[] {
  const value = part.value as object
  const parts = childrenBy(value, value)
  const sides = SIDES.filter((side) => isAlike(part, side)).map(
    (side) => [side, childrenBy(part[side]!.value as object, value)] as const,
  )
  for (const [, others] of sides)
    for (const [id, { name }] of others)
      if (!parts.has(id)) parts.set(id, { name, value: undefined })
  for (const [side, others] of sides)
    for (const [id, child] of parts) child[side] = { value: others.get(id)?.value }
  return [...parts.values()]
}
