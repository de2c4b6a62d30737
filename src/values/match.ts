// The one answer to "which item is this?", for merges, held references, deltas and files.
import { equal } from './equal'
import { fingerprint, firstVersionOf, idOf as defaultIdOf, type IdOf } from './identity'
import { Likeness } from './likeness'
import { hasParts, kindOf } from './shape'

/** For each item of a changed array, the index that it had before; -1 for a new item. */
export type Origins = Int32Array

/** Equal items from `start` to `end` of the old array, which lie `shift` places later in the new one. */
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
function diff(
  before: unknown[],
  after: unknown[],
  isSame: (a: unknown, b: unknown) => boolean,
): Origins {
  const origins = new Int32Array(after.length).fill(-1)
  let [first, beforeEnd, afterEnd] = [0, before.length, after.length]
  const same = (at: number, to: number): boolean =>
    at < beforeEnd && to < afterEnd && (before[at] === after[to] || isSame(before[at], after[to]))
  while (same(first, first)) origins[first] = first++
  while (first < beforeEnd && first < afterEnd && same(beforeEnd - 1, afterEnd - 1)) {
    origins[--afterEnd] = --beforeEnd
  }

  // The search is quadratic in the number of edits, so it gets a linear number of steps.
  let steps = 1e4 + 4 * (Math.min(beforeEnd, afterEnd) - first)
  let runs: Record<number, Run> = { 0: { start: first, end: first, shift: 0 } }
  for (let edits = 1; steps > 0; edits++) {
    const last = runs[afterEnd - beforeEnd]
    if (last?.end >= beforeEnd) {
      for (let run: Run | undefined = last; run; run = run.previous) {
        for (let at = run.start; at < run.end; at++) origins[at + run.shift] = at
      }
      return origins
    }
    const before = runs
    runs = {}
    for (let shift = -edits; shift <= edits; shift++) {
      const run: Run = (runs[shift] = { start: -1, end: -1, shift })
      // A replacement, a removal or an insert leads here. Only an insert passes no old item.
      for (const previous of [before[shift], before[shift + 1], before[shift - 1]]) {
        const start = previous && previous.end + (previous.shift < shift ? 0 : 1)
        if (start > run.start) [run.start, run.end, run.previous] = [start, start, previous]
      }
      while (steps-- > 0 && same(run.end, run.end + shift)) run.end++
    }
  }
  for (let at = first; at < afterEnd; at++) if (same(at, at)) origins[at] = at
  return origins
}

/**
 * Finds which item of `before` each item of `after` is, though it may have been moved or edited.
 * The evidence, strongest first: an edit that this program made, an id, equal content, values that
 * only one old item had, and its place. Items with different ids are never the same item. Nor is a
 * place at the end enough, where an item may have been removed and another appended. Primitives
 * have nothing but their content and their place.
 */
export function matchItems(before: unknown[], after: unknown[], idOf: IdOf = defaultIdOf): Origins {
  function idIn(item: unknown): unknown {
    const id = idOf(item) ?? undefined
    return typeof id === 'object' ? fingerprint(id) : id
  }
  // Edits in place of items with ids are the usual case, and need no search.
  const ids = new Set<unknown>([undefined])
  const keepsId = (item: unknown, old: unknown): boolean =>
    idIn(item) === idIn(old) && ids.size < ids.add(idIn(item)).size
  if (before.length === after.length) {
    const same = new Int32Array(after.length)
    let at = 0
    while (at < same.length && (after[at] === before[at] || keepsId(after[at], before[at])))
      same[at] = at++
    if (at === same.length) return same
  }

  const isEdit = (a: unknown, b: unknown): boolean =>
    firstVersionOf(a) === firstVersionOf(b) && idIn(a) === idIn(b)
  const origins = diff(before, after, (a, b) => equal(a, b) || isEdit(a, b))
  const taken = new Uint8Array(before.length)
  let [gone, added]: number[][] = [[], []]
  for (let to = 0; to < after.length; to++) {
    if (origins[to] < 0) added.push(to)
    else taken[origins[to]] = 1
  }
  for (let at = -1; (at = taken.indexOf(0, at + 1)) >= 0;) gone.push(at)

  function pair(at: number, to: number): void {
    if (taken[at] === 0 && origins[to] < 0) [taken[at], origins[to]] = [1, at]
  }
  function isDone(): boolean {
    gone = gone.filter((at) => !taken[at])
    added = added.filter((to) => origins[to] < 0)
    return !gone.length || !added.length
  }
  /** Pairs the items that have one key, in their order, or with `isUnique` only where it is one's alone. */
  function pairBy(keyOf: (item: unknown) => unknown, isUnique?: boolean): void {
    if (isDone()) return
    const groups = new Map<unknown, number[]>()
    for (const at of [...gone].reverse()) {
      const key = keyOf(before[at])
      if (key !== undefined && !groups.get(key)?.push(at)) groups.set(key, [at])
    }
    for (const to of groups.size ? added : []) {
      const group = groups.get(keyOf(after[to]))
      if (group?.length && !(isUnique && group.length > 1)) pair(group.pop()!, to)
    }
  }
  pairBy((item) => (idIn(item) === undefined ? firstVersionOf(item) : undefined))
  pairBy(idIn, true)
  pairBy(fingerprint)
  pairBy(idIn)
  if (isDone()) return origins

  // A counter that reaches another's old value looks like a move. Real moves add no new number.
  if (
    before.length === after.length &&
    [before, after].every((items) => items.every((item) => typeof item === 'number')) &&
    origins.filter((at) => at >= 0).some((at, to, kept) => at < kept[to - 1])
  ) {
    return origins.map((_, at) => at)
  }

  const hasId = (item: unknown): boolean => idIn(item) !== undefined
  const unknown = gone.filter((at) => hasParts(before[at]) && !hasId(before[at]))
  const likeness = unknown.length ? new Likeness(before, unknown) : undefined

  // A gap is a run of unmatched items. It is named by the old index of the matched item before it.
  const gapOf = new Map<number, number>()
  for (const at of gone) gapOf.set(at, gapOf.get(at - 1) ?? at - 1)
  const likely: { at: number; to: number; kept: number; distance: number }[] = []
  for (const [start, end] of likeness ? gapsIn(origins) : []) {
    const gap = origins[start - 1] ?? -1
    for (let to = start; to < end; to++) {
      for (const { at, kept, lost } of hasParts(after[to]) ? likeness!.overlaps(after[to]) : []) {
        // It takes more to show that an item has moved or was given an id, or that it was not appended.
        const isLikely = hasId(after[to])
          ? !lost
          : kept > lost || (gapOf.get(at) === gap && (kept === lost || end < after.length))
        if (isLikely) likely.push({ at, to, kept, distance: Math.abs(at - gap - to + start - 1) })
      }
    }
  }
  likely.sort((a, b) => b.kept - a.kept || a.distance - b.distance)
  for (const { at, to } of likely) pair(at, to)

  // The rest go by position. Both ends of a gap are tried, since one neighbour may have moved.
  const gaps = gapsIn(origins)
  for (const step of [1, -1]) {
    for (const [start, end] of gaps) {
      const [left, right] = [origins[start - 1] ?? -1, origins[end] ?? before.length]
      const isEnclosed = end < after.length && right - left - 1 === end - start
      let [at, to] = step > 0 ? [left + 1, start] : [right - 1, end - 1]
      for (; to >= start && to < end && taken[at] === 0; at += step, to += step) {
        const [old, item] = [before[at], after[to]]
        if (hasId(old) || hasId(item)) continue
        const areContainers = hasParts(old) && hasParts(item)
        if (
          !areContainers ||
          (kindOf(old) === kindOf(item) && likeness!.mayBe(at, item, isEnclosed))
        )
          pair(at, to)
      }
    }
  }
  return origins
}

/** The runs of new items, each as its start and its end. */
function gapsIn(origins: Origins): [start: number, end: number][] {
  const gaps: [number, number][] = []
  for (let end = 0, start; (start = origins.indexOf(-1, end)) >= 0;) {
    for (end = start; origins[end] < 0;) end++
    gaps.push([start, end])
  }
  return gaps
}
