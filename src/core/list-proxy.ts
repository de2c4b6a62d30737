// The only module that knows on-change. It watches the list's keys and nothing below them: its
// paths go stale when an item moves, and it checks array, Map, Set and Date methods after they ran.
// The build leaves out the code for those (scripts/on-change.ts).
import onChange from 'on-change'
import type { List } from '../types'
import type { Core } from './core'
import { blankDescriptor, descriptorForListing, noteListing } from './listing'
import { atRunEnd } from './run'
import type { Entry } from './store'
import { unsupported } from './value-proxy'

/** The list: an on-change proxy that sees every assignment and delete, behind a thin one for reads. */
export function listProxy(core: Core): List {
  const { entryMap } = core
  const { view } = entryMap
  const observed = onChange(view, () => {}, {
    isShallow: true,
    // A string path would turn a symbol into text. An array path leaves out the key ''.
    pathAsArray: true,
    equals: () => false,
    onValidate(path: unknown, value: unknown) {
      if (!Object.isExtensible(view)) unsupported()
      core.assign((path as string[])[0] ?? '', value)
      // `false` stops on-change from making the assignment, which would store the object uncopied.
      return false
    },
  })

  const noteMiss = (missing: unknown): void => core.assigned.onRead(undefined, { missing })

  function read(key: string | symbol): unknown {
    const entry = entryMap.get(key as string)
    const value = entry?.isShown ? entry.live : undefined
    if (value !== undefined && value !== null) return value
    if (typeof key === 'string') noteMiss(key)
    // `onChange.target` asks with a symbol of its own, which differs in each copy of on-change.
    else return key.description === 'target' ? entryMap.filledView() : Reflect.get(observed, key)
    return value
  }

  function shownEntry(key: string | symbol): Entry | undefined {
    const entry = entryMap.get(key as string)
    return entry?.isShown ? entry : void noteMiss(key)
  }

  // The engine reads a descriptor at once and passes on a copy, so one serves for all keys.
  const descriptor = blankDescriptor()
  const forgetValue = (): void => (descriptor.value = undefined)

  return new Proxy(view, {
    get: (_, key) => read(key),
    has: (_, key) => !!shownEntry(key),
    ownKeys: () =>
      Object.isExtensible(view) ? noteListing(view, entryMap.keys()) : Reflect.ownKeys(view),
    getOwnPropertyDescriptor: (_, key) => {
      const listed = descriptorForListing(view, key)
      if (listed) return listed
      entryMap.readAhead()
      const entry = shownEntry(key)
      if (descriptor.value === undefined) atRunEnd(forgetValue)
      descriptor.value = entry?.live
      return entry && descriptor
    },
    set: (_, key, value) => Reflect.set(observed, key, value),
    deleteProperty(_, key) {
      if (!entryMap.get(key as string)?.isShown) return true
      // on-change passes on only the delete of a key that its target has.
      core.assertOpen()
      view[key as string] ??= null
      return Reflect.deleteProperty(observed, key)
    },
    defineProperty: (_, key, descriptor) =>
      'value' in descriptor ? Reflect.set(observed, key, descriptor.value) : unsupported(),
    preventExtensions: () => Reflect.preventExtensions(entryMap.filledView()),
  })
}
