import { isContainer, kindOf } from '../values/shape'
import type { Core } from './core'
import { Handle } from './handle'
import { NOTHING, type EntryRecord, type Revision } from './record'
import type { Entry } from './store'

/** A key's present state. Until a program reads its value, that is shared with the baseline. */
export class LiveEntry implements Entry {
  /** The value, while no handle has it. */
  #value: unknown
  /** A deleted entry keeps it, so that a revert brings back the object that users hold. */
  #handle: Handle | undefined
  /** Not kept in a list that does not track. */
  original: unknown
  replaced: boolean | undefined
  backup: Revision | undefined
  hidden: boolean | undefined
  helper: unknown
  sent: string | undefined
  declare foreign?: EntryRecord['foreign']
  changedAt = 0

  constructor(
    readonly core: Core,
    readonly key: string,
    public order: number,
  ) {}

  get value(): unknown {
    return this.#handle?.inside ? this.#handle.value : this.#value
  }

  /** The value without the cost of a copy. It holds only until the next write. */
  get raw(): unknown {
    return this.#handle?.inside ? this.#handle.raw : this.#value
  }

  get baseline(): unknown {
    return this.core.tracks ? this.original : (this.backup ?? this).value
  }

  get isVisible(): boolean {
    return !this.hidden && this.raw !== undefined
  }

  get live(): unknown {
    const handle = this.handle
    return handle?.inside ? handle.proxy : this.#value
  }

  /** Made when it is first needed. */
  get handle(): Handle | undefined {
    if (isContainer(this.#value)) this.hold(new Handle(this.core, this.#value))
    return this.#handle
  }

  record(): EntryRecord {
    const { value, original, backup, hidden, helper, sent, order, replaced, handle } = this
    const { baseline, foreign } = this
    if (value === undefined && original === undefined && !backup && !sent && !foreign)
      return NOTHING
    return { value, replaced, handle, baseline, backup, hidden, helper, sent, foreign, order }
  }

  /** Takes a new value, or the handle of one. The handle before it no longer leads to the list. */
  setValue(value: unknown): void {
    if (this.#handle) this.#handle.inside = false
    if (value !== undefined) this.#handle = undefined
    this.#value = value
  }

  hold(handle: Handle): void {
    this.setValue(undefined)
    // An entry that moves to another key takes its handle along.
    if (handle.entry && handle.entry.#handle === handle) handle.entry.#handle = undefined
    this.#handle = handle
    handle.entry = this
    handle.inside = true
  }

  /** Takes all of a record but its position. `exact` is as in `Handle.restore`. */
  restore(record: EntryRecord, exact?: boolean): void {
    const { value } = record
    const wanted = record.handle as Handle | undefined
    const handle = wanted && !wanted.inside ? wanted : this.#handle
    if (handle && kindOf(handle.raw) === kindOf(value)) {
      this.hold(handle)
      handle.restore(value as object, exact)
    } else this.setValue(value)
    this.original = this.core.tracks ? record.baseline : undefined
    this.replaced = record.replaced
    this.backup = record.backup
    this.hidden = record.hidden
    this.helper = record.helper
    this.sent = record.sent
    if (record.foreign || this.foreign) this.foreign = record.foreign
  }
}
