// Makes lists and Vue's reactivity agree. It is added to the engine from here, and not built in,
// so that programs without Vue carry none of it.
import { shallowRef, toRaw, triggerRef, type ShallowRef } from 'vue'
import { bindReactivity, perStore, storeOf, type Store } from '../../src/core'
import type { List } from '../../src/types'

/** By key; under `undefined`, the one for any change. */
type Signals = Map<string | undefined, ShallowRef<undefined>>

const signalsByStore = perStore<Signals>('vue signals')

/** One listener serves all of a list's readers. It holds none of them: Vue does, while they run. */
function signalsOf(store: Store): Signals {
  const known = signalsByStore.get(store)
  if (known) return known
  const signals: Signals = new Map()
  signalsByStore.set(store, signals)
  store.subscribe(({ keys }) => {
    for (const key of [...keys, undefined]) {
      const signal = signals.get(key)
      if (key !== undefined && !store.entry(key)) signals.delete(key)
      if (signal) triggerRef(signal)
    }
  })
  return signals
}

function depend(store: Store, key?: string): void {
  const signals = signalsOf(store)
  let signal = signals.get(key)
  if (!signal) signals.set(key, (signal = shallowRef()))
  void signal.value
}

/** Makes the running render, computed or watcher depend on one key, or else on the whole list. */
export const track = (list: List, key?: string): void => depend(storeOf(list), key)

/** From now on entries are reactive in Vue, and a list that Vue has wrapped is still that list. */
export function bridge(): void {
  bindReactivity({
    // The mark of `markRaw`. Wrapped by Vue, an array's items would lose their identity.
    skipMark: '__v_skip',
    isProbe: (name) => typeof name === 'string' && name.startsWith('__v_'),
    noteRead: depend,
    // A list cannot carry the mark, as any name may be one of its keys.
    unwrap: toRaw,
  })
}
