import { equal, fieldNames, fieldOf } from './equal'
import { differInId, fingerprint, idOf } from './identity'
import { mergeItems } from './merge-items'
import { hasParts, isFields, kindOf, setField } from './shape'

/** A value that both sides changed. `undefined` stands for "absent". */
export interface Clash {
  /**
   * The names that lead to it. An array item is named by its index in ours (in the base, if ours
   * removed it), and a Map entry by its key as text.
   */
  path: string[]
  /** The path for people to read, such as `a.b`. Names can hold dots, so never split it. */
  field: string
  original: unknown
  local: unknown
  remote: unknown
  /** What is kept by default. */
  merged: unknown
  /** Whether `merged` loses a side's change. */
  lost: boolean
}

/** Gives the value to keep. */
export type Decide = (clash: Clash) => unknown

export interface MergeOptions {
  /** Asked wherever a change has to lose. Without it, ours wins. */
  decide?: Decide
  /** Asks `decide` about each array, Map or Set that both changed, and not about what is inside. */
  wholeCollections?: boolean
  /** Theirs may include our edits already, so the same push or increment on both sides counts once. */
  once?: boolean
  /** Two added objects merge by field even where they disagree. */
  overlay?: boolean
  /** Another version of the base, such as its backup. An item that both sides took from it is one item. */
  aside?: unknown
}

type Entries = Map<string, [key: unknown, value: unknown]>

/** The entries of a Map or Set by the content of their keys, since object keys are copies. */
const entriesOf = (value: unknown = []): Entries =>
  new Map([...(value as Entries).entries()].map((entry) => [fingerprint(entry[0]), entry]))

/** Whether both are of one kind that merges by its parts. */
const mergeable = (a: unknown, b: unknown): boolean => hasParts(a) && kindOf(a) === kindOf(b)

/** Whether two added values have the same leaves, wherever both have one. */
const agree = (a: unknown, b: unknown): boolean =>
  isFields(a) && isFields(b)
    ? Object.keys(a).every((name) => !Object.hasOwn(b, name) || agree(a[name], b[name]))
    : mergeable(a, b) || equal(a, b)

/**
 * Puts the edits that led from `base` to `ours` on top of `theirs`: objects by field, arrays by
 * item, Maps by key and Sets by member. `undefined` stands for "absent". The result shares parts
 * with the arguments, which are never changed.
 */
export function merge(
  base: unknown,
  ours: unknown,
  theirs: unknown,
  { decide, wholeCollections = false, once, overlay, aside }: MergeOptions = {},
): unknown {
  const names: unknown[] = []
  let inWhole = false
  let losses = 0

  function mergeChild(
    original: unknown,
    local: unknown,
    remote: unknown,
    name: unknown,
    beside?: unknown,
  ): unknown {
    names.push(name)
    const merged = mergeValue(original, local, remote, beside)
    names.pop()
    return merged
  }

  function mergeEntries(values: unknown[], isSet: boolean): unknown {
    const [original, local, remote] = values.map(entriesOf)
    const merged = new Map()
    for (const [text, [key]] of new Map([...remote, ...local])) {
      const [a, b, c] = [original, local, remote].map((side) =>
        isSet ? side.has(text) || undefined : side.get(text)?.[1],
      )
      const value = mergeChild(a, b, c, key)
      if (value !== undefined) merged.set(key, value)
    }
    return isSet ? new Set(merged.keys()) : merged
  }

  function mergeValue(
    original: unknown,
    local: unknown,
    remote: unknown,
    beside: unknown,
  ): unknown {
    if (original === remote) return local
    if (equal(original, local) || (once && equal(local, remote))) return remote
    if (equal(original, remote)) return local
    function ask(merged: unknown, lost = true): unknown {
      if (lost) losses++
      if (inWhole || !decide) return merged
      const path = names.map(String)
      return decide({ path, field: path.join('.'), original, local, remote, merged, lost })
    }

    // An edit of an object must not land on the one that took its place. An entry is known by its key.
    if (names.length && differInId(local, remote))
      return ask(equal(idOf(original), idOf(local)) ? remote : local)

    // A base of another kind has no parts in common with the sides, so both count as adds.
    const shared = mergeable(original, local) ? original : undefined
    if (!shared || !mergeable(local, remote)) {
      const counted = [original, local].every((value) => /number|bigint/.test(typeof value))
      const agreed = (overlay && mergeable(local, remote)) || agree(local, remote)
      if (counted || !agreed) return ask(local)
      if (equal(local, remote)) return remote
    }

    const kind = kindOf(local)
    if (kind === 'Object') {
      const fields = {}
      for (const name of fieldNames(remote, local)) {
        const [a, b, c] = [shared, local, remote].map((side) => fieldOf(side, name))
        setField(fields, name, mergeChild(a, b, c, name, fieldOf(beside, name)))
      }
      return fields
    }

    const [wasInWhole, earlierLosses] = [inWhole, losses]
    inWhole ||= wholeCollections
    const { items: merged, orderLost } =
      kind === 'Array'
        ? mergeItems(
            (shared ?? []) as [],
            local as [],
            remote as [],
            mergeChild,
            once,
            Array.isArray(beside) ? beside : undefined,
          )
        : { items: mergeEntries([shared, local, remote], kind === 'Set'), orderLost: false }
    inWhole = wasInWhole
    if (orderLost || (wholeCollections && losses > earlierLosses)) return ask(merged)
    const isClash = wholeCollections && !(equal(local, remote) && equal(local, merged))
    return isClash ? ask(merged, false) : merged
  }
  return mergeValue(base, ours, theirs, aside)
}
