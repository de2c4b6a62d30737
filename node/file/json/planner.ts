// Works out where each member of the new text comes from, before any of it is written. A moved
// value may have to be written before the place that it was removed from is reached.
import { equal } from '../../../src/values/equal'
import { isContainer } from '../../../src/values/shape'
import type { FragmentFinder } from './finder'
import { areSiblings, memberOf, stepTo, type Fragment, type Step } from './fragments'
import { areOfOneKind, list, STRIDE, type Listing, type Work } from './listing'
import { differInIdOnly, valueIn, type Named, type Pair } from './pairing'
import { skipTrivia, type Member } from './scan'
import { indentAt, leadOf, spaceOf, splitTail, textIn } from './trivia'

/** One member of the new text. */
export interface Wanted extends Pair {
  /** The member whose text it continues, in the old text or in `fragment`. */
  member?: Member
  fragment?: Fragment
  /** `fragment` comes from this very container. */
  isBack?: boolean
  /** How the member's value changes, if it stays a container of its kind. */
  plan?: Plan
  /** The member's value is written anew, and this is its old text. */
  replaces?: Fragment
  /** The text that a value to be written anew had earlier. */
  recalled?: string
}

export interface Plan {
  bytes: Buffer
  /** Where the container opens; -1 for the rows of JSON Lines. */
  open: number
  members: Member[]
  wanted: Wanted[]
  /** The members that are not wanted, by their index. */
  removed: Map<number, Fragment>
}

/** The way to a value in the old text, where fragments are looked up, and in the new text. */
type Paths = [old: Step[], next: Step[]]

export class Planner {
  /** The containers that have something to write anew. */
  readonly #waiting: [Plan, Paths][] = []

  constructor(
    private readonly fragments: FragmentFinder,
    /** One level of indentation. */
    private readonly unit: () => string,
  ) {}

  *plan(
    bytes: Buffer,
    open: number,
    before: Named | unknown[],
    after: Named | unknown[],
  ): Work<Plan> {
    const plan = yield* this.#container(yield* list(bytes, open, before, after), before, [[], []])
    // The list grows meanwhile, if a member that comes back has to be edited too.
    if (!this.fragments.isEmpty) for (const one of this.#waiting) yield* this.#restore(...one)
    return plan
  }

  *#container(listing: Listing, before: Named | unknown[], paths: Paths): Work<Plan> {
    const { bytes, open, members, indexes, names, inner } = listing
    const wanted: Wanted[] = listing.pairs
    const plan: Plan = { bytes, open, members, wanted, removed: new Map() }
    const kept = new Uint8Array(members.length)
    for (let at = 0; at < wanted.length; at++) {
      const one = wanted[at]
      const isChanged = one.from >= 0 && !equal(one.before, one.after, true)
      // An item that comes back may look like an edit of the one that took its place.
      if (isChanged && !names && this.fragments.hadItem(paths[0], one.after)) one.from = -1
      if (one.from >= 0) {
        kept[one.from] = 1
        one.member = members[one.from]
        if (isChanged) yield* this.#change(one, paths, inner?.get(one.member))
      }
      if (at % STRIDE === STRIDE - 1) yield
    }
    for (let at = -1; (at = kept.indexOf(0, at + 1)) >= 0;) {
      const member = members[at]
      const value = names ? valueIn(before as Named, names[at]) : (before as unknown[])[indexes[at]]
      const path = [...paths[1], stepTo(value, names?.[at], indexes[at])]
      const text =
        open < 0
          ? textIn(member, member.start, member.end)
          : textIn(member, member.lead, member.end) + splitTail(member)[0]
      const fragment: Fragment = { path, text, value }
      if (open >= 0 && !wanted.length && at === members.length - 1)
        fragment.closing = spaceOf(textIn(member, member.stop, skipTrivia(bytes, member.stop)))
      if (open >= 0 && wanted[0]?.from === at + 1 && /\n\s*\n/.test(leadOf(members[at + 1])))
        fragment.gap = spaceOf(leadOf(members[at + 1]))
      plan.removed.set(at, fragment)
      this.fragments.add(fragment)
      if (plan.removed.size % STRIDE === 0) yield
    }
    if (wanted.some(({ member, replaces }) => !member || replaces))
      this.#waiting.push([plan, paths])
    return plan
  }

  *#change(one: Wanted, [old, next]: Paths, listing?: Listing): Work {
    const { before, after, name } = one
    const [from, at] = one.indexes ?? [0, 0]
    const { bytes, start, value, end } = one.member!
    const path = [...next, stepTo(after, name, at)]
    if (areOfOneKind(before, after)) {
      const paths: Paths = [[...old, stepTo(before, name, one.fragment ? at : from)], path]
      listing ??= yield* list(bytes, value, before as Named, after as Named)
      one.plan = yield* this.#container(listing, before as Named, paths)
      return
    }
    const indent = isContainer(before) ? indentAt(bytes, start) : ''
    const text = `\n${indent}${bytes.toString('utf8', value, end)}`
    this.fragments.add((one.replaces = { path, text, value: before, replaced: true }))
  }

  /** Finds the fragments for the members and values that would else be written anew. */
  *#restore({ bytes, open, members, wanted, removed }: Plan, paths: Paths): Work {
    const last = members.at(-1)
    const indent = (): string =>
      last ? indentAt(bytes, last.start) : indentAt(bytes, open) + this.unit()
    const pathOf = ({ after, name, from, indexes = [0, 0] }: Wanted): Step[] => [
      ...paths[0],
      stepTo(after, name, indexes[from < 0 ? 1 : 0]),
    ]
    // A row gets another key by being deleted and added with another id.
    const sole = removed.size === 1 ? [...removed.values()][0] : undefined
    const rekeyed = (value: unknown): Fragment | undefined =>
      differInIdOnly(sole?.value, value) ? this.fragments.take(sole) : undefined
    // Among equal items, each takes its own fragment before another could.
    for (const [at, one] of wanted.entries()) {
      if (!one.member) one.fragment = this.fragments.takeSame(pathOf(one), one.after)
      if (at % STRIDE === STRIDE - 1) yield
    }
    for (const [at, one] of wanted.entries()) {
      if (one.member && !one.replaces) continue
      const path = pathOf(one)
      if (!one.member)
        one.fragment ??= this.fragments.takeLikely(path, one.after) ?? rekeyed(one.after)
      const { fragment } = one
      if (fragment) {
        one.isBack = areSiblings(path, fragment.path)
        one.member = memberOf(fragment, path.length, indent)
        one.before = fragment.value
        if (!equal(one.before, one.after, true)) yield* this.#change(one, paths)
      }
      if (!one.member || one.replaces) one.recalled = this.recall(one.after, indent, path)
      if (at % STRIDE === STRIDE - 1) yield
    }
  }

  /** The text that an equal value had. */
  recall(value: unknown, indent: () => string, path?: Step[]): string | undefined {
    const fragment = this.fragments.isEmpty ? undefined : this.fragments.findValue(path, value)
    // Fingerprints ignore the order of fields.
    if (!fragment || !equal(fragment.value, value, true)) return undefined
    const member = memberOf(fragment, path?.length ?? -1, indent)
    return textIn(member, member.value, member.end)
  }
}
