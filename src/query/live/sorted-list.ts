import { bisect } from '../bisect'

/** A run is split when it grows past twice this, so that no change moves many items. */
const RUN = 256

/** Items that are kept in order, in short runs. No two different items may compare as equal. */
export class SortedList<T> {
  readonly #runs: T[][] = []

  constructor(
    private readonly compare: (a: T, b: T) => number,
    items: T[] = [],
  ) {
    items.sort(compare)
    for (let at = 0; at < items.length; at += RUN) this.#runs.push(items.slice(at, at + RUN))
  }

  #locate(item: T): [run: number, at: number] {
    const runs = this.#runs
    const isBefore = (other: T): boolean => other !== item && this.compare(other, item) < 0
    const run = bisect(runs.length - 1, (at) => isBefore(runs[at].at(-1)!))
    return [run, bisect(runs[run].length, (at) => isBefore(runs[run][at]))]
  }

  add(item: T): void {
    const runs = this.#runs
    if (!runs.length) return void runs.push([item])
    const [run, at] = this.#locate(item)
    runs[run].splice(at, 0, item)
    if (runs[run].length > 2 * RUN) runs.splice(run + 1, 0, runs[run].splice(RUN))
  }

  /** The item must be in the list. */
  delete(item: T): void {
    const [run, at] = this.#locate(item)
    if (this.#runs[run].length === 1) this.#runs.splice(run, 1)
    else this.#runs[run].splice(at, 1)
  }

  slice(from = 0, to = Infinity): T[] {
    const items: T[] = []
    let start = 0
    for (const run of this.#runs) {
      if (start >= to) break
      if (start + run.length > from) items.push(...run.slice(Math.max(from - start, 0), to - start))
      start += run.length
    }
    return items
  }
}
