// An array or an object inside a list, as rows that queries can search.
import { homeOf, liveAt, type Live, type Placed, type Store } from '../core'
import { step } from '../values/copy'
import { fieldOf } from '../values/equal'
import { pairChildren } from '../values/patch'
import { isFields, isIndex, kindOf, type Fields } from '../values/shape'
import type { ChangeLog, Collection, Predicate, Row } from './collection'
import { itemsOf } from './compare'

/** The rows of one value, which never changes. An array's keys are its positions. */
class Contents {
  readonly values: unknown[]
  readonly names: string[] | undefined
  #positions: Map<string, number> | undefined
  #items: Set<unknown> | undefined

  constructor(readonly value: unknown) {
    this.names = isFields(value) ? Object.keys(value) : undefined
    this.values = Array.isArray(value) ? value : this.names ? Object.values(value as Fields) : []
  }

  holds(value: unknown): boolean {
    return !this.names && (this.#items ??= new Set(this.values)).has(value)
  }

  keyAt(at: number): string {
    return this.names ? this.names[at] : String(at)
  }

  positionOf(key: string): number | undefined {
    if (!this.names) return isIndex(key) && +key < this.values.length ? +key : undefined
    return (this.#positions ??= new Map(this.names.map((name, at) => [name, at]))).get(key)
  }

  /** The keys whose value or position differs from what `earlier` had. */
  changedSince(earlier: Contents): Set<string> | undefined {
    const keys = new Set<string>()
    if (earlier === this) return keys
    if (!earlier.names !== !this.names) return undefined
    const length = Math.max(this.values.length, earlier.values.length)
    for (let at = 0; at < length; at++) {
      const isSame = Object.is(this.values[at], earlier.values[at])
      if (isSame && this.names?.[at] === earlier.names?.[at]) continue
      if (at < earlier.values.length) keys.add(earlier.keyAt(at))
      if (at < this.values.length) keys.add(this.keyAt(at))
    }
    return keys
  }
}

class PartRow implements Row {
  constructor(
    private readonly container: object,
    readonly key: string,
    readonly order: number,
    readonly value: unknown,
  ) {}

  get live(): unknown {
    return (this.container as Fields)[this.key]
  }
}

/** The items of an array or Set, or the values of a Map. */
const itemsIn = (value: unknown): unknown[] =>
  value instanceof Map ? [...value.values()] : (itemsOf(value) ?? [])

const childAt = (parent: unknown, name: unknown): unknown =>
  typeof name === 'number' ? itemsIn(parent)[name] : fieldOf(parent, name as string)

/** Where the item at `position` is in a later value of its container; -1 if it is gone. */
function positionIn(later: unknown, earlier: unknown, position: number): number {
  const [item, items] = [itemsIn(earlier)[position], itemsIn(later)]
  if (!item || kindOf(later) !== kindOf(earlier)) return -1
  const same = items[position] === item ? position : items.indexOf(item)
  if (same >= 0) return same
  const pairs = pairChildren(earlier as object, later as object)
  return items.findIndex((each) => pairs.get(each) === item)
}

/**
 * Returns a function that gives the value at the place of `live`, whatever is put there later.
 * The place is made of a key, names of fields, and items, which are followed when they move.
 */
function followPlace(live: Live, store: Store): () => unknown {
  const [home, firstKey] = homeOf(live)
  let [key, steps] = [firstKey, live.steps()]
  /** The entry's value when the steps last led to something. */
  let known = home.entry(key)?.value
  const isInItem = steps.some((name) => typeof name === 'number')
  return () => {
    const owner = isInItem && store === home && live.owner()
    if (owner) [key, steps, known] = [owner.key, live.steps(), owner.value]
    const entry = store.entry(key)
    let [before, now] = [known, entry?.hidden ? undefined : entry?.value]
    const next = steps.map((name) => {
      const found = typeof name === 'number' ? positionIn(now, before, name) : name
      before = childAt(before, name)
      now = childAt(now, found)
      return found
    })
    if (now !== undefined) [steps, known] = [next, entry!.value]
    return now
  }
}

export class Part implements Collection {
  readonly store: Store
  readonly arrayName: string | undefined
  readonly #valueNow: () => unknown
  #contents: Contents | undefined
  /** The list's clock when `#contents` was last up to date. */
  #readAt = -1

  /** With `followedIn`, it follows its place in that list. Otherwise it is the container itself. */
  constructor(
    private readonly container: object,
    followedIn?: Store,
  ) {
    const live = liveAt(container)!
    const [home, key] = homeOf(live)
    this.store = followedIn ?? home
    this.#valueNow = followedIn ? followPlace(live, followedIn) : () => live.value
    if (Array.isArray(container))
      this.arrayName = home.pathOf(key) + live.steps().map(step).join('')
  }

  get #now(): Contents {
    if (this.#readAt !== this.store.clock) {
      const value = this.#valueNow()
      if (!this.#contents || value !== this.#contents.value) this.#contents = new Contents(value)
      this.#readAt = this.store.clock
    }
    return this.#contents!
  }

  holds(value: unknown): boolean {
    return this.#now.holds(value)
  }

  row(key: string): Row | undefined {
    const now = this.#now
    const at = now.positionOf(key)
    return at === undefined ? undefined : new PartRow(this.container, key, at, now.values[at])
  }

  compare(a: Placed, b: Placed): number {
    return a.order - b.order
  }

  find(test: Predicate, _filter: unknown, enough: number): Row[] {
    const now = this.#now
    const found: Row[] = []
    for (let at = 0; at < now.values.length && found.length < enough; at++) {
      const [key, value] = [now.keyAt(at), now.values[at]]
      if (test(value, key)) found.push(new PartRow(this.container, key, at, value))
    }
    return found
  }

  logChanges(): ChangeLog {
    let last = this.#now
    return {
      take: () => {
        const earlier = last
        return (last = this.#now).changedSince(earlier)
      },
      stop() {},
    }
  }
}
