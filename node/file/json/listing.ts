// Finds the members of a container in the old text, and pairs them with those that are wanted.
// A file is mostly one large array, so no part of that is scanned twice.
import { equal } from '../../../src/values/equal'
import { isFields } from '../../../src/values/shape'
import { pairFields, pairItems, valueIn, type Named, type Pair } from './pairing'
import { begun, ended, lineAt, nameOf, skipItems, skipLineEnd, skipTrivia } from './scan'
import type { Member } from './scan'

/** Editing pauses after this many members, so that its caller can let other work run. */
export const STRIDE = 512

export type Work<T = void> = Generator<undefined, T, void>

export interface Listing {
  bytes: Buffer
  /** Where the container opens; -1 for the rows of JSON Lines. */
  open: number
  /** One member stands for all the items of a pair that has a `count`. */
  members: Member[]
  /** Each `from` is an index into `members`. */
  pairs: Pair[]
  /** For an array: each member's index in it. */
  indexes: number[]
  /** For an object: each member's key. */
  names?: string[]
  /** For an object: the listings of the values that are to be edited. */
  inner?: Map<Member, Listing>
}

/** Whether both are arrays or both objects, so that the text of one can be edited into the other. */
export const areOfOneKind = (before: unknown, after: unknown): boolean =>
  Array.isArray(before) ? Array.isArray(after) : isFields(before) && isFields(after)

/** `before` is the data of the container at `open`, and `after` is what it has to become. */
export const list = (
  bytes: Buffer,
  open: number,
  before: Named | unknown[],
  after: Named | unknown[],
): Work<Listing> =>
  Array.isArray(after)
    ? listItems(bytes, open, pairItems(before as unknown[], after))
    : listFields(bytes, open, before as Named, after)

/** Just past the container's closing bracket. */
const endOf = ({ bytes, open, members }: Listing): number =>
  skipTrivia(bytes, members.at(-1)?.stop ?? open + 1) + 1

function* listFields(bytes: Buffer, open: number, before: Named, after: Named): Work<Listing> {
  const members: Member[] = []
  const names: string[] = []
  const inner = new Map<Member, Listing>()
  let member = begun(bytes, skipLineEnd(bytes, open + 1), true)
  for (; member; member = begun(bytes, member.stop, true)) {
    const name = nameOf(member)
    const [old, wanted] = [valueIn(before, name), valueIn(after, name)]
    if (!equal(old, wanted, true) && areOfOneKind(old, wanted)) {
      const listing = yield* list(bytes, member.value, old as Named, wanted as Named)
      inner.set(ended(member, endOf(listing)), listing)
    } else ended(member)
    names.push(name)
    if (members.push(member) % STRIDE === 0) yield
  }
  const pairs = pairFields(names, before, after)
  return { bytes, open, members, pairs, indexes: [], names, inner }
}

function* listItems(bytes: Buffer, open: number, pairs: Pair[]): Work<Listing> {
  function itemAt(lead: number): Member | undefined {
    if (open < 0) return lineAt(bytes, lead)
    const member = begun(bytes, lead, false)
    return member && ended(member)
  }
  const counts = new Map<number, number>()
  for (const { from, count } of pairs) if (count) counts.set(from, count)
  const members: Member[] = []
  const indexes: number[] = []
  let member = itemAt(open < 0 ? 0 : skipLineEnd(bytes, open + 1))
  for (let index = 0; member; member = itemAt(member.stop)) {
    const count = counts.get(index) ?? 1
    if (count > 1) {
      let at = member.stop
      for (let between = count - 2; between > 0; between -= STRIDE) {
        at = skipItems(bytes, at, Math.min(between, STRIDE))
        yield
      }
      const { end, comma, stop } = itemAt(at)!
      Object.assign(member, { end, comma, stop })
    }
    indexes.push(index)
    index += count
    if (members.push(member) % STRIDE === 0) yield
  }
  if (counts.size) {
    const places = new Map(indexes.map((index, at) => [index, at]))
    for (const pair of pairs) pair.from = places.get(pair.from) ?? -1
  }
  return { bytes, open, members, pairs, indexes }
}
