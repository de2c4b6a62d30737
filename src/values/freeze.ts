import { childrenOf, isContainer, kindOf, mutatorsOf } from './shape'

function refuse(): never {
  throw new TypeError('Cannot change a frozen value')
}

/** Freezes a value deeply, in place. `Object.freeze` alone leaves a Date, Map or Set open. */
export function deepFreeze<T>(value: T): T {
  if (!isContainer(value) || Object.isFrozen(value)) return value
  const kind = kindOf(value)
  if (kind !== 'Object' && kind !== 'Array') {
    for (const name of mutatorsOf(value)) Object.defineProperty(value, name, { value: refuse })
  }
  childrenOf(value).forEach(deepFreeze)
  return Object.freeze(value)
}
