import { equal, fieldOf } from './equal'
import { isContainer, isFields, kindOf, type Fields } from './shape'

/** For each item of an edited array, the index that it had in the base; -1 for a new item. */
export type Origins = Int32Array

/** A text that values share when they hold the same data, in any order of fields and members. */
export function fingerprint(value: unknown): string {
  const kind = kindOf(value)
  // The length marks where a string ends, whatever it holds.
  if (!kind) return typeof value === 'string' ? `${value.length}:${value}` : typeof value + value
  if (kind === 'Date') return kind + Number(value)
  const parts = isFields(value) ? fieldPrints(value) : [...(value as [])].map(fingerprint)
  return `${kind}(${kind === 'Array' ? parts : parts.sort()})`
}

const fieldPrints = (fields: Fields, prefix = ''): string[] =>
  Object.keys(fields).map((name) => prefix + fingerprint(name) + fingerprint(fields[name]))

export const idOf = (item: unknown): unknown => fieldOf(item, 'id') ?? fieldOf(item, '_id') ?? null

/** Items with the same identity are one item. */
export const identityOf = (item: unknown): string =>
  idOf(item) === null ? fingerprint(item) : `#${fingerprint(idOf(item))}`

/** Equal items from `start` to `end` of the base, which lie `shift` places later in the side. */
interface Run {
  start: number
  end: number
  shift: number
  previous?: Run
}

/**
 * Matches the items that the fewest inserts, removals and replacements leave alone (Ukkonen's
 * algorithm). Replacements count as one edit, so that an edit among equal items keeps its place.
 */
function diff(base: unknown[], side: unknown[]): Origins {
  const origins = new Int32Array(side.length).fill(-1)
  let [first, baseEnd, sideEnd] = [0, base.length, side.length]
  const same = (at: number, to: number): boolean =>
    at < baseEnd && to < sideEnd && (base[at] === side[to] || equal(base[at], side[to]))
  while (same(first, first)) origins[first] = first++
  while (first < baseEnd && first < sideEnd && same(baseEnd - 1, sideEnd - 1)) {
    origins[--sideEnd] = --baseEnd
  }

  // The search is quadratic in the number of edits, so it gets a linear number of steps.
  let steps = 1e4 + 4 * (Math.min(baseEnd, sideEnd) - first)
  let runs: Record<number, Run> = { 0: { start: first, end: first, shift: 0 } }
  for (let edits = 1; steps > 0; edits++) {
    const last = runs[sideEnd - baseEnd]
    if (last?.end >= baseEnd) {
      for (let run: Run | undefined = last; run; run = run.previous) {
        for (let at = run.start; at < run.end; at++) origins[at + run.shift] = at
      }
      return origins
    }
    const before = runs
    runs = {}
    for (let shift = -edits; shift <= edits; shift++) {
      const run: Run = (runs[shift] = { start: -1, end: -1, shift })
      // A replacement, a removal or an insert leads here. Only an insert passes no base item.
      for (const previous of [before[shift], before[shift + 1], before[shift - 1]]) {
        const start = previous && previous.end + (previous.shift < shift ? 0 : 1)
        if (start > run.start) [run.start, run.end, run.previous] = [start, start, previous]
      }
      while (steps-- > 0 && same(run.end, run.end + shift)) run.end++
    }
  }
  for (let at = first; at < sideEnd; at++) if (same(at, at)) origins[at] = at
  return origins
}

/** Finds which item of `base` each item of `side` is, though it may have been moved or edited. */
export function align(base: unknown[], side: unknown[]): Origins {
  const origins = diff(base, side)
  const taken = new Uint8Array(base.length)
  const [gone, added]: number[][] = [[], []]
  for (let to = 0; to < side.length; to++) {
    if (origins[to] < 0) added.push(to)
    else taken[origins[to]] = 1
  }
  for (let at = -1; (at = taken.indexOf(0, at + 1)) >= 0;) gone.push(at)
  if (!added.length || !gone.length) return origins

  function pair(at: number, to: number): void {
    if (taken[at] === 0 && origins[to] < 0) [taken[at], origins[to]] = [1, at]
  }
  function goneBy(keysOf: (at: number) => string[]): Map<string, number[]> {
    const groups = new Map<string, number[]>()
    for (const at of gone) {
      for (const key of keysOf(at)) if (!groups.get(key)?.push(at)) groups.set(key, [at])
    }
    return groups
  }

  const byIdentity = goneBy((at) => [identityOf(base[at])])
  byIdentity.forEach((group) => group.reverse())
  for (const to of added) pair(byIdentity.get(identityOf(side[to]))?.pop() ?? -1, to)
  if (!origins.includes(-1)) return origins

  // A counter that reaches another's old value looks like a move. Real moves add no new number.
  if (
    base.length === side.length &&
    [base, side].every((items) => items.every((item) => typeof item === 'number')) &&
    origins.filter((at) => at >= 0).some((at, to, kept) => at < kept[to - 1])
  ) {
    return origins.map((_, at) => at)
  }

  // An edited item is known by the fields that it shares with just one item of its gap. A gap is
  // named by the matched item before it.
  const traitsOf = (item: unknown, gap: number): string[] =>
    isContainer(item) && idOf(item) === null ? fieldPrints(item as Fields, `${gap} `) : []
  let gap = -1
  const byTrait = goneBy((at) => {
    if (taken[at - 1]) gap = at - 1
    return taken[at] ? [] : traitsOf(base[at], gap)
  })
  const likely: { at: number; to: number; shared: number; distance: number }[] = []
  let gapStart = -1
  for (const to of added) {
    if (origins[to - 1] >= 0) gapStart = to - 1
    if (origins[to] >= 0) continue
    gap = origins[gapStart] ?? -1
    const counts = new Map<number, number>()
    for (const trait of traitsOf(side[to], gap)) {
      const group = byTrait.get(trait)
      if (group?.length === 1) counts.set(group[0], (counts.get(group[0]) ?? 0) + 1)
    }
    counts.forEach((shared, at) =>
      likely.push({ at, to, shared, distance: Math.abs(at - gap - to + gapStart) }),
    )
  }
  likely.sort((a, b) => b.shared - a.shared || a.distance - b.distance)
  for (const { at, to } of likely) pair(at, to)

  // The rest go by position. Both neighbours are tried, since one of them may have moved.
  function pairBeside(to: number, step: number, edge: number): void {
    const neighbour = origins[to - step]
    const at = neighbour === undefined ? edge : neighbour + step
    if (neighbour !== -1 && (idOf(base[at]) ?? idOf(side[to])) === null) pair(at, to)
  }
  for (const to of added) pairBeside(to, 1, 0)
  for (const to of added.reverse()) pairBeside(to, -1, base.length - 1)
  return origins
}
