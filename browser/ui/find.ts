// `useFind` stands apart from the other hooks, so that a page without it carries no queries.
import { findStore, storeOf } from '../../src/core'
import { includedLists, Query, type QueryOptions } from '../../src/query/live/query'
import { specOf } from '../../src/query/relations'
import type { FindOptions, Includes, Snapshot, Where } from '../../src/query/types'
import type { List } from '../../src/types'
import { equal } from '../../src/values/equal'
import { mapChildren } from '../../src/values/shape'
import type { Framework } from './bindings'
import { Bursts } from './bursts'
import { isData } from './local-state'
import { idOf } from './readers'

/**
 * What `find` gives, as frozen snapshots. Renders again only when that changes, and follows
 * included lists. The filter and the options may be written inline.
 */
export type UseFind = <T, I extends Includes | undefined = undefined>(
  list: List<T>,
  where?: NoInfer<Where<T>>,
  options?: FindOptions<T, I>,
) => readonly Snapshot<T, I>[]

/** What a filter or an option asks just now, as data. A list or a function counts by its identity. */
function printOf(value: unknown): unknown {
  if (Object(value) !== value) return value
  if (value instanceof RegExp) return { $regex: String(value) }
  const store = findStore(value)
  const part = specOf(value) ?? (value as object)
  return !store && isData(part) ? mapChildren(part, printOf) : { $id: idOf(store ?? part) }
}

/** Returns a function that gives the same query for as long as it is asked for the same. */
function queryKeeper(): (list: List, where: unknown, options?: QueryOptions) => Query {
  let last: { query: Query; asked: unknown } | undefined
  return (list, where, options) => {
    const asked = printOf([list, where, options])
    if (last && equal(last.asked, asked, true)) return last.query
    const query = new Query(list, where, options)
    query.result = last?.query.result
    last = { query, asked }
    return query
  }
}

export function useFindIn(
  { useMemo, useState, useSyncExternalStore, asOnServer, useHandOver }: Framework,
  list: List,
  where: unknown,
  options?: QueryOptions,
): readonly never[] {
  const [[queryFor, bursts]] = useState(() => [queryKeeper(), new Bursts()] as const)
  const query = queryFor(list, where, options)
  const lists = [list, ...includedLists(options?.include)]
  useHandOver?.(lists, query)
  bursts.rendered()
  const [subscribe, read, readOnServer] = useMemo(() => {
    let served: Query | undefined
    const onServer = (): Query =>
      lists.every((each) => asOnServer!(each) === each)
        ? query
        : new Query(list, where, options, (each) => storeOf(asOnServer!(each)))
    return [
      (changed: () => void) => bursts.listen((listener) => query.watch(listener), changed),
      () => query.get(),
      () => (served ??= onServer()).get(),
    ] as const
  }, [query])
  return useSyncExternalStore(subscribe, read, readOnServer) as never[]
}
