// `useFind` and `useCount` stand apart from the other hooks, so that a page without them
// carries no queries.
import { findStore } from '../../src/core'
import { specOf } from '../../src/query/include'
import {
  liveCount,
  Query,
  type LiveAnswer,
  type QueryOptions,
  type StoreFor,
} from '../../src/query/live/query'
import type {
  FindOptions,
  Guard,
  Includes,
  Narrowed,
  Searchable,
  Snapshot,
  Where,
} from '../../src/query/types'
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
export interface UseFind {
  <T, G extends Guard<T>, I extends Includes | undefined = undefined>(
    list: Searchable<T>,
    where: G,
    options?: FindOptions<T, I>,
  ): readonly Snapshot<Narrowed<T, G>, I>[]
  <T, I extends Includes | undefined = undefined>(
    list: Searchable<T>,
    where?: NoInfer<Where<T>>,
    options?: FindOptions<T, I>,
  ): readonly Snapshot<T, I>[]
}

/** What `count` gives. Renders again only when that changes. The filter may be written inline. */
export type UseCount = <T>(list: Searchable<T>, where?: NoInfer<Where<T>>) => number

/** What a filter or an option asks just now, as data. A list or a function counts by its identity. */
function printOf(value: unknown): unknown {
  if (Object(value) !== value) return value
  if (value instanceof RegExp) return { $regex: String(value) }
  const store = findStore(value)
  const part = specOf(value) ?? (value as object)
  return !store && isData(part) ? mapChildren(part, printOf) : { $id: idOf(store ?? part) }
}

type Start<A> = (earlier?: A, storeFor?: StoreFor) => A

/** For a framework that hydrates: gives the counterpart of `answer.get` for the lists as a server saw them. */
export type UseServerAnswer = <R>(
  answer: LiveAnswer<R>,
  start: (earlier: undefined, storeFor: StoreFor) => LiveAnswer<R>,
) => () => R

/** Follows the answer that `start` makes, and starts another when `question` differs. */
function useAnswer<R, A extends LiveAnswer<R>>(
  { useMemo, useState, useSyncExternalStore, useServerAnswer }: Framework,
  question: unknown,
  start: Start<A>,
): R {
  const [kept] = useState<{ bursts: Bursts; answer?: A; asked?: unknown }>(() => ({
    bursts: new Bursts(),
  }))
  const asked = printOf(question)
  if (!equal(kept.asked, asked, true)) {
    kept.answer = start(kept.answer)
    kept.asked = asked
  }
  const { bursts, answer } = kept as Required<typeof kept>
  bursts.rendered()
  const subscribe = useMemo(
    () => (changed: () => void) =>
      bursts.listen((listener) => answer.follower.watch(listener), changed),
    [answer],
  )
  return useSyncExternalStore(subscribe, () => answer.get(), useServerAnswer?.(answer, start))
}

export const useFindIn = (
  framework: Framework,
  list: object,
  where: unknown,
  options?: QueryOptions,
): readonly never[] =>
  useAnswer<readonly unknown[], Query>(framework, [list, where, options], (earlier, storeFor) =>
    new Query(list, where, options, storeFor).continuing(earlier),
  ) as never[]

export const useCountIn = (framework: Framework, list: object, where: unknown): number =>
  useAnswer<number, LiveAnswer<number>>(framework, [list, where], (_, storeFor) =>
    liveCount(list, where, storeFor),
  )
