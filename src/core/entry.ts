import type { Span, Unparsed } from '../types'
import { shallow } from '../values/copy'
import { isBytes, isContainer, isFields, kindOf } from '../values/shape'
import type { Core } from './core'
import { Handle } from './handle'
import { readBytes } from './read-bytes'
import { NOTHING, type Backup, type EntryRecord } from './record'
import type { Entry } from './store'
import { ValueProxy } from './value-proxy'

type Rare = Pick<EntryRecord, 'backup' | 'hidden' | 'helper' | 'sent' | 'trackedState'>

const ADDED_ELSEWHERE = { baseline: undefined }

/**
 * A read may give a newly parsed value to a proxy as its target, which writes will change. The entry
 * then has this as its source, so that it copies the value before anything else uses it.
 */
const COPY_OF_TARGET = { valueAt: shallow }

/** A key's present state. Until a program edits its value, that is shared with the baseline. */
export class LiveEntry implements Entry {
  /** The value, while no handle has it. */
  #value: unknown
  /** A deleted entry keeps it, so that a revert brings back the object that users hold. */
  #handle: Handle | undefined
  /** What reads give while it has no handle. Reading numbers and texts needs none. */
  #reader: ValueProxy | undefined
  /** The baseline, which a list that does not track does not keep. */
  #original: unknown
  /** Makes the value when it is first needed. Meanwhile `#value` is the argument for `valueAt`. */
  #source: Unparsed | typeof COPY_OF_TARGET | undefined
  /** Whether the list shows its key. */
  isShown = false
  replaced: boolean | undefined
  /** What few entries have lies aside, to keep the others small. */
  #rare: Rare | undefined
  changedAt = 0

  constructor(
    readonly core: Core,
    readonly key: string,
    public order: number,
  ) {}

  get helper(): unknown {
    return this.#rare?.helper
  }
  get sent(): string | undefined {
    return this.#rare?.sent
  }
  get backup(): Backup | undefined {
    return this.#rare?.backup
  }
  set backup(backup: Backup | undefined) {
    if (backup || this.#rare) (this.#rare ??= {}).backup = backup
  }
  get hidden(): boolean | undefined {
    return this.#rare?.hidden
  }
  set hidden(hidden: boolean | undefined) {
    if (hidden || this.#rare) (this.#rare ??= {}).hidden = hidden
  }
  get trackedState(): Rare['trackedState'] {
    return this.#rare?.trackedState
  }
  set trackedState(trackedState: Rare['trackedState']) {
    if (trackedState || this.#rare) (this.#rare ??= {}).trackedState = trackedState
  }

  /** Its place in the stored entries, while it has not been parsed. */
  get span(): Span | undefined {
    if (!this.#source || this.#source === COPY_OF_TARGET) return undefined
    const from = this.#value as number
    return { from, to: from + 1, stored: this.#source as Unparsed }
  }

  get isUntouched(): boolean {
    return !!this.#source && this.hasBaseline
  }

  get hasBaseline(): boolean {
    return this.#original !== undefined
  }

  get hasValue(): boolean {
    return this.#value !== undefined || !!this.#handle?.inside
  }

  get original(): unknown {
    if (this.#source && this.#original) this.#load()
    return this.#original
  }

  #load(): void {
    this.#value = this.#source!.valueAt(this.#value as never)
    this.#source = undefined
    this.#original &&= this.#value
  }

  get value(): unknown {
    if (this.#source) this.#load()
    return this.#handle?.inside ? this.#handle.value : this.#value
  }

  /** The value without the cost of a copy. It holds only until the next write. */
  get raw(): unknown {
    if (this.#source) this.#load()
    return this.#handle?.inside ? this.#handle.raw : this.#value
  }

  get baseline(): unknown {
    return this.core.tracks ? this.original : (this.backup ?? this).value
  }

  get isVisible(): boolean {
    return !this.hidden && this.hasValue
  }

  get live(): unknown {
    if (this.#reader) return this.#reader.proxy
    if (this.#handle?.inside) return this.#handle.proxy
    const isUnshared = (this.#source as Unparsed | undefined)?.givesNewValues
    const { value } = this
    if (isFields(value)) {
      if (isUnshared) this.#source = COPY_OF_TARGET
      return (this.#reader = new ValueProxy(isUnshared ? value : shallow(value), this)).proxy
    }
    if (isContainer(value)) return this.handle!.proxy
    return isBytes(value) ? readBytes(this.core, value, undefined, this.key) : value
  }

  /** Made when it is first needed. */
  get handle(): Handle | undefined {
    if (this.#source) this.#load()
    if (!isContainer(this.#value)) return this.#handle
    const handle = new Handle(this.core, this.#value)
    const reader = this.#reader
    this.#reader = undefined
    this.hold(handle)
    if (reader) handle.adopt(reader)
    return handle
  }

  /** The handle of the value that a program may hold. It makes none for a value that was never read. */
  get #heldHandle(): Handle | undefined {
    return this.#reader ? this.handle : this.#handle
  }

  /** `#reader` calls this when it first needs a handle. */
  handleFor(): Handle {
    return this.handle!
  }

  record(): EntryRecord {
    const { value, original, backup, hidden, helper, sent, order, replaced, handle } = this
    const { baseline, trackedState } = this
    if (value === undefined && original === undefined && !backup && !sent && !trackedState)
      return NOTHING
    return { value, replaced, handle, baseline, backup, hidden, helper, sent, trackedState, order }
  }

  /** Takes a new value. Writes through the old handle stop reaching the list. */
  setValue(value: unknown): void {
    if (this.#source) this.#load()
    const old = this.#heldHandle
    if (old) old.inside = false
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

  /** Makes a new entry read its value from the stored entries when it is first needed. */
  defer(stored: Unparsed): this {
    const isAdded = stored.isAdded((this.#value = this.order - 1))
    this.#source = stored
    this.isShown = true
    if (this.core.tracks) this.#original = isAdded ? undefined : true
    else if (isAdded) this.trackedState = ADDED_ELSEWHERE
    return this
  }

  /** Takes all of a record but its position. `exact` is as in `Handle.restore`. */
  restore(record: EntryRecord, exact?: boolean): void {
    const { value } = record
    const wanted = record.handle as Handle | undefined
    const handle = wanted && !wanted.inside ? wanted : this.#heldHandle
    if (handle && kindOf(handle.raw) === kindOf(value)) {
      this.hold(handle)
      handle.restore(value as object, exact)
    } else this.setValue(value)
    this.#original = this.core.tracks ? record.baseline : undefined
    this.replaced = record.replaced
    const { hidden, helper, sent, trackedState } = record
    let { backup } = record
    const isOthers = this.backup ? this.backup.isOthers : backup?.isOthers || this.core.isReceiving
    if (backup && !exact) backup = { ...backup, isOthers }
    const hasRare = backup || hidden || helper !== undefined || sent || trackedState
    this.#rare = hasRare ? { backup, hidden, helper, sent, trackedState } : undefined
  }
}
