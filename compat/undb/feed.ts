// A database is the one entry of a list. So its root is an ordinary object or an array, any key is
// allowed, and the engine merges it field by field.
import { storeOf } from '../../src/list/registry'
import { subscribe } from '../../src/state/watch'
import { handleOf, type Handle } from '../../src/tracking/handle'
import type { List } from '../../src/types'
import { asJson } from '../../src/values/json'
import { isContainer, mapChildren, own } from '../../src/values/shape'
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

/** A database's changes, each told as soon as it is made. */
export interface Feed {
  db: object
  hearers: Set<(change: Change) => void>
  /** Counts the changes. */
  count: number
  /** Marks the next change. */
  origin?: object
}

/** On each `onChange`. Global, so that the ESM and CommonJS builds know each other's. */
export const FEED = Symbol.for('keeplist.undb')

export const feedOf = (onChange: OnChange): Feed | undefined =>
  (onChange as { [FEED]?: Feed })[FEED]

const isNative = (value: unknown): boolean =>
  ['number', 'bigint'].includes(typeof value) ||
  [Date, Map, Set].includes(value?.constructor as never)

/** What is never saved need not become JSON where the engine can hold it. */
export const converter =
  (saved: boolean) =>
  (input: unknown, name?: unknown): unknown =>
    asJson(input, name, (value) => handleOf(value) || (!saved && isNative(value)))

function pathOf({ parent, raw }: Handle): string[] {
  if (!parent) return []
  let found = ''
  mapChildren(parent.raw, (child, name) => child === raw && (found = String(name)))
  return [...pathOf(parent), found]
}

/** `wantsPrevious` spares an array that nobody listens to a copy for each `push`. */
export function openFeed(list: Root, wantsPrevious: () => boolean): Feed {
  const feed: Feed = { db: list.db as object, hearers: new Set(), count: 0 }
  const store = storeOf(list)
  const waiting: Change[] = []
  let finish: (() => Change) | undefined

  store.onEdit = (handle, field) => {
    const { origin } = feed
    feed.origin = undefined
    const whole = field === undefined
    const path = whole ? pathOf(handle) : [...pathOf(handle), field]
    const now = (): unknown => (whole ? handle.proxy : handle.wrap(own(handle.raw, field)))
    const previous = whole
      ? wantsPrevious() && mapChildren(handle.raw, (child) => handle.wrap(child))
      : now()
    finish = () => ({
      path,
      value: now(),
      previous: whole ? previous || undefined : previous,
      origin,
    })
  }
  store.followers.add(() => {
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
