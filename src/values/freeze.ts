import { copyBytes } from './bytes'
import { equal } from './equal'
import { childrenOf, isBytes, isObject, kindOf, mapChildren, mutatorsOf } from './shape'

function refuse(): never {
  throw new TypeError('Cannot change a frozen value')
}

/** For stored bytes, and each value with bytes in it, the copy that users were last given. */
const copies = /* @__PURE__ */ new WeakMap<object, object>()

function freeze(value: object): object {
  const kind = kindOf(value)
  if (kind !== 'Object' && kind !== 'Array') {
    for (const name of mutatorsOf(value)) Object.defineProperty(value, name, { value: refuse })
  }
  return Object.freeze(value)
}

/**
 * Freezes a value deeply, in place. `Object.freeze` alone leaves a Date, Map or Set open. Bytes
 * cannot be frozen, so a value that has some gives a frozen copy: the same one, until it is edited.
 */
export function deepFreeze<T>(value: T): T {
  if (!isObject(value) || (!isBytes(value) && Object.isFrozen(value))) return value
  let copy = copies.get(value)
  if (copy && equal(copy, value, true)) return copy as T
  if (isBytes(value)) copy = copyBytes(value)
  else if (childrenOf(value).every((child) => Object.is(deepFreeze(child), child)))
    return freeze(value) as T
  else copy = freeze(mapChildren(value, deepFreeze))
  copies.set(value, copy)
  return copy as T
}
