import { shallow } from '../values/copy'
import type { Core } from './core'
import type { Handle } from './handle'
import { ValueProxy } from './value-proxy'

/**
 * The proxy of an object in an array, until it needs a handle. A search such as `find` reads a
 * number or text of very many items, and a handle for each would take most of its time.
 */
export class ItemReader {
  readonly held: ValueProxy

  constructor(
    private readonly array: Handle,
    /** Its position when last seen. */
    private at: number,
    value: object,
  ) {
    this.held = new ValueProxy(shallow(value), this)
  }

  get core(): Core {
    return this.array.core
  }

  get handle(): Handle {
    const readers = this.array.readers!
    // If it has moved, its siblings have too.
    if (readers[this.at] !== this) readers.forEach((reader, at) => reader && (reader.at = at))
    return this.array.child(this.at)
  }
}
