// A database is the one entry of a list. So its root is an ordinary object or an array, any key is
// allowed, and the engine merges it field by field.
import { subscribe, type List } from '../../src'
import { asJson, isContainer, isLive, watchEdits, type Edit } from '../../src/drop-in-hooks'
import type { OnChange } from './types'

export type Root = List<unknown> & { db?: unknown }

export interface Change {
  /** Empty for a root array's methods, and for what another writer did. */
  path: string[]
  value: unknown
  previous?: unknown
  /** The link that made it. */
  origin?: object
}

/** A database's changes, each reported as soon as it is made. */
export interface Feed {
  db: object
  hearers: Set<(change: Change) => void>
  /** Counts the changes. */
  count: number
  /** The link that is about to make a change. */
  origin?: object
}

/** On each `onChange`. Global, so that the ESM and CommonJS builds know each other's. */
export const FEED = Symbol.for('keeplist.undb')

export const feedOf = (onChange: OnChange): Feed | undefined =>
  (onChange as { [FEED]?: Feed })[FEED]

const isNative = (value: unknown): boolean =>
  ['number', 'bigint'].includes(typeof value) ||
  [Date, Map, Set].includes(value?.constructor as never)

/** Converts values as JSON would. A database that is not saved keeps numbers, Dates, Maps and Sets. */
export const converter =
  (saved: boolean) =>
  (input: unknown, name?: unknown): unknown =>
    asJson(input, name, (value) => isLive(value) || (!saved && isNative(value)))

/** While `wantsPrevious` returns false, a method such as `push` does not copy its array first. */
export function openFeed(list: Root, wantsPrevious: () => boolean): Feed {
  const feed: Feed = { db: list.db as object, hearers: new Set(), count: 0 }
  const waiting: Change[] = []
  let finish: (() => Change) | undefined

  function before({ path, read, copy }: Edit): void {
    const { origin } = feed
    feed.origin = undefined
    let previous: unknown
    if (!copy) previous = read()
    else if (wantsPrevious()) previous = copy()
    finish = () => ({ path, value: read(), previous, origin })
  }
  watchEdits(list, before, () => {
    feed.count++
    waiting.push(finish?.() ?? { path: [], value: feed.db })
    finish = undefined
  })
  subscribe(list, () => {
    for (const change of waiting.splice(0)) for (const hear of feed.hearers) hear(change)
  })
  return feed
}

/** Whether one value can take the other's place without a held `db` going stale. */
export const sameSort = (a: unknown, b: unknown): boolean =>
  isContainer(a) && isContainer(b) && Array.isArray(a) === Array.isArray(b)
