// Weighs the evidence that an item without an id is an edited version of another.
import { fingerprint } from './identity'
import { hasParts, isFields } from './shape'

/** How many values of one item are looked at. The outermost come first. */
const MOST_VALUES = 64

/** How many items at the end of an array show which values are common in it. */
export const SAMPLE = 64

/** One primitive or Date inside an item. */
interface Trait {
  /** The names that lead to it. Positions are left out, since they shift. */
  field: string
  /** How much it says of which item this is: text more than a number, and a flag nothing. */
  weight: number
  isText: boolean
}

/** An item's traits, by their field and value. */
type Traits = Map<string, Trait>

function traitsOf(item: unknown): Traits {
  const traits: Traits = new Map()
  // A container inside the item counts as much as one field, which its children share.
  const queue: [field: string, value: unknown, share: number][] = [['', item, 1]]
  for (const [field, value, share] of queue) {
    if (hasParts(value)) {
      const room = MOST_VALUES - queue.length
      const children = isFields(value)
        ? Object.entries(value).slice(0, room)
        : [...(value as [])].slice(0, room).map((child) => ['', child])
      for (const [name, child] of children)
        queue.push([`${field}.${name}`, child, value === item ? 1 : share / children.length])
    } else {
      const isText = typeof value === 'string' && value !== ''
      const isFlag = value === null || value === '' || typeof value === 'boolean'
      const weight = isFlag ? 0 : isText ? 2 * share : share
      traits.set(`${field}=${fingerprint(value)}`, { field, weight, isText })
    }
  }
  return traits
}

/** What a new item has of one old item's own traits: those that no other old item has. */
export interface Overlap {
  at: number
  kept: number
  lost: number
}

/** Compares new items with the old ones at the indexes `gone`. */
export class Likeness {
  readonly #traits = new Map<number, Traits>()
  /** For each trait, the one old item that has it; -1 if several do. */
  readonly #owners = new Map<string, number>()
  /** For each field, how many values the old items have in it, and how many of those differ. */
  readonly #fields = new Map<string, { count: number; distinct: number }>()
  readonly #totals = new Map<number, number>()

  constructor(before: unknown[], gone: number[]) {
    const looked = new Set(gone)
    for (let at = Math.max(0, before.length - SAMPLE); at < before.length; at++) looked.add(at)
    for (const at of looked) {
      const traits = traitsOf(before[at])
      this.#traits.set(at, traits)
      for (const [text, { field }] of traits) {
        const seen = this.#fields.get(field) ?? { count: 0, distinct: 0 }
        const isNew = !this.#owners.has(text)
        this.#fields.set(field, { count: seen.count + 1, distinct: seen.distinct + +isNew })
        this.#owners.set(text, isNew ? at : -1)
      }
    }
    for (const at of gone) {
      let total = 0
      for (const [text, trait] of this.#traits.get(at)!) total += this.#worth(text, trait)
      this.#totals.set(at, total)
    }
  }

  /** In a field whose values often repeat, such as a category, a value is an item's own only by chance. */
  #worth(text: string, { field, weight }: Trait): number {
    const { count, distinct } = this.#fields.get(field)!
    return this.#owners.get(text)! < 0 ? 0 : (weight * distinct) / count
  }

  /** The gone items of which `item` has some own trait. */
  overlaps(item: unknown): Overlap[] {
    const sums = new Map<number, number>()
    for (const text of traitsOf(item).keys()) {
      const at = this.#owners.get(text)!
      const worth = this.#totals.has(at) && this.#worth(text, this.#traits.get(at)!.get(text)!)
      if (worth) sums.set(at, (sums.get(at) ?? 0) + worth)
    }
    // Rounded, so that sums in another order agree.
    const round = (sum: number): number => Math.round(sum * 1e6)
    return Array.from(sums, ([at, sum]) => {
      const kept = round(sum)
      return { at, kept, lost: round(this.#totals.get(at)!) - kept }
    })
  }

  /**
   * Whether `item`, which stands in an old item's place, may be that item. It may if only flags and
   * common numbers differ. Where it is `isEnclosed` by known items, any numbers may differ, or one value of its own.
   */
  mayBe(at: number, item: unknown, isEnclosed: boolean): boolean {
    const [old, traits] = [this.#traits.get(at)!, traitsOf(item)]
    const lost = [...old].filter(([text]) => !traits.has(text))
    const lostText = lost.some(([, { isText }]) => isText)
    const lostOwn = lost.filter(([text, trait]) => this.#worth(text, trait)).length
    if (!isEnclosed) return !lostText && !lostOwn
    return !lostText || (lostOwn < 2 && (old.size < 2 || lost.length < old.size))
  }
}
