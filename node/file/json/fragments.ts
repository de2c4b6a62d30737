// The text of what a save removes is kept as a fragment. When the value returns, by `revert`, undo
// or a move, the fragment gives it its comments and its spelling back.
import { fingerprint, idOf } from '../../../src/values/identity'
import { childrenOf, isContainer, isFields } from '../../../src/values/shape'
import type { Extras } from './reader'
import { membersOf, type Member } from './scan'
import { spaceOf } from './trivia'

/** A key, an item's id, or the index of an item that has none. */
export type Step = string | [id: string] | number

export interface StoredFragment {
  path: Step[]
  /** The member with the space and comments before it, its comma, and the comments on its line. */
  text: string
  /** Only the value was replaced. `text` is then a line break, its line's indentation, and the value. */
  replaced?: true
  /** For the last member of a container that was emptied: the space before the closing bracket. */
  closing?: string
  /** For a member before one that became the first: the blank lines that lay between them. */
  gap?: string
}

export interface Fragment extends StoredFragment {
  value: unknown
}

export function stepTo(value: unknown, name: string | undefined, index: number): Step {
  const id = name === undefined ? idOf(value) : null
  return name ?? (id === null ? index : [fingerprint(id)])
}

/** The fragment's key, if its text has one. */
export function nameIn({ path, replaced }: StoredFragment): string | undefined {
  const step = path.at(-1)
  return typeof step === 'string' && !replaced ? step : undefined
}

/** The fragment as a container with one member. */
export const wrapped = (fragment: StoredFragment, text = fragment.text): Buffer =>
  Buffer.from(nameIn(fragment) === undefined ? `[${text}\n]` : `{${text}\n}`)

/** The fragment's member. At another depth than its own, its lines get the indentation there. */
export function memberOf(fragment: Fragment, depth: number, indent: () => string): Member {
  let { text } = fragment
  const [member] = membersOf(wrapped(fragment), 0)
  const old = /[\r\n]([ \t]*)$/.exec(spaceOf(member.bytes.toString('utf8', 1, member.start)))?.[1]
  // After a backslash, a line break and the indentation may be inside a string.
  if (old === undefined || depth === fragment.path.length || /\\[\r\n]/.test(text))
    return { ...member, lead: 1 }
  text = text.replace(new RegExp(`(?<=\\n|\\r(?!\\n))${old}(?![\\r\\n])`, 'g'), indent())
  const [moved] = membersOf(wrapped(fragment, text), 0)
  return { ...moved, lead: 1 }
}

const exactly = (path: (Step | null)[]): string => JSON.stringify(path)
/** Indexes change as items come and go, so this leaves them out. */
const roughly = (path: Step[]): string =>
  exactly(path.map((step) => (typeof step === 'number' ? null : step)))

export const areSiblings = (path: Step[], other: Step[]): boolean =>
  roughly(path.slice(0, -1)) === roughly(other.slice(0, -1))

/** Gives a test of whether any of the fragments was removed from inside the value at a path. */
export function holderTest(fragments: readonly Fragment[]): (path: Step[]) => boolean {
  const holders = new Set<string>()
  for (const { path } of fragments)
    for (let length = 1; length < path.length; length++) holders.add(exactly(path.slice(0, length)))
  return (path) => holders.size > 0 && holders.has(exactly(path))
}

const sizeOf = (value: unknown): number => (isContainer(value) ? childrenOf(value).length : -1)

/** Finds the fragment for a value that is about to be written. */
export class FragmentFinder {
  /** The fragments that have gone back into the text. */
  readonly used = new Set<Fragment>()
  /** Those that the running edit has removed. */
  readonly fresh = new Set<Fragment>()
  #unindexed: Fragment[]
  readonly #index = new Map<string, Fragment[]>()
  /** A number for each value that a fragment has, by its fingerprint. */
  readonly #numbers = new Map<string, number>()
  /** Most values are ruled out by their size, which spares their fingerprint. */
  readonly #sizes = new Set<number>()

  constructor(
    private readonly earlier: readonly Fragment[],
    private readonly extras: Extras,
  ) {
    this.#unindexed = [...earlier]
  }

  get isEmpty(): boolean {
    return !this.#unindexed.length && !this.#index.size
  }

  add(fragment: Fragment): void {
    this.fresh.add(fragment)
    this.#unindexed.push(fragment)
  }

  /** Whether an earlier save removed an equal item from the array at `path`. */
  hadItem(path: Step[], item: unknown): boolean {
    if (!this.earlier.length || !isContainer(item)) return false
    return !!this.#find(`sibling ${this.#numberOf(item)} ${roughly(path)}`)
  }

  /** The removed member that had this very place and value. */
  takeSame(path: Step[], value: unknown): Fragment | undefined {
    return this.#take(`member ${this.#numberOf(value)} ${exactly(path)}`)
  }

  /**
   * The removed member that a new one continues: an equal one that has shifted, was renamed or was
   * moved. Or else the last one with its key or id, as if it had been edited and not removed.
   */
  takeLikely(path: Step[], value: unknown): Fragment | undefined {
    const number = this.#numberOf(value)
    return (
      this.#take(`member ${number} ${roughly(path)}`) ??
      this.#take(`sibling ${number} ${roughly(path.slice(0, -1))}`) ??
      this.#take(`moved ${number}`) ??
      this.#take(`place ${exactly(path)}`)
    )
  }

  /** Gives the fragment, unless it has gone back into the text already. */
  take(fragment: Fragment | undefined): Fragment | undefined {
    if (!fragment || this.used.has(fragment)) return undefined
    this.used.add(fragment)
    return fragment
  }

  /** A fragment of an equal value, without the comments around it. */
  findValue(path: Step[] | undefined, value: unknown): Fragment | undefined {
    const number = this.#numberOf(value)
    if (number === undefined) return undefined
    const own =
      path &&
      (this.#take(`value ${number} ${exactly(path)}`) ??
        this.#find(`value ${number} ${roughly(path)}`))
    return own ?? this.#find(`anywhere ${number}`)
  }

  /** The fragments whose values `states` could bring back. */
  neededBy(states: unknown[]): Set<Fragment> {
    const needed = new Set<Fragment>()
    const take = (key: string): void => {
      for (const fragment of this.#index.get(key) ?? []) needed.add(fragment)
      this.#index.delete(key)
    }
    const visit = (value: unknown, parent: Step, step: Step): void => {
      take(`all ${this.#numberOf(value)}`)
      // A value that was edited before it was removed differs from its baseline.
      take(`end ${roughly([step])}`)
      take(`end ${roughly([parent, step])}`)
      if (Array.isArray(value))
        for (const item of value) visit(item, step, stepTo(item, undefined, 0))
      else if (isFields(value)) {
        const id = stepTo(value, undefined, 0)
        take(`end ${roughly([id])}`)
        for (const name in value) {
          visit(value[name], step, name)
          take(`end ${roughly([id, name])}`)
        }
      }
    }
    for (const state of states) visit(state, 0, 0)
    return needed
  }

  #find(key: string): Fragment | undefined {
    const found = this.#index.get(key)
    while (found?.length && this.used.has(found.at(-1)!)) found.pop()
    return found?.at(-1)
  }

  #take(key: string): Fragment | undefined {
    return this.take(this.#find(key))
  }

  #numberOf(value: unknown): number | undefined {
    if (this.#unindexed.length) {
      // The last in a list is found first: of the fresh ones the first, and of the others the newest.
      const isFresh = (fragment: Fragment): boolean => this.fresh.has(fragment)
      const earlier = this.#unindexed.filter((fragment) => !isFresh(fragment))
      for (const one of earlier.concat(this.#unindexed.filter(isFresh).reverse())) this.#enter(one)
      this.#unindexed = []
    }
    return this.#sizes.has(sizeOf(value)) ? this.#numbers.get(fingerprint(value)) : undefined
  }

  #enter(fragment: Fragment): void {
    const { path, value, replaced } = fragment
    const print = fingerprint(value)
    const number = this.#numbers.get(print) ?? this.#numbers.size
    this.#numbers.set(print, number)
    this.#sizes.add(sizeOf(value))
    // Two `true`s are equal by chance, so a comment follows a primitive only where it was renamed.
    const isDistinctive = sizeOf(value) > 0 || !!this.extras.decimals?.get(value as number)
    const isFresh = this.fresh.has(fragment)
    const step = path.at(-1)
    const keys = [`all ${number}`, `value ${number} ${exactly(path)}`]
    keys.push(`value ${number} ${roughly(path)}`)
    if (isDistinctive) keys.push(`anywhere ${number}`)
    if (!replaced) {
      keys.push(`member ${number} ${exactly(path)}`, `member ${number} ${roughly(path)}`)
      if (isFresh || isDistinctive) keys.push(`sibling ${number} ${roughly(path.slice(0, -1))}`)
      if (isFresh && isDistinctive) keys.push(`moved ${number}`)
      if (typeof step !== 'number')
        keys.push(
          `place ${exactly(path)}`,
          `end ${roughly(path.slice(Array.isArray(step) ? -1 : -2))}`,
        )
    }
    for (const key of new Set(keys))
      if (!this.#index.get(key)?.push(fragment)) this.#index.set(key, [fragment])
  }
}
