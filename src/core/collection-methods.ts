// A live Map, Set or Date is a real one whose methods are replaced. Each change is one edit.
import { unstorable } from '../values/copy'
import { equal } from '../values/equal'
import { isBytes, isContainer, isObject, mutatorsOf, RealDate } from '../values/shape'
import { edit, replace } from './edit'
import { VALUE_PROXY, handleOf, type ValueProxy } from './value-proxy'
import type { Handle } from './handle'
import { Replacement, tokenOf } from './replacement'
import { readBytes } from './read-bytes'
import { native, wrap, type Implementation, type Method } from './methods'

type Collection = Map<unknown, unknown> & Set<unknown>

const collectionOf = (handle: Handle): Collection => handle.raw as Collection
const childOf = (handle: Handle, raw: unknown): Handle | undefined => handle.children?.get(raw)
const shown = (handle: Handle, raw: unknown, name: unknown): unknown =>
  isBytes(raw) ? readBytes(handle.core, raw, handle, name) : (childOf(handle, raw)?.proxy ?? raw)

/** A change that calls the built-in method, which the live collection itself no longer has. */
const calling =
  (handle: Handle, name: string, ...args: unknown[]) =>
  (target: object): unknown =>
    native(handle, name).apply(target, args)

function noteMember(handle: Handle, key: unknown): void {
  const member = childOf(handle, key)?.current
  if (member?.token) handle.members?.set(member.token, childOf(handle, key)!)
}

/** The stored key or member that matches the one a user gave, or `undefined`. */
function storedKey(handle: Handle, key: unknown): unknown {
  const raw = collectionOf(handle)
  // Like a string, bytes are found by their content.
  if (isBytes(key)) return [...raw.keys()].find((stored) => equal(key, stored))
  if (!isContainer(key)) return raw.has(key) ? key : undefined
  const live = handleOf(key)
  if (live && raw.has(live.raw)) return live.raw
  const token = tokenOf(key)
  if (!token) return undefined
  if (!handle.members) {
    handle.members = new WeakMap()
    for (const member of raw.keys()) noteMember(handle, member)
  }
  const found = handle.members.get(token)?.raw
  return raw.has(found) ? found : undefined
}

/** As `storedKey`, for a read that may be the first half of a get-or-create. */
function lookUp(handle: Handle, key: unknown): unknown {
  const stored = storedKey(handle, key)
  if (stored === undefined) handle.core.assigned.onRead(handle, { missing: key })
  return stored
}

/** `Map.set`, and `Set.add` with the key as its value. */
function put(handle: Handle, key: unknown, input: unknown): object {
  const raw = collectionOf(handle)
  if (key === undefined || input === undefined) {
    throw unstorable(handle.path(), `given undefined in a ${handle.kind}`)
  }
  const isMap = handle.kind === 'Map'
  const known = storedKey(handle, key)
  const old = isMap ? raw.get(known) : undefined
  const replacement = new Replacement(handle.core, handle, [childOf(handle, old)])
  const name = typeof key === 'string' ? key : raw.size
  const stored =
    known === undefined ? replacement.take(key, raw.size, isMap ? undefined : key) : known
  const value = isMap ? replacement.take(input, name, key) : undefined
  const change = calling(handle, isMap ? 'set' : 'add', stored, value)
  if (known !== undefined) replace(handle, [old, value], change, replacement)
  else {
    replacement.then = () => noteMember(handle, stored)
    edit(handle, change, replacement)
  }
  return handle.proxy
}

/** A restore refills the collection, which restarts its iterators. So keys already given are skipped. */
const iterate = (name: string): Implementation =>
  function* (handle) {
    const { refills } = handle
    const passed: unknown[] = []
    let skipped: Set<unknown> | undefined
    for (const pair of collectionOf(handle).entries()) {
      if (handle.refills !== refills) skipped ??= new Set(passed)
      if (skipped?.has(pair[0])) continue
      if (skipped) skipped.add(pair[0])
      else passed.push(pair[0])
      const label = typeof pair[0] === 'string' ? pair[0] : passed.length - 1
      if (name === 'entries') yield pair.map((half) => shown(handle, half, label))
      else yield shown(handle, pair[name === 'keys' ? 0 : 1], label)
    }
  }

const METHODS: Record<string, Implementation> = {
  set: put,
  add: (handle, item) => put(handle, item, item),
  get(handle, key) {
    const value = collectionOf(handle).get(lookUp(handle, key))
    if (value === null) handle.core.assigned.onRead(handle, { missing: key })
    return shown(handle, value, isObject(key) ? 0 : String(key))
  },
  has: (handle, key) => lookUp(handle, key) !== undefined,
  delete(handle, input) {
    const key = storedKey(handle, input)
    if (key === undefined) return false
    const leaving = [key, collectionOf(handle).get?.(key)].map((raw) => childOf(handle, raw))
    edit(handle, calling(handle, 'delete', key), new Replacement(handle.core, handle, leaving))
    return true
  },
  clear(handle) {
    const replacement = new Replacement(handle.core, handle, [...(handle.children?.values() ?? [])])
    if (collectionOf(handle).size) edit(handle, calling(handle, 'clear'), replacement)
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
    const result = native(handle, name).apply(copy, args)
    if (copy.size !== raw.size) throw unstorable(handle.path(), `changed by ${name}()`)
    return result
  }

/** Looks up by the function's own name, since a Map's iterator is named `entries`, and a Set's `values`. */
export const collectionMethod = (original: Method): Method =>
  wrap(original, METHODS[original.name] ?? onCopy(original.name))

const prototypes = new Map<object, object>()

/** Passes reads and writes of a real Map's or Set's properties to its `ValueProxy`. */
export function showCollection(collection: object): void {
  const builtIn = Object.getPrototypeOf(collection)
  if (!prototypes.has(builtIn)) {
    const proxyOf = (live: object): ValueProxy | undefined =>
      Object.getOwnPropertyDescriptor(live, VALUE_PROXY)?.value
    const base = Object.create(builtIn, { constructor: { value: builtIn.constructor } })
    const traps: ProxyHandler<object> = {
      get: (_, name, live) =>
        proxyOf(live) ? proxyOf(live)!.get(base, name) : Reflect.get(base, name, live),
      set: (_, name, value, live) =>
        proxyOf(live)?.set(base, name, value) ?? Reflect.set(base, name, value, live),
    }
    prototypes.set(builtIn, new Proxy(base, traps))
  }
  Object.setPrototypeOf(collection, prototypes.get(builtIn)!)
}

const setTime =
  (name: string): Implementation =>
  (handle, ...args) => {
    const time = native(handle, name).apply(new RealDate(+handle.raw), args)
    if (!Object.is(time, +handle.raw)) edit(handle, calling(handle, 'setTime', time))
    return time
  }

let dateSetters: PropertyDescriptorMap | undefined

/** Shadows a Date's setters with tracked ones. */
export function showDate(date: Date): void {
  dateSetters ??= Object.fromEntries(
    mutatorsOf(date).map((name) => [name, { value: wrap(date[name as never], setTime(name)) }]),
  )
  Object.defineProperties(date, dateSetters)
}
