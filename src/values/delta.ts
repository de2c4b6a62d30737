// What leads from one value to another, as data that can be stored. Its size is that of the change.
import { contentHash, mayEqualOneOf } from './content-hash'
import { equal } from './equal'
import { fingerprint, idOf } from './identity'
import { matchItems } from './match'
import { isFields, mapChildren, own, setField, type Fields } from './shape'
import { areBack, textFieldsOf, uniqueFields, type Removed } from './unique-texts'

/**
 * `{ to }` replaces the value, and `{}` removes it. `fields` changes an object, whose keys then
 * come in `order` if that is given. `items` changes an array.
 */
export interface Delta {
  to?: unknown
  /** A hash of the value that is replaced or removed, if the delta is to apply to no other. */
  was?: string
  fields?: Record<string, Delta>
  order?: string[]
  items?: ItemChange[]
}

/**
 * A change at a position of the old array. Marks say which items are meant, so that they are found
 * again after somebody has edited the array by hand.
 */
export type ItemChange =
  | ({ at: number; mark: string; edit: Delta } & Clues)
  /** `was` has a hash of each item, since the mark of one with an id tells nothing of its content. */
  | ({ at: number; remove: string[]; was?: string[] } & Clues & Copies)
  | Insert

interface Insert extends Copies {
  at: number
  /** Marks the item before them, and is absent at the start. */
  after?: string
  insert: unknown[]
  /** Allows repeated ids. */
  twins?: true
  /** For each of the items, its `uniqueFields` if it has no id. */
  unique?: string[][]
}

interface Copies {
  /**
   * For each of the items, how many equal ones the old array had. An array that has more of them
   * has had the insert already, and one that has fewer the removal.
   */
  copies?: number[]
}

interface Clues {
  /** For an item without an id: the marks of its two neighbours, which tell it from equal items. */
  between?: string[]
}

/** A short text that values share when they hold the same data. It is stored, so it must never change. */
export function hashOf(value: unknown): string {
  const text = fingerprint(value)
  let [low, high] = [0x811c9dc5, 5381]
  for (let at = 0; at < text.length; at++) {
    low = Math.imul(low ^ text.charCodeAt(at), 0x01000193)
    high = Math.imul(high, 33) ^ text.charCodeAt(at)
  }
  return (low >>> 0).toString(36) + (high >>> 12).toString(36)
}

/** A short text that tells an item from the others: a hash of its id, or else of its content. */
export const markOf = (item: unknown): string => hashOf(idOf(item) === null ? item : [idOf(item)])

const markAt = (items: unknown[], at: number): string => (at in items ? markOf(items[at]) : '')

/** The ids of `some` that `items` has more than `most` times, leaving out those at `skipped`. */
function repeatedIds(
  some: unknown[],
  items: unknown[],
  most: number,
  skipped?: (at: number) => boolean,
): Set<unknown> {
  const counts = new Map(some.map((item) => [idOf(item), 0]))
  counts.delete(null)
  for (let at = 0; counts.size && at < items.length; at++) {
    const id = idOf(items[at])
    if (counts.has(id) && !skipped?.(at)) counts.set(id, counts.get(id)! + 1)
  }
  return new Set([...counts.keys()].filter((id) => counts.get(id)! > most))
}

/** How many of the items have each `contentHash`. */
function countsOf(items: unknown[]): Map<number, number> {
  const counts = new Map<number, number>()
  for (const hash of items.map(contentHash)) counts.set(hash, (counts.get(hash) ?? 0) + 1)
  return counts
}

function itemChanges(before: unknown[], after: unknown[], strict?: boolean): ItemChange[] {
  let [start, oldEnd, end] = [0, before.length, after.length]
  while (
    start < oldEnd &&
    start < end &&
    (before[start] === after[start] || equal(before[start], after[start], true))
  )
    start++
  for (; start < oldEnd && start < end; oldEnd--, end--) {
    const item = after[end - 1]
    if (before[oldEnd - 1] !== item && !equal(before[oldEnd - 1], item, true)) break
  }
  // An unchanged item after the changes tells the matcher that they are not at the end.
  const origins = matchItems(before.slice(start, oldEnd + 1), after.slice(start, end + 1))
  const changes: ItemChange[] = []
  let next = start
  let insert: unknown[] = []
  const cluesAt = (at: number): Clues | false | undefined =>
    strict &&
    idOf(before[at]) === null && { between: [markAt(before, at - 1), markAt(before, at + 1)] }
  function reach(at: number): void {
    if (insert.length)
      changes.push({ at: next, ...(next > 0 && { after: markOf(before[next - 1]) }), insert })
    if (at > next) {
      const removed = before.slice(next, at)
      const was = strict &&
        removed.some((item) => idOf(item) !== null) && { was: removed.map(hashOf) }
      changes.push({ at: next, remove: removed.map(markOf), ...was, ...cluesAt(next) })
    }
    insert = []
    next = at + 1
  }
  for (let to = start; to < end; to++) {
    const origin = origins[to - start]
    const following = origins[to - start + 1]
    const at = start + origin
    // An item that moved counts as removed and inserted. One that jumped ahead must not strand the rest.
    if (
      origin < 0 ||
      at < next ||
      at >= oldEnd ||
      (following >= next - start && following < origin)
    ) {
      insert.push(after[to])
      continue
    }
    if (at > next || insert.length) reach(at)
    next = at + 1
    const edit = before[at] === after[to] ? undefined : deltaOf(before[at], after[to], strict)
    if (edit) changes.push({ at, mark: markOf(before[at]), edit, ...cluesAt(at) })
  }
  reach(oldEnd)
  const inserts = changes.filter((change) => 'insert' in change)
  const repeated = repeatedIds(
    inserts.flatMap((change) => change.insert),
    after,
    1,
  )
  for (const change of inserts)
    if (change.insert.some((item) => repeated.has(idOf(item)))) change.twins = true
  return changes
}

/**
 * `undefined` if the two are alike, order included. Parts that they share are not looked into.
 * A `strict` delta notes what it replaces.
 */
export function deltaOf(before: unknown, after: unknown, strict?: boolean): Delta | undefined {
  if (before === after) return undefined
  if (Array.isArray(before) && Array.isArray(after)) {
    const items = itemChanges(before, after, strict)
    return items.length ? { items } : undefined
  }
  if (!isFields(before) || !isFields(after)) {
    if (equal(before, after, true)) return undefined
    return { ...(after !== undefined && { to: after }), ...(strict && { was: hashOf(before) }) }
  }
  const [old, names] = [Object.keys(before), Object.keys(after)]
  const fields: Record<string, Delta> = {}
  for (const name of names) setField(fields, name, deltaOf(own(before, name), after[name], strict))
  const sameNames = equal(old, names)
  if (sameNames) return Object.keys(fields).length ? { fields } : undefined
  for (const name of old)
    if (!Object.hasOwn(after, name))
      setField(fields, name, deltaOf(before[name], undefined, strict))
  const inOrder = equal(Object.keys(applyFields(before, { fields })), names)
  return inOrder ? { fields } : { fields, order: names }
}

/** Asks about all the items that the changes insert at once, and gives the answers for each change. */
function perInsert<T>(
  changes: ItemChange[],
  items: unknown[],
  ask: (removed: Removed[], items: unknown[]) => T[],
  fieldsOf: (change: Insert, item: unknown, at: number) => string[],
): Map<ItemChange, T[]> {
  const inserts = changes.filter((change) => 'insert' in change)
  const removed = inserts.flatMap((change) =>
    change.insert.map((item, at): Removed => [item, fieldsOf(change, item, at)]),
  )
  const answers = removed.length ? ask(removed, items) : []
  let done = 0
  return new Map(
    inserts.map((change) => [change, answers.slice(done, (done += change.insert.length))]),
  )
}

/**
 * A delta from `value`, with what it takes to apply it to a value that has changed since: it then
 * removes only what `value` had, and inserts nothing that is there already.
 */
export function withChecks(value: unknown, delta: Delta): Delta {
  if (delta.fields) {
    const check = (inner: unknown, name: unknown): Delta =>
      withChecks(own(value as Fields, name as string), inner as Delta)
    return { ...delta, fields: mapChildren(delta.fields, check) as Delta['fields'] }
  }
  if (!delta.items) return 'to' in delta || delta.was ? delta : { was: hashOf(value) }
  const items = value as unknown[]
  const movedBy = (change: ItemChange): unknown[] =>
    'insert' in change
      ? change.insert
      : 'remove' in change
        ? items.slice(change.at, change.at + change.remove.length)
        : []
  let counts: Map<number, number> | undefined
  function copiesOf(some: unknown[]): Copies | undefined {
    if (some.every((item) => idOf(item) !== null)) return undefined
    counts ??= countsOf(items.filter(mayEqualOneOf(delta.items!.flatMap(movedBy))))
    return { copies: some.map((item) => counts!.get(contentHash(item)) ?? 0) }
  }
  const unique = perInsert(delta.items, items, uniqueFields, (_, item) =>
    idOf(item) === null ? textFieldsOf(item) : [],
  )
  const checked = delta.items.map((change): ItemChange => {
    if ('edit' in change) return { ...change, edit: withChecks(items[change.at], change.edit) }
    if ('insert' in change) {
      const fields = unique.get(change)!
      const hasUnique = fields.some(({ length }) => length)
      return { ...change, ...copiesOf(change.insert), ...(hasUnique && { unique: fields }) }
    }
    const removed = movedBy(change)
    const hasIds = removed.some((item) => idOf(item) !== null)
    return { ...change, ...(hasIds && { was: removed.map(hashOf) }), ...copiesOf(removed) }
  })
  return { items: checked }
}

function applyFields(value: Fields, { fields, order }: Delta, missed?: () => void): Fields {
  const changed = { ...value }
  for (const [name, delta] of Object.entries(fields!))
    setField(changed, name, applyDelta(own(value, name), delta, missed))
  if (!order) return changed
  const ordered = {}
  for (const name of [...order, ...Object.keys(changed)])
    setField(ordered, name, own(changed, name))
  return ordered
}

function applyItems(items: unknown[], changes: ItemChange[], missed?: () => void): unknown[] {
  let byMark: Map<string, number[]> | undefined
  let shift = 0
  const edited = new Map<number, unknown>()
  /** Where the marked item is: at its position, or else the nearest one like it. */
  function find(
    mark: string,
    at: number,
    between?: string[],
    isTaken = (found: number) => edited.has(found),
  ): number {
    if (!missed) return at
    const wanted = at + shift
    const fits = (to: number): boolean =>
      !isTaken(to) &&
      (!between || markAt(items, to - 1) === between[0] || markAt(items, to + 1) === between[1])
    if (markAt(items, wanted) === mark && fits(wanted)) return wanted
    if (!byMark) {
      byMark = new Map()
      items
        .map(markOf)
        .forEach((other, to) => byMark!.get(other)?.push(to) ?? byMark!.set(other, [to]))
    }
    const alike = byMark.get(mark) ?? []
    let found = alike.length === 1 && alike[0] === wanted && !isTaken(wanted) ? wanted : -1
    for (const to of alike)
      if (fits(to) && (found < 0 || Math.abs(to - wanted) < Math.abs(found - wanted))) found = to
    if (found >= 0) shift = found - at
    return found
  }

  let counts: Map<number, number> | undefined
  /** Whether the array has had this insert (`step` 1) or removal (-1) of an item without an id. */
  function isDone(item: unknown, copies: number | undefined, step: number): boolean {
    if (!missed || copies === undefined || idOf(item) !== null) return false
    const hash = contentHash(item)
    const count = (counts ??= countsOf(items)).get(hash) ?? 0
    if ((count - copies) * step <= 0) return false
    counts.set(hash, count - step)
    missed()
    return true
  }

  const back =
    missed && perInsert(changes, items, areBack, ({ unique }, _, at) => unique?.[at] ?? [])
  const inserted = new Map<number, unknown[]>()
  for (const change of changes) {
    if ('insert' in change) {
      const before =
        change.after === undefined ? -1 : find(change.after, change.at - 1, undefined, () => false)
      const lost = change.after !== undefined && before < 0
      const at = lost ? Math.max(0, Math.min(change.at + shift, items.length)) : before + 1
      const isBack = back?.get(change) ?? []
      if (isBack.includes(true)) missed!()
      const due = change.insert.filter(
        (item, offset) => !isDone(item, change.copies?.[offset], 1) && !isBack[offset],
      )
      inserted.set(at, (inserted.get(at) ?? []).concat(due))
    } else if ('remove' in change) {
      change.remove.forEach((mark, offset) => {
        const at = find(mark, change.at + offset, offset ? undefined : change.between)
        if (at < 0 || (missed && change.was && change.was[offset] !== hashOf(items[at]))) missed?.()
        else if (!isDone(items[at], change.copies?.[offset], -1)) edited.set(at, undefined)
      })
    } else {
      const at = find(change.mark, change.at, change.between)
      if (at < 0) missed?.()
      else edited.set(at, applyDelta(items[at], change.edit, missed))
    }
  }
  // Somebody may have added an item with the same id by hand. Theirs stays.
  const unique = missed
    ? changes.flatMap((change) => ('insert' in change && !change.twins ? change.insert : []))
    : []
  const present = repeatedIds(
    unique,
    items,
    0,
    (at) => edited.has(at) && edited.get(at) === undefined,
  )
  if (present.size) missed!()
  const result: unknown[] = []
  const touched = [...new Set([...edited.keys(), ...inserted.keys(), items.length])]
  let next = 0
  for (const at of touched.sort((a, b) => a - b)) {
    while (next < at) result.push(items[next++])
    for (const item of inserted.get(at) ?? []) if (!present.has(idOf(item))) result.push(item)
    if (!edited.has(at)) continue
    if (edited.get(at) !== undefined) result.push(edited.get(at))
    next++
  }
  return result
}

/**
 * The value with the delta's changes. It shares the rest with `value`, which is not changed.
 * Pass `missed` if the value may not be the one that the delta was made from. A change whose
 * place is gone is then left out, and `missed` is called.
 */
export function applyDelta(value: unknown, delta: Delta | undefined, missed?: () => void): unknown {
  if (!delta) return value
  const isOther = missed && delta.was && delta.was !== hashOf(value)
  if (!delta.fields && !delta.items && !isOther) return delta.to
  if (delta.fields && isFields(value)) return applyFields(value, delta, missed)
  if (delta.items && Array.isArray(value)) return applyItems(value, delta.items, missed)
  missed?.()
  return value
}
