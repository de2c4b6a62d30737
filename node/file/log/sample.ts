// Picks a few keys of a file, spread evenly, by which its log can recognise it after an edit.
import type { Span } from '../../../src/types'
import { linesOf, type Contents } from '../format'

const MOST = 8

/** For records whose number is not known in advance. */
export class Sampler {
  keys: string[] = []
  count = 0
  #step = 1

  addSpan(span: Span): void {
    const { from, to } = span
    for (let at = from; at < to;) {
      const skipped = Math.min(to - at, (this.#step - (this.count % this.#step)) % this.#step)
      this.count += skipped
      if ((at += skipped) < to) this.add(linesOf(span).keyAt(at++))
    }
  }

  add(key: string): void {
    if (this.count++ % this.#step || this.keys.push(key) <= MOST) return
    this.keys = this.keys.filter((_, at) => at % 2 === 0)
    this.#step *= 2
  }
}

export function sampleOf({ records, unparsed }: Contents): string[] {
  const count = unparsed?.size ?? records.length
  const keyAt = (at: number): string => unparsed?.keyAt(at) ?? records[at].key
  const length = Math.min(count, MOST)
  return Array.from({ length }, (_, at) => keyAt(Math.floor((at * count) / length)))
}
