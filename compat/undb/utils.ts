import observe from 'on-change'
import { KeeplistError } from '../../src'
import * as timing from '../shared/timing'
import { FEED, Peer, type Change, type Feed } from './feed'
import type { ChangeOptions, Listener, OnChange } from './types'

export { link } from './open'

interface Timed {
  <A extends unknown[]>(wait: number | boolean, fn: (...args: A) => unknown): (...args: A) => void
  <A extends unknown[]>(fn: (...args: A) => unknown, wait?: number): (...args: A) => void
}

const inEitherOrder =
  (make: typeof timing.debounce): Timed =>
  (one: unknown, other?: unknown) => {
    const [fn, wait] = typeof one === 'function' ? [one, other] : [other, one]
    return make(fn as () => unknown, Number(wait ?? 0))
  }

export const debounce = inEitherOrder(timing.debounce)
export const throttle = inEitherOrder(timing.throttle)

function observed(object: object, options: ChangeOptions = {}): [object, OnChange] {
  const hear = (keys: unknown, value: unknown, previous: unknown): void => {
    const path = (keys as PropertyKey[]).map(String)
    feed.count++
    for (const each of [...feed.hearers]) each({ path, value, previous, origin: feed.origin })
  }
  const db = observe(object, hear, { ...(options as object), pathAsArray: true })
  const feed: Feed = { db, peer: new Peer(), hearers: new Set(), count: 0 }
  const listen: OnChange = (listener) => {
    if (typeof listener !== 'function')
      throw new KeeplistError('BAD_ARGUMENT', 'listen() takes a function.')
    const hearer = ({ path, value, previous }: Change): void =>
      listener(options.pathAsArray ? (path as never) : path.join('.'), value, previous)
    feed.hearers.add(hearer)
    return () => void feed.hearers.delete(hearer)
  }
  return [db, Object.defineProperty(listen, FEED, { value: feed })]
}

/** A proxy of `object`, and the function that adds a listener. Listeners run during each change. */
export function onChange<T extends object>(
  object?: T,
  options?: ChangeOptions,
): [state: T, listen: OnChange]
/** With a listener it is on-change itself, and gives the proxy alone. */
export function onChange<T extends object>(object: T, listener: Listener, options?: object): T
export function onChange(
  object: object = {},
  second?: Listener | ChangeOptions,
  options?: object,
): object {
  return typeof second === 'function'
    ? observe(object, second as never, options)
    : observed(object, second)
}

onChange.target = observe.target as <T extends object>(state: T) => T
onChange.unsubscribe = observe.unsubscribe as <T extends object>(state: T) => T
