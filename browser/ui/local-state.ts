// State that is never stored, and so may hold what a list refuses: elements, promises, cycles.
// on-change would wrap those too, which breaks their methods, so only data is observed here.
import { findStore, liveAt } from '../../src/core'
import { classOf } from '../../src/values/copy'
import { isContainer, kindOf, mapChildren, mutatorsOf, type Fields } from '../../src/values/shape'

/** Whether the value is a plain container. A Preact node has no constructor; React marks its own. */
export const isData = (value: unknown): value is object =>
  isContainer(value) &&
  classOf(value) === kindOf(value) &&
  !('constructor' in value && value.constructor === undefined) &&
  !(value as Fields).$$typeof &&
  !liveAt(value) &&
  !findStore(value)

const copy = (value: unknown, above: unknown[]): unknown =>
  isData(value) && !above.includes(value)
    ? mapChildren(value, (child) => copy(child, [...above, value]))
    : value

/** A copy of `initial` that calls `changed` after each mutation, at any depth. */
export function localState<S extends object>(initial: S, changed: () => void): S {
  const proxies = new WeakMap<object, object>()
  const raws = new WeakMap<object, object>()
  const rawOf = (value: unknown): unknown => raws.get(value as object) ?? value

  function observe(value: unknown): unknown {
    if (!isData(value) || raws.has(value) || Object.isFrozen(value)) return value
    if (!proxies.has(value)) {
      const proxy = new Proxy(value as Fields, traps)
      proxies.set(value, proxy)
      raws.set(proxy, value)
    }
    return proxies.get(value)
  }

  const traps: ProxyHandler<Fields> = {
    get(raw, name: string) {
      const value = raw[name]
      if (typeof value !== 'function' || name === 'constructor') return observe(value)
      // An array shows its items observed, so a search has to look for the observed form.
      if (value === [].indexOf || value === [].lastIndexOf || value === [].includes) {
        return (...args: unknown[]) =>
          value.apply((raw as never as []).map(observe), args.map(observe))
      }
      if (/Object|Array/.test(kindOf(raw)!)) return value
      // Items reached by iterating a Map or Set have to be observed too.
      if (/^(keys|values|entries|forEach)$/.test(value.name)) {
        return value.bind(mapChildren(raw, observe))
      }
      // The methods of a Date, Map or Set work on the real one only.
      return (...args: unknown[]) => {
        // A collection that was built from the state's own items holds their observed forms.
        const held = (arg: unknown): unknown =>
          (raw as Partial<Set<unknown>>).has?.(observe(arg)) ? observe(arg) : rawOf(arg)
        const result = value.apply(raw, args.map(held))
        if (mutatorsOf(raw).includes(name)) changed()
        return observe(result)
      }
    },
    set(raw, name: string, value) {
      const same = name in raw && Object.is(rawOf(raw[name]), rawOf(value))
      raw[name] = rawOf(value)
      if (!same) changed()
      return true
    },
    deleteProperty: (raw, name: string) => delete raw[name] && (changed(), true),
  }
  return observe(copy(initial, [])) as S
}
