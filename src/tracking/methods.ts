// Methods that change an array, Map, Set or Date. Each call is one edit, checked and backed up
// before anything moves. Reading methods of arrays need nothing: they work through the proxy.
import { unstorable } from '../values/copy'
import { equal } from '../values/equal'
import { childrenOf, kindOf, mutatorsOf, RealDate } from '../values/shape'
import { handleOf, rawOf, type Handle } from './handle'
import { Intake } from './intake'

type Method = (this: unknown, ...args: unknown[]) => unknown
type Implementation = (handle: Handle, ...args: never[]) => unknown
type Collection = Map<unknown, unknown> & Set<unknown>

const itemsOf = (handle: Handle): unknown[] => handle.raw as unknown[]
const collectionOf = (handle: Handle): Collection => handle.raw as Collection
const native = (raw: object, name: PropertyKey): Method => Object.getPrototypeOf(raw)[name]

/** Replaces `count` items from `start`, and returns those it removed. */
function splice(handle: Handle, start: number, count: number, inputs: unknown[]): unknown[] {
  const leaving = itemsOf(handle).slice(start, start + count)
  const removed = leaving.map((item) => handle.wrap(item))
  const intake = new Intake(handle, leaving)
  const entering = inputs.map((input, at) => intake.take(input ?? null, start + at))
  if (!equal(leaving, entering, true)) {
    handle.edit<unknown[]>((items) => {
      if (!start && !entering.length && count === 1) items.shift()
      else if (entering.length !== count) items.splice(start, count, ...entering)
      else entering.forEach((item, at) => (items[start + at] = item))
    }, intake)
  }
  return removed
}

/** Works on a copy, so a comparator that throws or reads the list never meets a half-moved array. */
const rearrange =
  (name: string): Implementation =>
  (handle, ...args) => {
    const items = [...(handle.proxy as unknown[])]
    native(items, name).apply(items, args)
    if (name === 'fill' || name === 'copyWithin') splice(handle, 0, items.length, items)
    else {
      const sorted = items.map(rawOf)
      if (sorted.some((item, at) => !Object.is(item, itemsOf(handle)[at]))) {
        handle.edit<unknown[]>((target) => sorted.forEach((item, at) => (target[at] = item)))
      }
    }
    return handle.proxy
  }

function insert(handle: Handle, start: number, inputs: unknown[]): number {
  splice(handle, start, 0, inputs)
  return itemsOf(handle).length
}

const ARRAY: Record<string, Implementation> = {
  push: (handle, ...inputs) => insert(handle, itemsOf(handle).length, inputs),
  unshift: (handle, ...inputs) => insert(handle, 0, inputs),
  pop: (handle) => splice(handle, itemsOf(handle).length - 1, 1, [])[0],
  shift: (handle) => splice(handle, 0, 1, [])[0],
  splice(handle, ...args: number[]) {
    const { length } = itemsOf(handle)
    const [from, count] = [args[0], args[1]].map((number) => Math.trunc(number) || 0)
    const start = from < 0 ? Math.max(length + from, 0) : Math.min(from, length)
    const wanted = args.length === 1 ? length : Math.max(count, 0)
    return splice(handle, start, Math.min(wanted, length - start), args.slice(2))
  },
  sort: rearrange('sort'),
  reverse: rearrange('reverse'),
  fill: rearrange('fill'),
  copyWithin: rearrange('copyWithin'),
}

/** `Map.set`, and `Set.add` with the key as its value. */
function put(handle: Handle, key: unknown, input: unknown): object {
  const raw = collectionOf(handle)
  if (key === undefined || input === undefined) {
    throw unstorable(handle.path(), `given undefined in a ${kindOf(raw)}`)
  }
  const known = raw.has(rawOf(key))
  const old = raw.get?.(rawOf(key))
  const intake = new Intake(handle, [old])
  const size = raw.size
  const stored = known ? rawOf(key) : intake.take(key, size)
  const value =
    raw instanceof Map ? intake.take(input, typeof key === 'string' ? key : size) : undefined
  if (!known || !equal(old, value, true)) {
    handle.edit<Collection>(
      (target) => (target.set ?? target.add).call(target, stored, value),
      intake,
    )
  }
  return handle.proxy
}

const iterate = (name: string): Implementation =>
  function* (handle) {
    const raw = collectionOf(handle)
    const pairs = name === 'entries'
    for (const item of raw[name as 'keys']()) {
      yield pairs ? (item as unknown[]).map((half) => handle.wrap(half)) : handle.wrap(item)
    }
  }

const COLLECTION: Record<string, Implementation> = {
  set: put,
  add: (handle, item) => put(handle, item, item),
  get: (handle, key) => handle.wrap(collectionOf(handle).get(rawOf(key))),
  has: (handle, key) => collectionOf(handle).has(rawOf(key)),
  delete(handle, input) {
    const raw = collectionOf(handle)
    const key = rawOf(input)
    if (!raw.has(key)) return false
    const intake = new Intake(handle, [key, raw.get?.(key)])
    handle.edit<Collection>((target) => target.delete(key), intake)
    return true
  },
  clear(handle) {
    const leaving = childrenOf(handle.raw)
    if (leaving.length)
      handle.edit<Collection>((target) => target.clear(), new Intake(handle, leaving))
  },
  forEach(handle, visit: Method, self) {
    const collection = handle.proxy as Collection
    for (const [key, value] of collection.entries()) visit.call(self, value, key, collection)
  },
  keys: iterate('keys'),
  values: iterate('values'),
  entries: iterate('entries'),
}

/** Methods that later JavaScript adds, such as `union`, run on a copy; a change is refused. */
const onCopy =
  (name: string): Implementation =>
  (handle, ...args) => {
    const raw = collectionOf(handle)
    const copy = new (raw.constructor as SetConstructor)(handle.proxy as Collection)
    const result = native(raw, name).apply(copy, args)
    if (copy.size !== raw.size) throw unstorable(handle.path(), `changed by ${name}()`)
    return result
  }

const setTime =
  (name: string): Implementation =>
  (handle, ...args) => {
    const time = native(handle.raw, name).apply(new RealDate(+handle.raw), args) as number
    if (!Object.is(time, +handle.raw)) {
      handle.edit<Date>((date) => RealDate.prototype.setTime.call(date, time))
    }
    return time
  }

const wrappers = new Map<Method, Method>()

/** One function for each built-in method, which finds its handle through `this`. */
function wrap(original: Method, implementation: Implementation): Method {
  let wrapper = wrappers.get(original)
  if (!wrapper) {
    wrapper = function (...args) {
      const handle = handleOf(this)
      return handle ? implementation(handle, ...(args as never[])) : original.apply(this, args)
    }
    wrappers.set(original, wrapper)
  }
  return wrapper
}

/** What a handle gives in place of a built-in method, where that would bypass it. */
export function methodOf(raw: object, name: string | symbol): Method | undefined {
  const kind = kindOf(raw)
  if (kind === 'Object' || name in Object.prototype) return undefined
  const original = native(raw, name)
  // By its own name, since the iterator of a Map is its `entries` and that of a Set its `values`.
  const implementation =
    kind === 'Array' ? ARRAY[name as string] : (COLLECTION[original.name] ?? onCopy(original.name))
  return implementation && wrap(original, implementation)
}

let dateSetters: PropertyDescriptorMap | undefined

/** Shadows a Date's setters with tracked ones. */
export function observeDate(date: Date): Date {
  dateSetters ??= Object.fromEntries(
    mutatorsOf(date).map((name) => [name, { value: wrap(native(date, name), setTime(name)) }]),
  )
  return Object.defineProperties(date, dateSetters)
}
