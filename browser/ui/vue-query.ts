import { computed, shallowRef, toRaw, toValue, triggerRef, unref, watch } from 'vue'
import type { MaybeRefOrGetter, Ref } from 'vue'
import { Query, type QueryOptions } from '../../src/query/live/query'
import { specsOf } from '../../src/query/relations'
import type { List } from '../../src/types'

const usesPredicate = (where: unknown, include: object | undefined): boolean =>
  typeof where === 'function' ||
  specsOf(include).some(([, { options }]) => usesPredicate(options.where, options.include))

/** The rows of a query that is made again when a ref that it has read changes. */
export function useQuery(
  list: MaybeRefOrGetter<List>,
  where: unknown,
  options: MaybeRefOrGetter<QueryOptions | undefined>,
): Readonly<Ref<readonly unknown[]>> {
  let last: Query | undefined
  const hasPredicate = (): boolean => usesPredicate(unref(where), toValue(options)?.include)
  const make = (): Query => new Query(toRaw(toValue(list)), unref(where), toValue(options))
  function run(query: Query): Query {
    query.result = last?.result
    query.get()
    return (last = query)
  }

  // Running a filter reads the refs in it.
  const followed = computed(() => (hasPredicate() ? make() : run(make())))
  const heard = shallowRef()
  // A synchronous watcher is the one kind that a server starts, and stops when it has rendered.
  watch(followed, (query, _, onCleanup) => onCleanup(query.watch(() => triggerRef(heard))), {
    immediate: true,
    flush: 'sync',
  })
  return computed(() => {
    void heard.value
    // Vue learns which refs a predicate reads only by seeing it run on every entry.
    return (hasPredicate() ? run(make()) : followed.value).get()
  })
}
