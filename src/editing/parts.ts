// A rollback restores values. This puts the very same nested objects back too, so that a write
// through a reference taken before the transaction still reaches the list.
import type { EntryRecord } from '../list/entry'
import type { Handle } from '../tracking/handle'
import { release } from '../tracking/intake'
import {
  childrenOf,
  isContainer,
  mapChildren,
  setField,
  RealDate,
  type Fields,
} from '../values/shape'

const partsOf = (raw: object): object[] => childrenOf(raw).filter(isContainer)

function releaseAll(raw: object): void {
  for (const part of partsOf(raw)) {
    releaseAll(part)
    release(part)
  }
}

function refill(raw: object, old: object): void {
  if (raw instanceof RealDate) RealDate.prototype.setTime.call(raw, +old)
  else if (Array.isArray(raw)) {
    raw.length = 0
    for (const item of old as unknown[]) raw.push(item)
  } else if (raw instanceof Set) {
    raw.clear()
    for (const item of old as typeof raw) raw.add(item)
  } else if (raw instanceof Map) {
    raw.clear()
    for (const [key, item] of old as typeof raw) raw.set(key, item)
  } else {
    for (const name of Object.keys(raw)) delete (raw as Fields)[name]
    for (const [name, item] of Object.entries(old)) setField(raw, name, item)
  }
}

/** A journal that notes, just before an entry first changes, which object was inside which. */
export class Parts extends Map<string, EntryRecord> {
  readonly #contents = new Map<object, object>()

  override set(key: string, record: EntryRecord): this {
    if (record.handle && record.value !== undefined) this.#remember(record.handle.raw)
    return super.set(key, record)
  }

  /** Call it once the values are rolled back. */
  restore(): void {
    const roots = [...this.values()].flatMap(({ handle, value }) =>
      handle && value !== undefined ? [handle] : [],
    )
    for (const root of roots) releaseAll(root.raw)
    for (const root of roots) this.#rebuild(root)
  }

  /** A nested rollback makes other journals forget its keys; what was noted here still holds. */
  override delete(): boolean {
    return false
  }

  #remember(raw: object): void {
    this.#contents.set(
      raw,
      mapChildren(raw, (child) => child),
    )
    for (const part of partsOf(raw)) this.#remember(part)
  }

  #rebuild(handle: Handle): void {
    refill(handle.raw, this.#contents.get(handle.raw)!)
    for (const part of partsOf(handle.raw)) {
      const child = handle.child(part)
      child.parent = handle
      child.spent = false
      this.#rebuild(child)
    }
  }
}
