import type { Options as ListOptions } from '../../src'
import {
  asJson,
  clone,
  isContainer,
  isFields,
  merge,
  saveNow,
  setField,
} from '../../src/drop-in-hooks'
import { sameSort, type Peer, type Root } from './feed'
import type { Options } from './types'

/** What differs between Node and a page. */
export interface Place {
  createList: (options: ListOptions) => Root
  /** Keeps the entry `db`, bare, at a path. What is read passes `check`, which may throw. */
  storedAt(path: string, check: (data: unknown) => unknown): ListOptions
}

/**
 * The list at a path. With `held`, users hold its root,
 * so an array must stay an array and an object an object.
 */
export function openAt(place: Place, options: Options<unknown>, held: boolean): Root {
  let root: unknown = undefined
  function check(data: unknown): unknown {
    if (!held || sameSort(data, root ?? data)) return data
    throw new Error(`it does not hold ${Array.isArray(root) ? 'an array' : 'an object'}`)
  }
  const list: Root = place.createList({
    ...place.storedAt(options.path!, check),
    initial: held ? { db: asJson(options.initial ?? {}) } : undefined,
    track: false,
    // A save follows each call of the listeners. This timer saves when those calls are delayed.
    debounce: Math.min(Number(options.debounce || options.throttle || 0) + 50, 2 ** 31 - 1),
  })
  root = list.db
  return list
}

/** Adds the top-level keys of `initial` that the data lacks. */
export function fillIn(data: unknown, initial: unknown): void {
  const defaults = asJson(initial)
  if (!isFields(data) || !isFields(defaults)) return
  for (const [key, value] of Object.entries(defaults)) {
    if (!Object.hasOwn(data, key)) setField(data, key, value)
  }
}

export interface Files {
  read(overrides?: Options<unknown>): unknown
  /** Hands the data to the path's list, which saves it, and returns that list. */
  put(data: unknown, overrides?: Options<unknown>): Root | undefined
}

/** The default reader and writer, for a database that intercepts either. */
export function filesOf(place: Place, options: Options<unknown>, peer: Peer): Files {
  /** With each list, what was last read from it or written to it. */
  const opened = new Map<string, { list: Root; base: unknown }>()

  function at(settings: Options<unknown>): { list: Root; base: unknown } | undefined {
    const { path } = settings
    if (path && !opened.has(path)) {
      const list = openAt(place, settings, false)
      peer.storeIn(list)
      opened.set(path, { list, base: clone(list.db) })
    }
    return opened.get(path!)
  }

  function put(data: unknown, overrides?: Options<unknown>): Root | undefined {
    const file = at({ ...options, ...overrides })
    if (!file) return undefined
    const next = asJson(data)
    // A linked database may have put the same change there already.
    file.list.db = merge(file.base, next, file.list.db, { once: peer.group.size > 1 })
    file.base = next
    return file.list
  }

  function read(overrides?: Options<unknown>): unknown {
    const settings = { ...options, ...overrides }
    const file = at(settings)
    const stored = clone(file?.list.db)
    const data = stored ?? asJson(settings.initial ?? {})
    if (!file || !isContainer(data)) return data
    file.base = clone(stored)
    fillIn(data, settings.initial)
    saveNow(put(data, overrides)!)
    return data
  }
  return { read, put }
}
