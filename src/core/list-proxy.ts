// The only module that knows on-change. It watches the list's keys and nothing below them: its
// paths go stale when an item moves, and it checks array, Map, Set and Date methods after they ran.
import onChange from 'on-change'
import type { List } from '../types'
import type { Core } from './core'
import { unsupported } from './face'

/** The list: an on-change proxy that sees every assignment and delete, behind a thin one for reads. */
export function listProxy(core: Core): List {
  const { view, entries } = core.table
  const observed = onChange(view, () => {}, {
    isShallow: true,
    // A string path would turn a symbol into text. An array path leaves out the key ''.
    pathAsArray: true,
    equals: () => false,
    onValidate(path: unknown, value: unknown) {
      if (!Object.isExtensible(view)) unsupported()
      core.assign((path as string[])[0] ?? '', value)
      // Carried out by on-change, the assignment would store the user's object and not a copy.
      return false
    },
  })

  function read(key: string | symbol): unknown {
    if (typeof key === 'symbol') return Reflect.get(observed, key)
    const entry = entries.get(key)
    const value = entry?.hidden ? undefined : entry?.live
    if (value === undefined || value === null) core.loans.noteMiss(core, key)
    return value
  }

  return new Proxy(view, {
    get: (_, key) => read(key),
    has: (_, key) => key in view || (core.loans.noteMiss(core, key), false),
    getOwnPropertyDescriptor(_, key) {
      const descriptor = Object.getOwnPropertyDescriptor(view, key)
      const value = read(key)
      if (descriptor) descriptor.value = value
      return descriptor
    },
    set: (_, key, value) => Reflect.set(observed, key, value),
    deleteProperty: (_, key) => Reflect.deleteProperty(observed, key),
    defineProperty: (_, key, descriptor) =>
      'value' in descriptor ? Reflect.set(observed, key, descriptor.value) : unsupported(),
  })
}
