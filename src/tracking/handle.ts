import type { Entry } from '../list/entry'
import { handles } from '../list/registry'
import { step, unstorable } from '../values/copy'
import { equal } from '../values/equal'
import {
  isContainer,
  isIndex,
  kindOf,
  mapChildren,
  own,
  setField,
  RealDate,
  type Fields,
} from '../values/shape'
import { Intake } from './intake'
import { methodOf, observeDate } from './methods'
import { observeWrite, unsupported } from './observe'

const HANDLE = Symbol.for('keeplist.handle')

/** Whether a value is stored just as it is given. Of the numbers, `-0` and `NaN` need care. */
const isSimple = (value: unknown): boolean =>
  typeof value === 'string' ||
  typeof value === 'boolean' ||
  (typeof value === 'number' && (!!value || Object.is(value, 0)))

/** The handle behind something read from a list. */
export function handleOf(value: unknown): Handle | undefined {
  const handle = isContainer(value) ? (value as Record<symbol, Handle>)[HANDLE] : undefined
  return handle?.proxy === value ? handle : undefined
}

export const rawOf = (value: unknown): unknown => handleOf(value)?.raw ?? value

/**
 * What users hold in place of a stored container, and its proxy's handler. Stored data is a
 * tree without proxies, so each container has one parent, and a write finds its entry by walking
 * up. One that was removed finds none: writes to it reach nothing in the list.
 */
export class Handle implements ProxyHandler<object> {
  readonly proxy: object
  /** Set once something inside has moved out, after which it can only be copied. */
  declare spent?: boolean
  /** The entry it was removed from. */
  declare left?: Entry

  constructor(
    readonly raw: object,
    /** Only on an entry's own handle. */
    public entry?: Entry,
    public parent?: Handle,
  ) {
    // A Date stays a real one: `new Date(proxy)` would lose the milliseconds.
    this.proxy =
      raw instanceof RealDate
        ? Object.defineProperty(observeDate(raw), HANDLE, { value: this })
        : new Proxy(raw, this)
  }

  /** This handle and those above it. */
  lineage(): Handle[] {
    return this.parent ? [this, ...this.parent.lineage()] : [this]
  }

  /** The entry this is part of, while it is. */
  owner(): Entry | undefined {
    if (this.parent) return this.parent.owner()
    return this.entry?.value === this.raw ? this.entry : undefined
  }

  path(): string {
    const { parent, entry } = this
    if (!parent) return entry ? entry.store.pathOf(entry.key) : 'A removed value'
    let found: unknown
    mapChildren(parent.raw, (child, name) => child === this.raw && (found = name))
    return parent.path() + step(found)
  }

  /** The handle of a container directly inside this one. */
  child(raw: object): Handle {
    let handle = handles.get(raw)
    if (!handle) handles.set(raw, (handle = new Handle(raw, undefined, this)))
    return handle
  }

  /** A child as users see it. */
  wrap(child: unknown): unknown {
    return isContainer(child) ? this.child(child).proxy : child
  }

  /**
   * Runs `change` on the container as one edit. It may first be run on a copy, for the list's
   * checks. With `field`, the change is that one assignment, and on-change performs it.
   */
  edit<C>(change: (raw: C) => void, intake?: Intake, field?: [string, unknown]): void {
    const entry = this.owner()
    const store = entry?.store
    store?.assertOpen()
    if (store?.checks.length) {
      const trial = mapChildren(this.raw, (child) => child)
      change(trial as C)
      store.check(entry!.key, this.#entryWith(trial))
    }
    store?.onEdit?.(this, field?.[0])
    const before = (): void => store?.beforeEdit(entry!)
    const after = (): void => {
      intake?.settle()
      store?.afterEdit(entry!)
    }
    if (field && this.parent) return observeWrite(this.raw, ...field, { before, after })
    before()
    change(this.raw as C)
    after()
  }

  /** The entry's value as it would be with `replacement` in place of this container. */
  #entryWith(replacement: object): object {
    const { parent, raw } = this
    if (!parent) return replacement
    return parent.#entryWith(
      mapChildren(parent.raw, (child) => (child === raw ? replacement : child)),
    )
  }

  get(raw: object, name: string | symbol): unknown {
    if (name === HANDLE) return this
    const value = (raw as Fields)[name as string]
    if (typeof value === 'function') return methodOf(raw, name) ?? value
    return isContainer(value) && Object.hasOwn(raw, name) ? this.child(value).proxy : value
  }

  set(raw: object, name: string | symbol, input: unknown): boolean {
    const kind = kindOf(raw)
    const listed = kind === 'Array'
    if (
      typeof name === 'symbol' ||
      !(kind === 'Object' || (listed && (isIndex(name) || name === 'length')))
    ) {
      throw unstorable(this.path() + step(String(name)), `a stray property of ${kind}`)
    }
    if (listed && (name === 'length' || +name > (raw as unknown[]).length)) {
      return this.#resize(raw as unknown[], name, input)
    }
    const old = own(raw, name)
    const entry = this.owner()
    // The commonest write, a number or text for another in the entry's own field, needs no copy.
    if (entry?.handle === this && isSimple(input) && isSimple(old) && entry.store.unwatched()) {
      if (input === old) return true
      entry.store.beforeEdit(entry)
      ;(raw as Fields)[name] = input
      entry.store.afterEdit(entry)
      return true
    }
    const intake = new Intake(this, [old])
    const value = intake.take(listed ? (input ?? null) : input, listed ? +name : name)
    // A part that moves here takes the place of an equal one, so that whoever holds it can go on.
    if (!equal(old, value, true) || (value !== old && value === rawOf(input))) {
      this.edit<object>((target) => setField(target, name, value), intake, [name, value])
    }
    return true
  }

  /** Arrays have no holes: as in JSON, they are `null`. */
  #resize(items: unknown[], name: string, input: unknown): boolean {
    const from = items.length
    const length = name === 'length' ? Number(input) : +name
    if (length >>> 0 !== length || length > from + 1e7) throw new RangeError('Invalid array length')
    const intake = new Intake(this, items.slice(length))
    const last = name === 'length' ? [] : [intake.take(input ?? null, length)]
    if (length !== from) {
      this.edit<unknown[]>((target) => {
        target.length = length
        target.fill(null, from).push(...last)
      }, intake)
    }
    return true
  }

  getOwnPropertyDescriptor(raw: object, name: string | symbol): PropertyDescriptor | undefined {
    const descriptor = Object.getOwnPropertyDescriptor(raw, name)
    if (descriptor) descriptor.value = this.wrap(descriptor.value)
    return descriptor
  }

  deleteProperty(raw: object, name: string | symbol): boolean {
    return !Object.hasOwn(raw, name) || this.set(raw, name, undefined)
  }

  defineProperty(raw: object, name: string | symbol, descriptor: PropertyDescriptor): boolean {
    const { configurable, writable, enumerable } = descriptor
    if (!('value' in descriptor) || [configurable, writable, enumerable].includes(false))
      unsupported()
    return this.set(raw, name, descriptor.value)
  }

  preventExtensions(): never {
    return unsupported()
  }

  setPrototypeOf(): never {
    return unsupported()
  }
}
