import { shallow, step } from '../values/copy'
import { laterVersion } from '../values/identity'
import { pairChildren, refill, type Pairs } from '../values/patch'
import { childrenOf, isContainer, isFields, kindOf, mapChildren, setField } from '../values/shape'
import type { Fields, Kind } from '../values/shape'
import type { Created } from './assigned'
import type { Core } from './core'
import type { LiveEntry } from './entry'
import { ItemReaders } from './item-readers'
import { ValueProxy } from './value-proxy'

/** How many proxies of one value have their targets kept up to date for `console.log`. */
const MOST_PROXIES = 16

/**
 * Tracks one object, array, Map, Set or Date that a program has read ("opened"). Stored values
 * never change, because baselines, backups and journals share them. So a handle edits a shallow
 * copy, `raw`, whose children stay shared until they are opened in turn. A handle never changes
 * its parent: a value that moves gets a new handle, which takes over the proxies that users hold.
 */
export class Handle {
  readonly kind: Kind
  /** Holds the `raw` of each opened child, and the stored value of every other. */
  raw: object
  /** Whether it is still in its parent, or for an entry's own handle in its entry. */
  inside = false
  /** Set only on the handle of a whole entry. */
  entry: LiveEntry | undefined
  /** The opened children, by their `raw`. */
  children: Map<unknown, Handle> | undefined
  /** For an array: the items that have a proxy but no handle. */
  declare readers?: ItemReaders
  /** The proxy that reads give. */
  first: ValueProxy | undefined
  /** The further proxies that users hold of it after a move. */
  declare others?: ValueProxy[]
  /** The same for all copies of one object, so that `indexOf` or `has` of that object finds them. */
  token: object | undefined
  /** The program's own object, if get-or-create put the value here. */
  created: Created | undefined
  /** Whether some handle below it has had `created`. */
  declare holdsCreated?: boolean
  /** Points to a moved value's newest handle. All its handles share it, so no chain of them forms. */
  declare private newest?: { to: Handle }
  /** The members of a Set or the keys of a Map, by token. Made by the first search. */
  declare members?: WeakMap<object, Handle>
  /** Counts the times that `restore` has refilled it. */
  declare refills?: number
  /** True once a part has moved elsewhere. Edits of that part do not reach here, so `value` is not cached. */
  declare hasMovedPart?: boolean
  /** The cached `value`. An edit clears it. */
  private copy: object | undefined
  /** For an item of a collection: its value before the latest edits, which tells a merge which item it is. */
  declare private earlier?: object
  /** Child handles by the values they have had, so that a rollback restores the same handles. */
  declare private former?: WeakMap<object, Handle>

  constructor(
    readonly core: Core,
    value: object,
    readonly parent?: Handle,
    /** Its field or position when last seen. */
    public name?: unknown,
    /** The proxy that reads have given for it so far. */
    reader?: ValueProxy,
  ) {
    this.kind = kindOf(value)!
    this.raw = this.copy = value
    if (parent && parent.kind !== 'Object') this.token = value
    // Records refer to an entry's handle even when nobody reads it, so that one is opened late.
    if (reader) this.adopt(reader)
    else if (parent) this.open()
  }

  /** The value as it is now. It never changes. */
  get value(): object {
    if (this.copy) return this.copy
    if (this.movedTo) return this.current.value
    const { raw, children, opensAll } = this
    const copy = opensAll
      ? mapChildren(raw, (child) => children?.get(child)?.value ?? child, this.kind)
      : shallow(raw)
    // Only the opened children differ from `raw`, and in a long array they are few.
    if (children && !opensAll)
      for (const child of children.values()) setField(copy, child.locate() as string, child.value)
    laterVersion(this.earlier, copy)
    return this.hasMovedPart ? copy : (this.copy = copy)
  }

  /** The handle that took over its proxies, if the value has moved. */
  get movedTo(): Handle | undefined {
    const to = this.newest?.to
    return to === this ? undefined : to
  }

  /** The value's handle after all its moves. */
  get current(): Handle {
    let handle = this.movedTo ?? this
    while (handle.movedTo) handle = handle.movedTo
    return handle
  }

  /** What users get when they read it. */
  get proxy(): object {
    if (this.movedTo) return this.current.proxy
    if (this.created) this.core.assigned.onRead(this, 'fields')
    return (this.first ?? this.adopt(new ValueProxy(this.open().raw))).proxy
  }

  /** Takes a proxy whose target has the handle's content. */
  adopt(first: ValueProxy): ValueProxy {
    first.handle = this
    if (this.raw === this.copy) this.open(first.target)
    return (this.first = first)
  }

  get proxies(): ValueProxy[] {
    return this.first ? [this.first, ...(this.others ?? [])] : []
  }

  set proxies([first, ...others]: ValueProxy[]) {
    this.first = first
    if (others.length || this.others) this.others = others
  }

  /** Gives it a `raw` of its own. */
  open(raw?: object): this {
    if (this.raw !== this.copy) return this
    this.raw = raw ?? this.#contents(this.copy!, () => undefined)
    if (this.inside && this.entry) this.core.show(this.entry)
    return this
  }

  /** The entry that it is part of, or `undefined` once it has been removed. */
  owner(): LiveEntry | undefined {
    return this.inside ? (this.parent ? this.parent.owner() : this.entry) : undefined
  }

  /** The children of a Map or Set are all opened at once: one by one, that would reorder them. */
  get opensAll(): boolean {
    return this.kind === 'Map' || this.kind === 'Set'
  }

  /** How many containers lie above it. */
  get depth(): number {
    return this.parent ? this.parent.depth + 1 : (this.core.rowRules?.depth ?? 0)
  }

  /** This handle and those above it, whether or not it is still inside them. */
  withAncestors(): Handle[] {
    return this.parent ? [this, ...this.parent.withAncestors()] : [this]
  }

  /** Its field or position. If it has moved, its siblings have too, so all are looked up at once. */
  private locate(): unknown {
    const { raw, children } = this.parent!
    if (this.inside && (raw as Fields)[this.name as string] !== this.raw) {
      const rename = (value: unknown, name: unknown): void => {
        const child = children!.get(value)
        if (child) child.name = name
      }
      if (Array.isArray(raw)) raw.forEach(rename)
      else mapChildren(raw, rename)
    }
    return this.name
  }

  /** The fields and positions that lead to it from its entry. */
  steps(): unknown[] {
    return this.parent ? [...this.parent.steps(), this.locate()] : []
  }

  /** Names its place in a message, or the place that it was removed from. */
  path(): string {
    const top = this.withAncestors().at(-1)!
    return (
      this.core.pathOf(top.entry?.key ?? (top.name as string)) + this.steps().map(step).join('')
    )
  }

  /** The handle of the container at a field or position, opened if need be. */
  child(name: string | number): Handle {
    const value = (this.open().raw as Fields)[name] as object
    const known = this.children?.get(value)
    if (known) return known
    const at = this.kind === 'Array' ? +name : name
    const reader = this.readers?.held[at as number]
    if (reader) this.readers!.held[at as number] = undefined
    const child = this.attach(new Handle(this.core, value, this, at, reader))
    this.write<object>((target) => setField(target, name as string, child.raw))
    return child
  }

  /** What users get for `value`, the container that lies at a field or position. */
  proxyAt(name: string, value: object): object {
    if (this.kind !== 'Array' || !isFields(value) || this.children?.has(value))
      return this.child(name).proxy
    return (this.readers ??= new ItemReaders(this)).proxyAt(+name, value)
  }

  /** Gives a handle to each item that has only a proxy. */
  openReaders(): void {
    this.readers?.held.forEach((reader, at) => reader && this.child(at))
    this.readers &&= undefined
  }

  /** Opens the children whose values `wanted` accepts, and gives all that are open. */
  openChildren(wanted: (value: object) => unknown): Iterable<Handle> {
    const raw = this.open().raw as Fields
    if (!this.opensAll) {
      for (const name of Array.isArray(raw) ? raw.keys() : Object.keys(raw)) {
        const value = raw[name]
        if (isContainer(value) && wanted(value)) this.child(name)
      }
    }
    return this.children?.values() ?? []
  }

  /** Its child handles, by each value that they have or had; `undefined` if none was ever opened. */
  parts(): WeakMap<object, Handle> | undefined {
    this.openReaders()
    for (const child of this.children?.values() ?? []) this.remember(child, child.value)
    return this.former
  }

  /** The handle of a child that had this value when it was edited or removed. */
  formerChild(value: object): Handle | undefined {
    return this.former?.get(value)
  }

  attach(child: Handle): Handle {
    child.inside = true
    ;(this.children ??= new Map()).set(child.raw, child)
    return child
  }

  detach(child: Handle): void {
    if (child.copy) this.remember(child, child.copy)
    child.inside = false
    this.children!.delete(child.raw)
  }

  /** Applies `change` to `raw`, and to every proxy target that is a separate object. */
  write<C>(change: (target: C) => void): void {
    change(this.raw as C)
    if (this.hasOtherTargets)
      for (const { target } of this.proxies) if (target !== this.raw) change(target as C)
  }

  /** Whether a proxy may have a target that is not `raw`. */
  get hasOtherTargets(): boolean {
    return !!this.first && (this.first.target !== this.raw || !!this.others)
  }

  /** Makes the proxies of this handle read and edit `to`. */
  redirectTo(to: Handle): void {
    const newest = (this.newest ??= { to })
    newest.to = to
    to.newest ??= newest
    if (!this.first) return
    for (const held of this.proxies) {
      held.handle = to.open()
      refill(held.target, to.raw)
    }
    // Ours first: `===` must still find the value if a listener has read the copy meanwhile.
    const proxies = [...this.proxies, ...to.proxies]
    // A value that keeps moving would pile up proxies. Dropped ones look up the handle at each use.
    for (const held of proxies.splice(MOST_PROXIES / 2, proxies.length - MOST_PROXIES))
      Object.defineProperty(held, 'handle', { get: () => to.current })
    to.proxies = proxies
  }

  /** Clears the cached value here and in the handles above. Call it before `raw` changes. */
  invalidate(): void {
    const { copy, parent } = this
    if (!copy) return
    this.copy = undefined
    if (!parent) return
    if (parent.kind !== 'Object') this.earlier = copy
    parent.remember(this, copy)
    if (this.inside) parent.invalidate()
  }

  /**
   * Takes `wanted` as its value, in place, and keeps each opened child that has a counterpart in
   * it. With `exact`, `wanted` is a value that it had, and only the children of that time count.
   */
  restore(wanted: object, exact?: boolean): void {
    if (wanted === this.copy) return
    if (this.raw !== this.copy) {
      const old = this.value
      const parts = this.parts()
      if (this.parent) this.parent.remember(this, old)
      this.#takeProxiesBack()
      const find = parts ? this.#finder(parts, old, wanted, exact) : () => undefined
      for (const child of this.children?.values() ?? []) child.inside = false
      this.children = this.members = undefined
      const contents = this.#contents(wanted, find, exact)
      this.write<object>((target) => refill(target, contents))
      this.refills = (this.refills ?? 0) + 1
    } else this.raw = wanted
    this.copy = wanted
  }

  /** Returns the function that gives the handle to keep for a child of `wanted`. */
  #finder(parts: WeakMap<object, Handle>, old: object, wanted: object, exact?: boolean) {
    const known = (child: unknown): Handle | undefined => parts.get(child as object)
    const isNamed = this.kind === 'Object' || this.kind === 'Map'
    const spokenFor = new Set(isNamed || exact ? [] : childrenOf(wanted).map(known))
    let pairs: Pairs | undefined
    return (child: object): Handle | undefined => {
      const isFree = (handle?: Handle): boolean =>
        !!handle && !handle.inside && handle.kind === kindOf(child)
      const same = known(child)
      if (exact || (!isNamed && same)) return isFree(same) ? same : undefined
      const alike = known((pairs ??= pairChildren(old, wanted)).get(child))
      return [spokenFor.has(alike) ? undefined : alike, same].find(isFree)
    }
  }

  /** A `raw` for the value, with the handles that `find` gives for its children. */
  #contents(value: object, find: (child: object) => Handle | undefined, exact?: boolean): object {
    const { opensAll } = this
    if (!opensAll && !this.former) return shallow(value)
    return mapChildren(value, (child, name) => {
      if (!isContainer(child)) return child
      const kept = find(child)
      kept?.restore(child, exact)
      if (!kept && !opensAll) return child
      return this.attach(kept ?? new Handle(this.core, child, this, name)).raw
    })
  }

  /** Undoes a move, because the value is back in its first place. */
  #takeProxiesBack(): void {
    if (this.hasMovedPart) this.hasMovedPart = false
    if (!this.movedTo) return
    const { current } = this
    const isOurs = (held: ValueProxy): boolean =>
      this.proxies.includes(held) && held.target !== current.raw
    const ours = current.proxies.filter(isOurs)
    const theirs = current.proxies.filter((held) => !isOurs(held))
    for (const held of ours) held.handle = this
    this.proxies = ours
    current.proxies = theirs
    if (current.newest === this.newest) current.newest = undefined
    this.newest!.to = this
  }

  /** Not a `#` method, because the parent may come from the other build (`import` or `require`). */
  private remember(child: Handle, value: object): void {
    ;(this.former ??= new WeakMap()).set(value, child)
  }
}
