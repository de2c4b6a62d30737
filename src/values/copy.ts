import { KeeplistError, quote } from '../errors'
import { copyBytes, isBytesClass, sizeOfBytes } from './bytes'
import {
  childrenOf,
  isBytes,
  isContainer,
  isFields,
  isObject,
  mapChildren,
  type Bytes,
  type Fields,
  type Kind,
} from './shape'

export const MAX_DEPTH = 200
/** The most holes that an array may get at once. Each becomes `null`, and so takes memory. */
export const LONGEST_GAP = 10_000_000

/** Where a value is going. */
export interface Destination {
  /** Names the place in an error. Called only then, so it may be slow. */
  path(): string
  /** How many containers lie above it within its entry. */
  depth?: number
  /** Makes of the value what JSON would, and refuses what JSON would ruin. */
  plainJson?: boolean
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

const USE_DATA = 'Use JSON values, Date, Map, Set, BigInt or bytes.'
const USE_PLAIN_JSON = `${USE_DATA} Or open the list with "plainJson: true", which stores what JSON would make of it.`
const USE_JSON =
  'The list has "plainJson: true", and JSON would ruin it. Store an object, an array, a string or a finite number.'

export const unstorable = (path: string, what: string, remedy = USE_DATA): KeeplistError =>
  new KeeplistError('UNSTORABLE', `${path} is ${what}, which cannot be saved. ${remedy}`)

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
  if (isBytes(value)) return copyBytes(value) as T
  if (!isFields(value)) return isContainer(value) ? (mapChildren(value, clone) as T) : value
  // Every first write to an entry comes here, and spreading copies an object's layout in one go.
  const copy: Fields = { ...value }
  for (const name of Object.keys(copy)) if (isObject(copy[name])) copy[name] = clone(copy[name])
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

function describeInstance(value: object): string {
  if (value === (globalThis as { process?: { env: object } }).process?.env) return 'process.env'
  const name = classOf(value)
  return name === 'class instance'
    ? 'an instance of a class without a name'
    : `an instance of ${name}`
}

/** JSON keeps nothing of these, or only numbered fields. */
const isRuinedByJson = (value: object): boolean =>
  isBytes(value) ||
  /^\[object ((Weak)?(Map|Set)|Promise|RegExp|(Shared)?ArrayBuffer)]$/.test(
    Object.prototype.toString.call(value),
  )

/** What JSON goes on with: the result of `toJSON`, unboxed, and nothing for a function or symbol. */
export function afterToJson(given: unknown, name: unknown): unknown {
  const toJSON = isObject(given) || typeof given === 'bigint' ? (given as Fields).toJSON : undefined
  const value = typeof toJSON === 'function' ? toJSON.call(given, String(name)) : given
  if (typeof value === 'function' || typeof value === 'symbol') return undefined
  const isBoxed = value instanceof Number || value instanceof String || value instanceof Boolean
  return isBoxed ? value.valueOf() : value
}

/**
 * A deep copy of a user's value, exactly as it will be after saving and reopening: `undefined`
 * fields dropped, `undefined` items `null`, `-0` as `0`. Throws `UNSTORABLE` with the path.
 * `name` is the value's own key, which its `toJSON` gets.
 */
export function copyIn(input: unknown, to: Destination, name: unknown = ''): unknown {
  const { plainJson } = to
  const parents: object[] = []
  const names: (string | number)[] = []
  let size = 0
  const pathAt = (depth: number): string => to.path() + names.slice(0, depth).map(step).join('')
  const refuse = (what: string, remedy?: string, depth = parents.length): KeeplistError =>
    unstorable(pathAt(depth), what, remedy)

  function copy(given: unknown, name: unknown, isItem = false): unknown {
    const value = plainJson ? afterToJson(given, name) : given
    const type = typeof value
    size += type === 'string' ? 1 + ((value as string).length >> 5) : 1
    if (!isObject(value)) {
      if (type === 'function' || type === 'symbol') throw refuse(`a ${type}`, USE_PLAIN_JSON)
      if (plainJson && (type === 'bigint' || (type === 'number' && !Number.isFinite(value))))
        throw refuse(type === 'bigint' ? 'a BigInt' : `${value}`, USE_JSON)
      return value === 0 ? 0 : value
    }
    const kind = classOf(value)
    if (plainJson) {
      if (kind !== 'Object' && isRuinedByJson(value))
        throw refuse(describeInstance(value), USE_JSON)
    } else if (!STORABLE.has(kind)) {
      if (!isBytesClass(value, kind))
        throw refuse(describeInstance(value), isRuinedByJson(value) ? USE_DATA : USE_PLAIN_JSON)
      size += sizeOfBytes(value as Bytes)
      return copyBytes(value as Bytes)
    }
    const as = plainJson ? (Array.isArray(value) ? 'Array' : 'Object') : (kind as Kind)
    if (!to.through) return copyContainer(value, as)
    const depth = parents.length + (to.depth ?? 0)
    return to.through(given as object, () => copyContainer(value, as), depth, isItem)
  }

  function copyContainer(value: object, kind: Kind): object {
    if (parents.length + (to.depth ?? 0) >= MAX_DEPTH) {
      // A cycle always ends up here, which spares ordinary values the search for one.
      const repeat = parents.findIndex((parent, at) => parents.indexOf(parent) < at)
      throw repeat < 0
        ? refuse(`nested past ${MAX_DEPTH} levels`, USE_DATA, 5)
        : refuse('a cycle', USE_DATA, repeat)
    }
    const spare = kind === 'Array' ? (value as []).length - LONGEST_GAP : 0
    if (spare > 0 && spare > Object.keys(value).length) throw tooSparse(pathAt(parents.length))
    const level = parents.push(value) - 1
    const result = mapChildren(
      value,
      (child, name) => {
        names[level] = name
        const copied = copy(child, name, kind !== 'Object')
        if (copied !== undefined || kind === 'Object') return copied
        if (kind === 'Array') return null
        throw refuse(`undefined in a ${kind}`)
      },
      kind,
    )
    parents.pop()
    return result
  }
  const result = copy(input, name)
  if (to.size !== undefined) to.size += size
  return result
}
