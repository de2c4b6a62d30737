import { KeeplistError } from '../../errors'
import type { List } from '../../types'
import type { FindOptions, Includes, Snapshot, Where } from '../types'
import { Query } from './query'

export interface LiveQuery<R> {
  /** What `find` gives now, as frozen snapshots. What has not changed keeps its identity. */
  get(): readonly R[]
  /** Calls `listener` with the result at once and after each change of it. Returns the unsubscribe. */
  subscribe(listener: (rows: readonly R[]) => void): () => void
  /** Ends its subscriptions, and frees the list from it. */
  stop(): void
}

/** A result of `find` that follows the list, and any included ones, at the cost of what changed. */
export function liveQuery<T, I extends Includes | undefined = undefined>(
  list: List<T>,
  where?: NoInfer<Where<T>>,
  options?: FindOptions<T, I>,
): LiveQuery<Snapshot<T, I>> {
  const query = new Query(list, where, options)
  const get = (): readonly Snapshot<T, I>[] => query.get() as Snapshot<T, I>[]
  // A bad filter throws here, before anything is attached to the list.
  get()
  const stops = new Set([query.follow()])

  function subscribe(listener: (rows: readonly Snapshot<T, I>[]) => void): () => void {
    if (typeof listener !== 'function')
      throw new KeeplistError('BAD_ARGUMENT', 'subscribe() takes a function.')
    let last: unknown
    function tell(): void {
      const rows = get()
      if (rows !== last) listener((last = rows))
    }
    const stop = query.watch(tell)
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
