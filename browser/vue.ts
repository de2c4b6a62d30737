import { computed, customRef, shallowRef, toRaw, toValue, triggerRef, unref, watch } from 'vue'
import type { MaybeRef, MaybeRefOrGetter, Ref } from 'vue'
import { storeOf } from '../src/core'
import { KeeplistError } from '../src/errors'
import { liveCount, Query, type QueryOptions } from '../src/query/live/query'
import type {
  FindOptions,
  Guard,
  Includes,
  Narrowed,
  Searchable,
  Snapshot,
  Where,
} from '../src/query/types'
import type { Key, List } from '../src/types'
import {
  fingerprint,
  ofEntry,
  ofKeys,
  ofList,
  reader,
  watch as listen,
  type Reading,
  type Version,
} from './ui/readers'
import { bridge } from './ui/vue-bridge'
import { useAnswer } from './ui/vue-query'

bridge()

function useReading<T, R>(
  given: MaybeRefOrGetter<List<T>>,
  version: Version,
  select: (list: List<T>) => R,
  byContent: boolean,
  set: (value: R) => void = refuse,
): Ref<R> {
  const list = computed(() => toRaw(toValue(given)))
  storeOf(list.value)
  const heard = shallowRef()
  // A synchronous watcher is the one kind that a server starts, and stops when it has rendered.
  watch(list, (now, _, onCleanup) => onCleanup(listen(now, () => triggerRef(heard))), {
    immediate: true,
    flush: 'sync',
  })
  const seen = computed(() => (void heard.value, version(storeOf(list.value))))
  let last: Reading<R> | undefined
  const reading = computed(() => {
    void seen.value
    // A new reader each time, since `select` may also read refs.
    return (last = reader(list.value, version, select, byContent ? fingerprint : undefined, last)())
  })
  // An entry keeps its identity as it changes, and `watch` overlooks that unless the ref is shallow.
  const ref = customRef(() => ({ get: () => reading.value.value, set }))
  return Object.assign(ref, { __v_isShallow: true })
}

function refuse(): never {
  throw new KeeplistError('BAD_ARGUMENT', 'This ref is read-only. Change the list instead.')
}

/** A ref of the list, triggered by any change to it or its save status until the scope ends. */
export function useList<T>(list: MaybeRefOrGetter<List<T>>): Readonly<Ref<List<T>>>
/** A ref of what `select` gives, triggered only when that differs in content. It may read refs. */
export function useList<T, R>(
  list: MaybeRefOrGetter<List<T>>,
  select: (list: List<T>) => R,
): Readonly<Ref<R>>
export function useList(
  list: MaybeRefOrGetter<List>,
  select?: (list: List) => unknown,
): Readonly<Ref<unknown>> {
  return useReading(list, ofList, select ?? ((same) => same), !!select)
}

/**
 * A ref of what `find` gives, as frozen snapshots, triggered only when that changes. The filter may
 * be a ref, such as a `computed`. A function in its place is a predicate, and may read refs.
 */
export function useFind<T, G extends Guard<T>, I extends Includes | undefined = undefined>(
  list: MaybeRefOrGetter<Searchable<T>>,
  where: G,
  options?: MaybeRefOrGetter<FindOptions<T, I> | undefined>,
): Readonly<Ref<readonly Snapshot<Narrowed<T, G>, I>[]>>
export function useFind<T, I extends Includes | undefined = undefined>(
  list: MaybeRefOrGetter<Searchable<T>>,
  where?: MaybeRef<NoInfer<Where<T>> | undefined>,
  options?: MaybeRefOrGetter<FindOptions<T, I> | undefined>,
): Readonly<Ref<readonly Snapshot<T, I>[]>>
export function useFind(
  list: MaybeRefOrGetter<object>,
  where?: unknown,
  options?: MaybeRefOrGetter<QueryOptions | undefined>,
): Readonly<Ref<readonly unknown[]>> {
  let last: Query | undefined
  return useAnswer(
    list,
    (target) => (last = new Query(target, unref(where), toValue(options)).continuing(last)),
  )
}

/** A ref of what `count` gives, triggered only when that changes. The filter is as in `useFind`. */
export const useCount = <T>(
  list: MaybeRefOrGetter<Searchable<T>>,
  where?: MaybeRef<NoInfer<Where<T>> | undefined>,
): Readonly<Ref<number>> => useAnswer(list, (target) => liveCount(target, unref(where)))

/** A ref of the visible keys, triggered when one comes, goes or moves. */
export const useKeys = (list: MaybeRefOrGetter<List>): Readonly<Ref<readonly string[]>> =>
  useReading(list, ofKeys, Object.keys, true)

/**
 * A ref of the live entry, triggered when it, its state, pending edit, helper or errors change.
 * Assigning to the ref assigns to the key, and throws what that would.
 */
export function useEntry<T>(
  list: MaybeRefOrGetter<List<T>>,
  key: MaybeRefOrGetter<Key>,
): Ref<T | undefined> {
  const name = computed(() => toValue(key))
  return useReading<T, T | undefined>(
    list,
    (store) => ofEntry(name.value)(store),
    (same) => same[name.value],
    false,
    (value) => (toRaw(toValue(list))[name.value] = value as T),
  )
}
