import { shallow } from '../values/copy'
import type { Core } from './core'
import type { Handle } from './handle'
import { ValueProxy } from './value-proxy'

/** Taking all positions costs about as much as this many searches. */
const SEARCHES = 100

/**
 * The proxies of an array's objects, until each needs a handle. A search such as `find` reads a
 * number or text of very many items, and a handle for each would take most of its time.
 */
export class ItemReaders {
  readonly core: Core
  /** By position. An edit that moves the items has to move these too. */
  readonly held: (ValueProxy | undefined)[]
  /** The position that was last read, which is nearly always the one to need a handle. */
  #last = 0
  #positions = new Map<ValueProxy | undefined, number>()
  #searches = 0

  constructor(private readonly array: Handle) {
    this.core = array.core
    this.held = new Array((array.raw as unknown[]).length)
  }

  proxyAt(at: number, value: object): object {
    return (this.held[(this.#last = at)] ??= new ValueProxy(shallow(value), this)).proxy
  }

  handleFor(reader: ValueProxy): Handle {
    const { held } = this
    const at = this.#positions.get(reader) ?? this.#last
    if (held[at] === reader) return this.array.child(at)
    if (++this.#searches % SEARCHES === 0) held.forEach((one, to) => this.#positions.set(one, to))
    return this.array.child(held.indexOf(reader))
  }
}
