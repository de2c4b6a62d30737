import { KeeplistError, quote } from '../errors'
import { childrenOf, isContainer, isFields, mapChildren, type Fields, type Kind } from './shape'

export const MAX_DEPTH = 200
/** The most holes that an array may get at once. Each becomes `null`, and so takes memory. */
export const LONGEST_GAP = 10_000_000

/** Where a value is going. */
export interface Destination {
  /** Names the place in an error. Called only then, so it may be slow. */
  path(): string
  /** How many containers lie above it within its entry. */
  depth?: number
  /** If given, it grows by the number of values copied. A long string counts as several. */
  size?: number
  /**
   * Asked about each container, outermost first, and gives its copy; `copy` makes the usual one.
   * `isItem` tells that it lies directly in an array, Map or Set.
   */
  through?(given: object, copy: () => object, depth: number, isItem: boolean): object
}

export const step = (name: unknown): string =>
  typeof name === 'string' && /^[a-z_$][\w$]*$/i.test(name) ? `.${name}` : `[${quote(name)}]`

export const unstorable = (path: string, what: string): KeeplistError =>
  new KeeplistError(
    'UNSTORABLE',
    `${path} is ${what}, which cannot be saved. Use JSON values, Date, Map, Set or BigInt.`,
  )

export const tooSparse = (path: string): KeeplistError =>
  new KeeplistError(
    'UNSTORABLE',
    `${path} would leave a gap of more than ${LONGEST_GAP} items, each saved as null. Use an object or a Map for sparse numbers.`,
  )

/** A new container with the same children. */
export const shallow = (value: object): object =>
  Array.isArray(value)
    ? value.slice()
    : isFields(value)
      ? { ...value }
      : mapChildren(value, (child) => child)

/** How many containers deep a value goes. */
export const depthOf = (value: unknown): number =>
  isContainer(value)
    ? 1 + childrenOf(value).reduce((most: number, child) => Math.max(most, depthOf(child)), 0)
    : 0

/** A deep copy of a value that is already known to be storable. */
export function clone<T>(value: T): T {
  if (!isFields(value)) return isContainer(value) ? (mapChildren(value, clone) as T) : value
  // Every first write to an entry comes here, and spreading copies an object's layout in one go.
  const copy: Fields = { ...value }
  for (const name of Object.keys(copy)) if (isContainer(copy[name])) copy[name] = clone(copy[name])
  return copy as T
}

// By name, not `instanceof`: values may come from another realm, and subclasses must not pass.
export function classOf(value: object): string {
  const prototype = Object.getPrototypeOf(value)
  if (!prototype || prototype === Object.prototype) return 'Object'
  if (prototype === Date.prototype) return 'Date'
  if (Object.hasOwn(prototype, 'constructor'))
    return prototype.constructor?.name || 'class instance'
  // Query parsers make objects whose prototype is an empty object without a prototype.
  const isBlank = !Object.getPrototypeOf(prototype) && !Reflect.ownKeys(prototype).length
  return isBlank ? 'Object' : 'class instance'
}

export const isPlain = (value: unknown): value is Fields =>
  isContainer(value) && classOf(value) === 'Object'

const STORABLE = new Set(['Object', 'Array', 'Map', 'Set', 'Date'])

/**
 * A deep copy of a user's value, exactly as it will be after saving and reopening: `undefined`
 * fields dropped, `undefined` items `null`, `-0` as `0`. Throws `UNSTORABLE` with the path.
 */
export function copyIn(input: unknown, to: Destination): unknown {
  const parents: object[] = []
  const names: (string | number)[] = []
  let size = 0
  const pathAt = (depth: number): string => to.path() + names.slice(0, depth).map(step).join('')
  const refuse = (what: string, depth = parents.length): KeeplistError =>
    unstorable(pathAt(depth), what)

  function copy(value: unknown, isItem = false): unknown {
    const type = typeof value
    if (type === 'function' || type === 'symbol') throw refuse(`a ${type}`)
    size += type === 'string' ? 1 + ((value as string).length >> 5) : 1
    if (!isContainer(value)) return value === 0 ? 0 : value
    if (!to.through) return copyContainer(value)
    return to.through(value, () => copyContainer(value), parents.length + (to.depth ?? 0), isItem)
  }

  function copyContainer(value: object): object {
    const kind = classOf(value)
    if (!STORABLE.has(kind)) throw refuse(`an instance of ${kind}`)
    if (parents.length + (to.depth ?? 0) >= MAX_DEPTH) {
      // A cycle always ends up here, which spares ordinary values the search for one.
      const repeat = parents.findIndex((parent, at) => parents.indexOf(parent) < at)
      throw repeat < 0 ? refuse(`nested past ${MAX_DEPTH} levels`, 5) : refuse('a cycle', repeat)
    }
    const spare = kind === 'Array' ? (value as []).length - LONGEST_GAP : 0
    if (spare > 0 && spare > Object.keys(value).length) throw tooSparse(pathAt(parents.length))
    const level = parents.push(value) - 1
    const result = mapChildren(
      value,
      (child, name) => {
        names[level] = name
        if (child !== undefined || kind === 'Object') return copy(child, kind !== 'Object')
        if (kind === 'Array') return null
        throw refuse(`undefined in a ${kind}`)
      },
      kind as Kind,
    )
    parents.pop()
    return result
  }
  const result = copy(input)
  if (to.size !== undefined) to.size += size
  return result
}
