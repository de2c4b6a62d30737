import { keyInSpan } from '../node/file'
import { ROW_NOTES, type Store } from '../src/core'
import { bisect } from '../src/query/bisect'
import type { Span } from '../src/types'

/** A list's keys by position, deleted entries included. A large file's keys are read only as needed. */
export class Keys {
  readonly length: number
  /** The position at which each part starts, and its key or its span of unread entries. */
  readonly #parts: [start: number, part: string | Span][] = []

  constructor(store: Store) {
    let length = 0
    for (const part of store.parts()) {
      if ('key' in part && part.key.startsWith(ROW_NOTES)) continue
      this.#parts.push([length, 'key' in part ? part.key : part])
      length += 'key' in part ? 1 : part.to - part.from
    }
    this.length = length
  }

  at(position: number): string {
    const parts = this.#parts
    const [start, part] = parts[bisect(parts.length, (at) => parts[at][0] <= position) - 1]
    return typeof part === 'string' ? part : keyInSpan(part, position - start)
  }

  slice(from: number, to: number): string[] {
    return Array.from({ length: Math.min(to, this.length) - from }, (_, at) => this.at(from + at))
  }
}
