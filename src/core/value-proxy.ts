import { KeeplistError } from '../errors'
import { shallow, step, unstorable } from '../values/copy'
import {
  isBytes,
  isContainer,
  isIndex,
  isObject,
  kindOf,
  own,
  setField,
  type Fields,
} from '../values/shape'
import { arrayMethod, resize } from './array-methods'
import { takeAssignedBack } from './assigned-back'
import { collectionMethod, showCollection, showDate } from './collection-methods'
import type { Core } from './core'
import { replace } from './edit'
import type { Handle } from './handle'
import { descriptorForListing, noteListing } from './listing'
import { Replacement } from './replacement'
import { readBytes } from './read-bytes'
import { registry } from './registry'

export const VALUE_PROXY = Symbol.for('keeplist.proxy')

export const unsupported = (): never => {
  throw new KeeplistError(
    'UNSTORABLE',
    'A list holds plain data: it cannot be frozen or given accessors. Freeze a snapshot() instead.',
  )
}

/** The handle behind something read from a list. */
export function handleOf(value: unknown): Handle | undefined {
  const held = isObject(value)
    ? (value as Record<symbol, ValueProxy | undefined>)[VALUE_PROXY]
    : undefined
  return held && held.proxy === value ? held.handle : undefined
}

/** What a program gets for the object that lies in a field or at a position. */
const shownAt = (handle: Handle, name: string, value: object): object =>
  isBytes(value)
    ? readBytes(handle.core, value, handle, handle.kind === 'Array' ? +name : name)
    : handle.proxyAt(name, value)

/** Whether a value is stored as given and can be compared with `===`. `-0`, `NaN` and `Infinity` need care. */
const isSimple = (value: unknown): boolean =>
  typeof value === 'string' ||
  typeof value === 'boolean' ||
  (typeof value === 'number' && Number.isFinite(value) && !Object.is(value, -0))

/** The entry or array that makes a proxy's handle when one is needed. */
interface HandleMaker {
  readonly core: Core
  handleFor(reader: ValueProxy): Handle
}

/**
 * What a user holds in place of a stored container: a proxy with this as its handler, or a real
 * Date, Map or Set, since other code tells those by their internal slots.
 */
export class ValueProxy implements ProxyHandler<object> {
  readonly proxy: object
  /** What `console.log` prints. The handle keeps its content equal to `raw`. */
  readonly target: object
  #handle: Handle | undefined
  #maker: HandleMaker | undefined

  constructor(raw: object, maker?: HandleMaker) {
    this.#maker = maker
    const kind = kindOf(raw)
    if (kind === 'Object' || kind === 'Array') {
      this.proxy = new Proxy((this.target = raw), this)
      return
    }
    this.proxy = this.target = Object.defineProperty(shallow(raw), VALUE_PROXY, { value: this })
    if (kind === 'Date') showDate(this.target as Date)
    else showCollection(this.target)
  }

  get handle(): Handle {
    return this.#handle ?? this.#maker!.handleFor(this)
  }

  set handle(handle: Handle) {
    this.#handle = handle
    this.#maker = undefined
  }

  /** The handle, with any edits of the program's own object taken in. That can move the value. */
  #current(): Handle {
    const { handle } = this
    if (handle.created) handle.core.assigned.onRead(handle, 'fields')
    return this.handle
  }

  #noteMiss(missing: unknown): void {
    const { core } = this.#maker ?? this.handle
    core.assigned.onRead(this.#maker ? undefined : this.handle, { missing, from: this.target })
  }

  /** As `#current`, and tells a framework that tracks reads. */
  #read(name?: string | symbol): Handle {
    const handle = this.#current()
    const { reactivity } = registry
    if (reactivity && !reactivity.isProbe(name)) {
      const entry = handle.owner()
      if (entry) reactivity.noteRead(handle.core, entry.key)
    }
    return handle
  }

  get(_: object, name: string | symbol): unknown {
    if (name === VALUE_PROXY) return this
    const raw = this.#maker && !registry.reactivity ? this.target : this.#read(name).raw
    const value = (raw as Fields)[name as string]
    if (value === undefined || value === null) {
      this.#noteMiss(name)
      return name === registry.reactivity?.skipMark || value
    }
    if (typeof value !== 'object' && typeof value !== 'function') return value
    const { handle } = this
    if (typeof value === 'object') {
      const child = handle.children?.get(value)
      if (child) return child.proxy
      return Object.hasOwn(raw, name) ? shownAt(handle, name as string, value) : value
    }
    if (handle.kind === 'Object' || name in Object.prototype) return value
    return (handle.kind === 'Array' ? arrayMethod : collectionMethod)(value as never) ?? value
  }

  has(_: object, name: string | symbol): boolean {
    return name in this.#read().raw || (this.#noteMiss(name), false)
  }

  ownKeys(): (string | symbol)[] {
    // Its only symbol is the hook for printing, which is no data.
    const { raw, kind } = this.#read()
    const names = Object.getOwnPropertyNames(raw)
    return kind === 'Object' ? noteListing(this, names) : names
  }

  getOwnPropertyDescriptor(_: object, name: string | symbol): PropertyDescriptor | undefined {
    const listed = descriptorForListing(this, name)
    if (listed) return listed
    const handle = this.#current()
    const descriptor = Object.getOwnPropertyDescriptor(handle.raw, name)
    if (!descriptor) this.#noteMiss(name)
    else if (isObject(descriptor.value))
      descriptor.value = shownAt(handle, name as string, descriptor.value)
    return descriptor
  }

  set(_: object, name: string | symbol, input: unknown): boolean {
    const handle = this.#current()
    const { raw, kind, core } = handle
    core.assertNotReadOnly()
    const listed = kind === 'Array'
    if (
      typeof name === 'symbol' ||
      !(kind === 'Object' || (listed && (isIndex(name) || name === 'length')))
    ) {
      throw unstorable(handle.path() + step(String(name)), `a stray property of ${kind}`)
    }
    if (listed && (name === 'length' || +name > (raw as unknown[]).length)) {
      resize(handle, name, input)
      return true
    }
    if (this.#setSimple(name, input)) return true
    const old = isContainer(own(raw, name)) ? handle.child(name) : undefined
    if (takeAssignedBack(old, input, name)) core.written(handle.owner(), handle, name)
    else {
      const replacement = new Replacement(core, handle, [old])
      const value = replacement.take(listed ? (input ?? null) : input, listed ? +name : name)
      const change = (target: object): void => setField(target, name, value)
      replace(handle, [own(raw, name), value], change, replacement, name)
    }
    return true
  }

  /** The commonest write, a number or text in place of another, needs no copy and no closure. */
  #setSimple(name: string, input: unknown): boolean {
    const { handle } = this
    const { core } = handle
    const raw = handle.raw as Fields
    const old = raw[name]
    if (!isSimple(input) || !isSimple(old) || core.hasChecks || core.convert) return false
    const entry = handle.owner()
    if (!entry) return false
    if (input === old) {
      core.written(entry, handle, name)
      return true
    }
    core.assertOpen()
    core.beforeEdit(entry, handle, name)
    handle.invalidate()
    raw[name] = input
    if (handle.hasOtherTargets)
      for (const { target } of handle.proxies) setField(target, name, input)
    core.afterEdit(entry, handle, name)
    return true
  }

  deleteProperty(target: object, name: string | symbol): boolean {
    return !Object.hasOwn(this.#current().raw, name) || this.set(target, name, undefined)
  }

  defineProperty(target: object, name: string | symbol, descriptor: PropertyDescriptor): boolean {
    const { configurable, writable, enumerable } = descriptor
    if (!('value' in descriptor) || [configurable, writable, enumerable].includes(false))
      unsupported()
    return this.set(target, name, descriptor.value)
  }

  preventExtensions(): never {
    return unsupported()
  }

  setPrototypeOf(): never {
    return unsupported()
  }
}
