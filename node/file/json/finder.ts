// Finds the fragment for a value that is about to be written.
import { fingerprint } from '../../../src/values/identity'
import { isContainer } from '../../../src/values/shape'
import { addTo, exactly, roughly, sizeOf, type Fragment, type Step } from './fragments'
import type { Extras } from './reader'

/** One way in which a fragment can belong to a value that is written at a path. */
interface Rule {
  /** What the two paths have to share. */
  place: (path: Step[]) => string
  /** Whether it applies to the fragment. A fresh one was removed by the running edit. */
  fits: (fragment: Fragment, isFresh: boolean, isDistinctive: boolean) => boolean
  /** The two values may differ. */
  anyValue?: boolean
}

const isMember = ({ replaced }: Fragment): boolean => !replaced
const anywhere = (): string => ''

// Two `true`s are equal by chance, so the comment of a primitive follows it only where it is renamed.
const SAME: Rule = { place: exactly, fits: isMember }
const SHIFTED: Rule = { place: roughly, fits: isMember }
const RENAMED: Rule = {
  place: (path) => roughly(path.slice(0, -1)),
  fits: (one, isFresh, isDistinctive) => isMember(one) && (isFresh || isDistinctive),
}
const MOVED: Rule = {
  place: anywhere,
  fits: (one, isFresh, isDistinctive) => isMember(one) && isFresh && isDistinctive,
}
/** A member with the same key or id gets the text that it would have if it had never been removed. */
const EDITED: Rule = {
  place: exactly,
  fits: (one) => isMember(one) && typeof one.path.at(-1) !== 'number',
  anyValue: true,
}

// These give a value its text without the comments around it.
const VALUE: Rule = { place: exactly, fits: () => true }
const SHIFTED_VALUE: Rule = { place: roughly, fits: () => true }
const COPIED_VALUE: Rule = { place: anywhere, fits: (_, __, isDistinctive) => isDistinctive }

export class FragmentFinder {
  /** The fragments that have gone back into the text. */
  readonly used = new Set<Fragment>()
  /** Those that the running edit has removed. */
  readonly fresh = new Set<Fragment>()
  readonly #all: Fragment[] = []
  /** Most containers are ruled out by their size, and primitives by themselves, which spares a search. */
  readonly #sizes = new Set<number>()
  readonly #primitives = new Set<unknown>()
  /** Each is made on first use, and holds the first `count` of all fragments. */
  readonly #indexes = new Map<Rule, { count: number; groups: Map<string, Fragment[]> }>()

  constructor(
    private readonly earlier: readonly Fragment[],
    private readonly extras: Extras,
  ) {
    for (const fragment of earlier) this.#enter(fragment)
  }

  get isEmpty(): boolean {
    return !this.#all.length
  }

  add(fragment: Fragment): void {
    this.fresh.add(fragment)
    this.#enter(fragment)
  }

  /** Gives the fragment, unless it has gone back into the text already. */
  take(fragment: Fragment | undefined): Fragment | undefined {
    if (!fragment || this.used.has(fragment)) return undefined
    this.used.add(fragment)
    return fragment
  }

  /** Whether an earlier save removed an equal item from the array at `path`. */
  hadItem(path: Step[], item: unknown): boolean {
    return !!this.earlier.length && isContainer(item) && !!this.#find(RENAMED, [...path, 0], item)
  }

  /** The removed member that had this very place and value. */
  takeSame(path: Step[], value: unknown): Fragment | undefined {
    return this.take(this.#find(SAME, path, value))
  }

  /** The removed member that a new one most likely continues. */
  takeLikely(path: Step[], value: unknown): Fragment | undefined {
    let found: Fragment | undefined
    for (const rule of [SHIFTED, RENAMED, MOVED, EDITED]) found ??= this.#find(rule, path, value)
    return this.take(found)
  }

  /** A fragment of an equal value. It is used up only at its own place. */
  findValue(path: Step[] | undefined, value: unknown): Fragment | undefined {
    const own =
      path && (this.take(this.#find(VALUE, path, value)) ?? this.#find(SHIFTED_VALUE, path, value))
    return own ?? this.#find(COPIED_VALUE, [], value)
  }

  #enter(fragment: Fragment): void {
    this.#all.push(fragment)
    if (isContainer(fragment.value)) this.#sizes.add(sizeOf(fragment.value))
    else this.#primitives.add(fragment.value)
  }

  #find(rule: Rule, path: Step[], value: unknown): Fragment | undefined {
    const mayBeThere = isContainer(value)
      ? this.#sizes.has(sizeOf(value))
      : this.#primitives.has(value)
    if (!rule.anyValue && !mayBeThere) return undefined
    const keyOf = (at: Step[], held: unknown): string =>
      rule.place(at) + (rule.anyValue ? '' : fingerprint(held))
    if (!this.#indexes.has(rule)) this.#indexes.set(rule, { count: 0, groups: new Map() })
    const index = this.#indexes.get(rule)!
    if (index.count < this.#all.length) {
      // The last of a group is found first: of the fresh ones the first, and of the others the newest.
      const fresh = this.#all.slice(Math.max(index.count, this.earlier.length)).reverse()
      for (const one of this.earlier.slice(index.count).concat(fresh)) {
        const isDistinctive =
          sizeOf(one.value) > 0 || !!this.extras.decimals?.get(one.value as number)
        if (rule.fits(one, this.fresh.has(one), isDistinctive))
          addTo(index.groups, keyOf(one.path, one.value), one)
      }
      index.count = this.#all.length
    }
    const group = index.groups.size ? index.groups.get(keyOf(path, value)) : undefined
    while (group?.length && this.used.has(group.at(-1)!)) group.pop()
    return group?.at(-1)
  }
}
