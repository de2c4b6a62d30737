export type Fields = Record<string, unknown>

/** The classes of stored values that have an inside. */
export type Kind = 'Object' | 'Array' | 'Map' | 'Set' | 'Date'

/** Fake timers swap the global for a subclass, of which the stored Dates are no instances. */
export const RealDate = Date

export const isObject = (value: unknown): value is object =>
  typeof value === 'object' && value !== null

export type Bytes = ArrayBuffer | ArrayBufferView

/** Bytes count as one value, as a string does. Stored ones never change, so users get copies. */
export const isBytes = (value: unknown): value is Bytes =>
  ArrayBuffer.isView(value) || value instanceof ArrayBuffer

export const isContainer = (value: unknown): value is object => isObject(value) && !isBytes(value)

/** The kind of a value that is known to be storable; `undefined` for a primitive or bytes. */
export function kindOf(value: unknown): Kind | undefined {
  if (!isObject(value)) return undefined
  if (Array.isArray(value)) return 'Array'
  if (value.constructor === Object) return 'Object'
  if (value instanceof RealDate) return 'Date'
  if (value instanceof Map) return 'Map'
  if (value instanceof Set) return 'Set'
  return isBytes(value) ? undefined : 'Object'
}

export const isFields = (value: unknown): value is Fields => kindOf(value) === 'Object'

/** Whether it is a container other than a Date. */
export const hasParts = (value: unknown): value is object => (kindOf(value) ?? 'Date') !== 'Date'

/** Reads a field without falling through to `Object.prototype`. */
export const own = (fields: object, name: string): unknown =>
  Object.hasOwn(fields, name) ? (fields as Fields)[name] : undefined

/** The attributes of an ordinary property. */
export const OPEN = { writable: true, enumerable: true, configurable: true }

/** Sets a field, `__proto__` too, or drops it when the value is `undefined`. */
export function setField(fields: object, name: string, value: unknown): void {
  if (value === undefined) delete (fields as Fields)[name]
  else if (name !== '__proto__') (fields as Fields)[name] = value
  else Object.defineProperty(fields, name, { value, ...OPEN })
}

/** Whether JavaScript treats the name as an array index, which objects list first. */
export const isIndex = (name: string): boolean =>
  name.charCodeAt(0) < 58 && String(+name >>> 0) === name && +name < 2 ** 32 - 1

/** Everything directly inside a value, a Map's keys included. */
export function childrenOf(value: object): unknown[] {
  if (value instanceof Map) return [...value.keys(), ...value.values()]
  return value instanceof Set ? [...value] : Object.values(value)
}

/** A new container of the same kind, holding `change(child)` for each child. */
export function mapChildren(
  value: object,
  change: (child: unknown, name: string | number) => unknown,
  kind = kindOf(value),
): object {
  if (kind === 'Object') {
    const fields = {}
    for (const name of Object.keys(value)) {
      setField(fields, name, change((value as Fields)[name], name))
    }
    return fields
  }
  if (kind === 'Date') return new RealDate(+value)
  if (kind === 'Map') {
    const pairs = [...(value as Map<unknown, unknown>)]
    return new Map(pairs.map(([key, child], at) => [change(key, at), change(child, at)]))
  }
  // Spreading turns an array's holes into `undefined`, so `change` sees them too.
  const items = [...(value as unknown[])].map(change)
  return kind === 'Set' ? new Set(items) : items
}

/** The methods that change a Date, Map or Set in place. */
export const mutatorsOf = (value: object): string[] =>
  Object.getOwnPropertyNames(Object.getPrototypeOf(value)).filter((name) =>
    /^(set|add|delete|clear|getOrInsert)/.test(name),
  )
