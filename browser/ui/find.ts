// `useFind` and `useCount` stand apart from the other hooks, so that a page without them
// carries no queries.
import { findStore, storeOf } from '../../src/core'
import { specOf } from '../../src/query/include'
import {
  liveCount,
  Query,
  type LiveAnswer,
  type QueryOptions,
  type StoreFor,
} from '../../src/query/live/query'
import { storeAround } from '../../src/query/search'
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

/** Returns a function that gives the same answer for as long as it is asked the same question. */
function answerKeeper<A>(): (question: unknown, start: Start<A>) => A {
  let last: { answer: A; asked: unknown } | undefined
  return (question, start) => {
    const asked = printOf(question)
    if (!last || !equal(last.asked, asked, true)) last = { answer: start(last?.answer), asked }
    return last.answer
  }
}

/** Follows the answer that `start` makes, and starts another when `question` differs. */
function useAnswer<R, A extends LiveAnswer<R>>(
  { useMemo, useState, useSyncExternalStore, asOnServer, useHandOver }: Framework,
  question: unknown,
  start: Start<A>,
): R {
  const [[answerTo, bursts]] = useState(() => [answerKeeper<A>(), new Bursts()] as const)
  const answer = answerTo(question, start)
  const lists = answer.follower.collections.map(({ store }) => store.list)
  useHandOver?.(lists, answer)
  bursts.rendered()
  const [subscribe, read, readOnServer] = useMemo(() => {
    let served: A | undefined
    const onServer = (): A =>
      lists.every((each) => asOnServer!(each) === each)
        ? answer
        : start(undefined, (target) => storeOf(asOnServer!(storeAround(target).list)))
    return [
      (changed: () => void) =>
        bursts.listen((listener) => answer.follower.watch(listener), changed),
      () => answer.get(),
      () => (served ??= onServer()).get(),
    ] as const
  }, [answer])
  return useSyncExternalStore(subscribe, read, readOnServer)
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
