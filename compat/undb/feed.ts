// A database is the one entry of a list. So its root is an ordinary object or an array, any key is
// allowed, and the engine merges it field by field.
import { subscribe, type List } from '../../src'
import {
  asJson,
  isContainer,
  isLive,
  own,
  saveAsOne,
  watchEdits,
  type Edit,
} from '../../src/drop-in-hooks'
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

/** A database's part in links. */
export class Peer {
  /** The lists in which it is stored. */
  readonly lists: Root[] = []
  /** Its latest change, until all have heard of it. */
  current: Change | undefined
  /** All that links connect it with, by any number of steps, and itself. */
  group = new Set<Peer>([this])

  connect(other: Peer): void {
    for (const peer of other.group) peer.group = this.group.add(peer)
    this.storeIn()
  }

  /** Linked databases with one path save as one, or the file would get each edit from all of them. */
  storeIn(...lists: Root[]): void {
    this.lists.push(...lists)
    if (this.group.size > 1) saveAsOne([...this.group].flatMap((peer) => peer.lists))
  }
}

/** A database's changes, each reported as soon as it is made. */
export interface Feed {
  db: object
  peer: Peer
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
export function openFeed(list: Root, peer: Peer, wantsPrevious: () => boolean): Feed {
  const feed: Feed = { db: list.db as object, peer, hearers: new Set(), count: 0 }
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
  /** A linked database with the same path has made the change, or else another writer. */
  function received(): Change {
    const cause = [...peer.group].find((other) => other !== peer && other.current)
    const { path = [], ...rest } = cause?.current ?? {}
    const value = path.reduce<unknown>((part, name) => own(Object(part), name), feed.db)
    return { ...rest, path, value }
  }
  watchEdits(list, before, () => {
    feed.count++
    waiting.push((peer.current = (finish ?? received)()))
    finish = undefined
  })
  subscribe(list, () => {
    for (const change of waiting.splice(0)) for (const hear of feed.hearers) hear(change)
    peer.current = undefined
  })
  return feed
}

/** Whether one value can take the other's place without a held `db` going stale. */
export const sameSort = (a: unknown, b: unknown): boolean =>
  isContainer(a) && isContainer(b) && Array.isArray(a) === Array.isArray(b)
