import { createList } from 'keeplist'
import { KeeplistError } from '../../src'
import {
  badOption,
  checkOptions,
  convertWrites,
  isContainer,
  milliseconds,
  saveNow,
  typed,
  type Fields,
  type Rule,
} from '../../src/drop-in-hooks'
import { debounce, throttle } from '../shared/timing'
import { converter, FEED, openFeed, Peer, type Change, type Root } from './feed'
import { filesOf, fillIn, openAt, type Place } from './files'
import { linker } from './link'
import type { ChangeOptions, Database, Link, Listener, OnChange, Options } from './types'

const any: Rule = ['anything', () => true]
const hook: Rule = ['a function or a boolean', (value) => /function|boolean/.test(typeof value)]

const RULES: Record<keyof Options, Rule> = {
  path: typed('string'),
  initial: ['an object or an array', isContainer],
  debounce: milliseconds,
  throttle: milliseconds,
  read: hook,
  write: hook,
  onChange: ['a function or an object', (value) => Object(value) === value],
  clear: any,
  before: any,
  silent: any,
}

export const isOption = (name: string): boolean => Object.hasOwn(RULES, name)

const CHANGE_RULES: Record<keyof ChangeOptions, Rule> = {
  isShallow: any,
  pathAsArray: any,
  ignoreKeys: ['an array', Array.isArray],
  ignoreUnderscores: any,
  ignoreSymbols: any,
  ignoreDetached: any,
  equals: typed('function'),
}

/** Ignores unknown and falsy options, as undb does. */
export function readOptions(given: unknown): Options<unknown> {
  if (typeof given === 'function') return { onChange: given as Listener }
  if (given && !isContainer(given)) throw badOption('undb() takes options or a listener.')
  const options: Fields = {}
  for (const name of Object.keys(RULES)) {
    const value = (given as Fields | undefined)?.[name]
    if (value || (value === false && /read|write/.test(name))) options[name] = value
    if (value === true && /debounce|throttle/.test(name)) options[name] = 1
  }
  checkOptions(options, RULES)
  if (isContainer(options.onChange)) checkOptions(options.onChange, CHANGE_RULES)
  return options
}

const isIgnored = ({ path, value, previous }: Change, options: ChangeOptions): boolean =>
  (options.isShallow && path.length > 1) ||
  path.some((key) => options.ignoreKeys?.includes(key)) ||
  (options.ignoreUnderscores && path.some((key) => key.startsWith('_'))) ||
  !!options.equals?.(previous, value)

function inMemory(data: unknown, saved: boolean): Root {
  const db = converter(saved)(data)
  if (isContainer(db)) return createList<unknown>({ initial: { db }, track: false })
  throw badOption('"read" must return an object or an array, at once.')
}

/** Returns the list that holds `db`, what to run after each change, and what after its listeners. */
function openRoot(
  options: Options<unknown>,
  peer: Peer,
  place?: Place,
): [Root, () => void, () => void] {
  const { path, initial, read = true, write = true } = options
  if (path && read === true && write === true) {
    const list = openAt(place!, options, true)
    peer.storeIn(list)
    fillIn(list.db, initial)
    saveNow(list)
    return [list, () => {}, () => saveNow(list)]
  }
  const files = filesOf(place!, options, peer)
  let data: unknown = initial ?? {}
  if (typeof read === 'function') data = read(files.read)
  else if (read && path) data = files.read()
  const list = inMemory(data instanceof Promise ? undefined : data, !!path)
  let target: Root | undefined
  function writeNow(data = list.db, overrides?: Options<unknown>): void {
    const written = files.put(data, overrides)
    if (written) saveNow(written)
  }
  if (typeof write === 'function') return [list, () => {}, () => write(writeNow)]
  return [
    list,
    () => (target = write ? files.put(list.db) : undefined),
    () => target && saveNow(target),
  ]
}

export const link: Link = linker((initial) => openDatabase({ initial }))

/** `place` is needed only with a path. */
export function openDatabase<T>(options: Options<unknown>, place?: Place): Database<T> {
  const peer = new Peer()
  const [list, changed, write] = openRoot(options, peer, place)
  convertWrites(list, converter(!!options.path))
  const listeners = new Set<Listener>()
  const filter = isContainer(options.onChange) ? (options.onChange as ChangeOptions) : {}
  const feed = openFeed(list, peer, () => listeners.size > 0)

  function tell(change: Change): void {
    const path = filter.pathAsArray ? (change.path as never) : change.path.join('.')
    try {
      for (const listener of [...listeners]) {
        if (listeners.has(listener)) listener(path, change.value, change.previous)
      }
    } finally {
      write()
    }
  }
  let announce = options.before ? tell : (change: Change) => void setTimeout(tell, 0, change)
  if (options.debounce) announce = debounce(tell, +options.debounce)
  else if (options.throttle) announce = throttle(announce, +options.throttle)
  feed.hearers.add((change) => {
    try {
      changed()
    } finally {
      if (!isIgnored(change, filter)) announce(change)
      else setTimeout(write)
    }
  })

  const onChange: OnChange = (listener) => {
    if (typeof listener !== 'function') {
      throw new KeeplistError('BAD_ARGUMENT', 'onChange() takes a function.')
    }
    const subscription: Listener = (...args) => listener(...args)
    listeners.add(subscription)
    return () => void listeners.delete(subscription)
  }
  Object.defineProperty(onChange, FEED, { value: feed })
  if (typeof options.onChange === 'function') onChange(options.onChange)
  const linkTo = (...others: object[]): unknown[] => link([feed.db, onChange], ...others).slice(1)
  return [feed.db as T, onChange, linkTo as Link]
}
