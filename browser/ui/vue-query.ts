import {
  computed,
  effectScope,
  ReactiveEffect,
  shallowRef,
  toRaw,
  toValue,
  triggerRef,
  watch,
} from 'vue'
import type { MaybeRefOrGetter, Ref } from 'vue'
import type { LiveAnswer } from '../../src/query/live/query'

/** The refs that updates have read are watched for at least this many updates. */
const FEWEST_UPDATES = 10_000

/**
 * The value of a live answer. `start` makes another whenever a ref changes that it, the filter or
 * a predicate has read.
 */
export function useAnswer<R>(
  list: MaybeRefOrGetter<object>,
  start: (target: object) => LiveAnswer<R>,
): Readonly<Ref<R>> {
  // A getter such as `() => db.board.cards` runs again after each edit, but gives the same array.
  const target = computed(() => toRaw(toValue(list)))
  const [heard, outdated] = [shallowRef(), shallowRef()]
  const answer = computed(() => {
    void outdated.value
    const started = start(target.value)
    // Running the filter reads the refs in it.
    started.get()
    return { started, updates: [] as ReactiveEffect[] }
  })

  // A synchronous watcher is the one kind that a server starts, and stops when it has rendered.
  watch(
    answer,
    ({ started, updates }, _, onCleanup) => {
      onCleanup(started.follower.watch(() => triggerRef(heard)))
      onCleanup(() => updates.forEach((update) => update.stop()))
    },
    { immediate: true, flush: 'sync' },
  )

  return computed(() => {
    void heard.value
    const { started, updates } = answer.value
    // On a changed entry, a predicate may read refs that the first search never reached. A computed
    // forgets what its last run read, so each update is an effect of its own, which stays.
    const update = effectScope(true).run(() => new ReactiveEffect(() => started.get()))!
    const most = Math.max(FEWEST_UPDATES, started.follower.collections[0].store.size)
    update.scheduler = () => update.dirty && triggerRef(outdated)
    // One new search replaces all those effects, before they take much memory.
    if (updates.push(update) === most) queueMicrotask(() => triggerRef(outdated))
    return update.run()
  })
}
