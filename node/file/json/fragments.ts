// The text of what a save removes is kept as a fragment. When the value returns, by `revert`, undo
// or a move, the fragment gives it its comments and its spelling back.
import { fingerprint, idOf } from '../../../src/values/identity'
import { isContainer, isFields } from '../../../src/values/shape'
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

export const exactly = (path: (Step | null)[]): string => JSON.stringify(path)
/** Indexes change as items come and go, so this leaves them out. */
export const roughly = (path: Step[]): string =>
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

export const sizeOf = (value: unknown): number =>
  isContainer(value) ? (Array.isArray(value) ? value : Object.keys(value)).length : -1

export function addTo<K>(groups: Map<K, Fragment[]>, key: K, fragment: Fragment): void {
  if (!groups.get(key)?.push(fragment)) groups.set(key, [fragment])
}

/** The fragments that `states` could bring back: those whose value, key or id lies somewhere in them. */
export function neededBy(states: unknown[], fragments: readonly Fragment[]): Set<Fragment> {
  const keyOf = (value: unknown): unknown => (isContainer(value) ? fingerprint(value) : value)
  const plain = (step: Step | undefined): string | undefined =>
    typeof step === 'number' ? '' : Array.isArray(step) ? step[0] : step
  const sizes = new Set(fragments.map(({ value }) => sizeOf(value)))
  const byValue = new Map<unknown, Fragment[]>()
  // A value that was edited before it was removed differs from its baseline. It is known by its
  // id, or by its key and its parent's.
  const byPlace = new Map<unknown, Map<unknown, Fragment[]>>()
  for (const fragment of fragments) {
    addTo(byValue, keyOf(fragment.value), fragment)
    const [step, parent] = [fragment.path.at(-1), fragment.path.at(-2)]
    if (fragment.replaced || typeof step === 'number') continue
    const owner = typeof step === 'string' ? plain(parent) : undefined
    if (!byPlace.has(owner)) byPlace.set(owner, new Map())
    addTo(byPlace.get(owner)!, plain(step), fragment)
  }

  const needed = new Set<Fragment>()
  function take(groups: Map<unknown, Fragment[]> | undefined, key: unknown): void {
    for (const fragment of groups?.get(key) ?? []) needed.add(fragment)
    groups?.delete(key)
  }
  function visit(value: unknown, name = ''): void {
    if (sizes.has(sizeOf(value))) take(byValue, keyOf(value))
    if (Array.isArray(value)) for (const item of value) visit(item)
    if (!isFields(value)) return
    const id = plain(stepTo(value, undefined, 0))
    take(byPlace.get(undefined), id)
    for (const field in value) {
      for (const owner of [undefined, name, id]) take(byPlace.get(owner), field)
      visit(value[field], field)
    }
  }
  for (const state of states) visit(state)
  return needed
}
