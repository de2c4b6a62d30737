import { afterToJson, MAX_DEPTH } from './copy'
import { isObject, mapChildren } from './shape'

/**
 * What `JSON.stringify` would make of a value under `name`, as data; a number names an array item.
 * Parts that `keeps` accepts stay as they are. A BigInt or a cycle throws a `TypeError`, as there.
 */
export function asJson(
  input: unknown,
  name: unknown = '',
  keeps?: (value: unknown) => unknown,
): unknown {
  const parents = new Set<unknown>()

  function convert(given: unknown, name: unknown): unknown {
    if (keeps?.(given)) return given
    const value = afterToJson(given, name)
    if (!isObject(value)) {
      if (typeof value === 'string') return value
      const text = JSON.stringify(value)
      return text ? JSON.parse(text) : typeof name === 'number' ? null : undefined
    }
    if (parents.has(value) || parents.size > MAX_DEPTH) {
      throw new TypeError(
        `"${name}" is circular or nested too deep, so it cannot be saved as JSON.`,
      )
    }
    parents.add(value)
    const result = mapChildren(value, convert, Array.isArray(value) ? 'Array' : 'Object')
    parents.delete(value)
    return result
  }
  return convert(input, name)
}
