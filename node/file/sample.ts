// Picks a few keys of a file, spread evenly, by which its log can recognise it after an edit.
import type { StoredRecord } from '../../src/saving/adapter'

const MOST = 8

/** For records whose number is not known in advance. */
export class Sampler {
  keys: string[] = []
  count = 0
  #step = 1

  add(key: string): void {
    if (this.count++ % this.#step || this.keys.push(key) <= MOST) return
    this.keys = this.keys.filter((_, at) => at % 2 === 0)
    this.#step *= 2
  }
}

export function sampleOf(records: StoredRecord[]): string[] {
  const length = Math.min(records.length, MOST)
  return Array.from({ length }, (_, at) => records[Math.floor((at * records.length) / length)].key)
}
