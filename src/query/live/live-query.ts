import { KeeplistError } from '../../errors'
import type { FindOptions, Guard, Includes, Narrowed, Searchable, Snapshot, Where } from '../types'
import { Query, type QueryOptions } from './query'

export interface LiveQuery<R> {
  /** What `find` gives now, as frozen snapshots. What has not changed keeps its identity. */
  get(): readonly R[]
  /** Calls `listener` with the result at once and after each change of it. Returns the unsubscribe. */
  subscribe(listener: (rows: readonly R[]) => void): () => void
  /** Ends its subscriptions, and frees the list from it. */
  stop(): void
}

/**
 * A result of `find` that follows the list, and any included ones, at the cost of what changed.
 * Given an array or object inside a list, it also follows whatever replaces that.
 */
export function liveQuery<T, G extends Guard<T>, I extends Includes | undefined = undefined>(
  list: Searchable<T>,
  where: G,
  options?: FindOptions<T, I>,
): LiveQuery<Snapshot<Narrowed<T, G>, I>>
export function liveQuery<T, I extends Includes | undefined = undefined>(
  list: Searchable<T>,
  where?: NoInfer<Where<T>>,
  options?: FindOptions<T, I>,
): LiveQuery<Snapshot<T, I>>
export function liveQuery(
  list: object,
  where?: unknown,
  options?: QueryOptions,
): LiveQuery<unknown> {
  const query = new Query(list, where, options)
  const get = (): readonly unknown[] => query.get()
  // A bad filter throws here, before anything is attached to the list.
  get()
  const stops = new Set([query.follower.follow()])

  function subscribe(listener: (rows: readonly unknown[]) => void): () => void {
    if (typeof listener !== 'function')
      throw new KeeplistError('BAD_ARGUMENT', 'subscribe() takes a function.')
    let last: unknown
    function tell(): void {
      const rows = get()
      if (rows !== last) listener((last = rows))
    }
    const stop = query.follower.watch(tell)
    const unsubscribe = (): void => void (stops.delete(stop), stop())
    stops.add(stop)
    try {
      tell()
    } catch (error) {
      unsubscribe()
      throw error
    }
    return unsubscribe
  }

  function stop(): void {
    stops.forEach((each) => each())
    stops.clear()
  }

  return { get, subscribe, stop }
}
