// Makes lists and Vue's reactivity agree. It is added to the engine from here, and not built in,
// so that programs without Vue carry none of it.
import { shallowRef, toRaw, triggerRef, type ShallowRef } from 'vue'
import { storeOf, stores } from '../../src/list/registry'
import type { Store } from '../../src/list/store'
import { Handle } from '../../src/tracking/handle'
import type { List } from '../../src/types'

/** By key; under `undefined`, the one for any change. */
type Signals = Map<string | undefined, ShallowRef<undefined>>

const signalsByStore = new WeakMap<Store, Signals>()

/** One listener serves all of a list's readers. It holds none of them: Vue does, while they run. */
function signalsOf(store: Store): Signals {
  const known = signalsByStore.get(store)
  if (known) return known
  const signals: Signals = new Map()
  signalsByStore.set(store, signals)
  store.events.listeners.add(({ keys }) => {
    for (const key of [...keys, undefined]) {
      const signal = signals.get(key)
      if (key !== undefined && !store.entries.has(key)) signals.delete(key)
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

function noteRead(handle: Handle): void {
  const entry = handle.owner()
  if (entry) depend(entry.store, entry.key)
}

let bridged = false

/** From now on entries are reactive in Vue, and a list that Vue has wrapped is still that list. */
export function bridge(): void {
  if (bridged) return
  bridged = true
  const { get } = Handle.prototype
  const traps: ProxyHandler<object> & ThisType<Handle> = {
    get(raw, name) {
      // The mark of `markRaw`. Wrapped by Vue, a Map or Set throws and an array's items lose their identity.
      if (name === '__v_skip') return true
      // Vue probes every value it is handed for its other marks, which is no reading of the entry.
      if (typeof name !== 'string' || !name.startsWith('__v_')) noteRead(this)
      return get.call(this, raw, name)
    },
    has(raw, name) {
      noteRead(this)
      return name in raw
    },
    ownKeys(raw) {
      noteRead(this)
      return Reflect.ownKeys(raw)
    },
  }
  Object.assign(Handle.prototype, traps)
  // A list cannot carry the mark, as any name may be one of its keys.
  const find = stores.get.bind(stores)
  stores.get = (list) => find(list) ?? find(toRaw(list))
}
