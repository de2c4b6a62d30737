import { computed, signal, type ReadonlySignal, type Signal } from '@preact/signals-core'
import { storeOf, type Store } from '../src/core'
import { KeeplistError } from '../src/errors'
import type { List } from '../src/types'
import { fingerprint, ofList, reader, watch, type Reading } from './ui/readers'

const changesByStore = new WeakMap<Store, Signal<number>>()

/** A signal that rises with each change to the list or its save status. All its signals read it. */
function changesOf(store: Store): Signal<number> {
  const known = changesByStore.get(store)
  if (known) return known
  let count = 0
  let unsubscribe: (() => void) | undefined
  const publish = (): void => void (changes.value = count)
  const changes = signal(count, {
    watched: () => void (unsubscribe = watch(store.list, publish)),
    unwatched() {
      unsubscribe!()
      unsubscribe = undefined
      publish()
    },
  })
  // A signal that nobody watches must still be right when it is read. An observer sees to that: it
  // does not keep the list alive, and with no watcher it runs none of the program's code.
  function changed(): void {
    count++
    if (!unsubscribe) publish()
  }
  store.observe({ changed, statusChanged: changed })
  changesByStore.set(store, changes)
  return changes
}

/** A read-only signal of the list. It notifies on any change to the list or its save status. */
export function toSignal<L extends List>(list: L): ReadonlySignal<L>
/**
 * A read-only signal of what `select` gives, which notifies only when that differs in content.
 * `select` may read other signals. It subscribes to the list only while it is watched.
 */
export function toSignal<L extends List, R>(list: L, select: (list: L) => R): ReadonlySignal<R>
export function toSignal(list: List, select?: (list: List) => unknown): ReadonlySignal<unknown> {
  const changes = changesOf(storeOf(list))
  if (select !== undefined && typeof select !== 'function')
    throw new KeeplistError('BAD_ARGUMENT', 'toSignal() takes a list, and optionally a function.')
  let last: Reading<unknown> | undefined
  const reading = computed(() => {
    void changes.value
    // A new reader each time, since `select` may also read signals.
    return (last = reader(list, ofList, select ?? ((same) => same), fingerprint, last)())
  })
  const get = (): unknown => reading.value.value
  // A live value keeps its identity as it changes, and a plain computed would then tell nobody.
  return Object.defineProperty(computed(get), 'value', { get })
}
