// People who never commit have a long run of added rows. It is stored as a few sums of their hashes,
// so it stays small, and an edit by hand costs the states of one piece only.
import { strideFor, type Hashes } from '../format'
import type { Run } from './notes'

/** A run has at most this many pieces. Up to this many rows get a note each instead. */
export const PIECES = 16

function sumOf(hashes: Hashes, from: number, count: number): number {
  let sum = 0
  for (let at = from; at < from + count; at++) sum = (sum + hashes.at(at)) >>> 0
  return sum
}

export function runOf(hashes: Hashes, from: number, count: number): Run {
  const [sums, size] = [[] as number[], strideFor(count, PIECES)]
  for (let done = 0; done < count; done += size)
    sums.push(sumOf(hashes, from + done, Math.min(size, count - done)))
  return { from, count, sums }
}

/**
 * The positions of the runs' rows that the file still has. Rows without ids may equal others that
 * were there all along. For them, `returning` is how many deleted rows a restored file may have back,
 * and no piece is looked for where those or earlier rows can lie.
 */
export function findRuns(runs: Run[], hashes: Hashes, returning: number | undefined): number[] {
  const found: number[] = []
  let totals: Uint32Array | undefined
  /** The nearest start, from `first` on, of `count` rows with this sum. */
  function find(sum: number, count: number, wanted: number, first: number): number | undefined {
    const last = hashes.length - count
    if (wanted >= first && wanted <= last && sumOf(hashes, wanted, count) === sum) return wanted
    if (!totals) {
      totals = new Uint32Array(hashes.length + 1)
      for (let at = 0; at < hashes.length; at++) totals[at + 1] = totals[at] + hashes.at(at)
    }
    for (let away = 1; wanted - away >= first || wanted + away <= last; away++)
      for (const at of [wanted + away, wanted - away])
        if (at >= first && at <= last && (totals[at + count] - totals[at]) >>> 0 === sum) return at
    return undefined
  }

  let shift = 0
  function take(sum: number, count: number, from: number, earliest: number): boolean {
    const first = Math.max((found.at(-1) ?? -1) + 1, returning === undefined ? 0 : earliest)
    const start = find(sum, count, from + shift, first)
    if (start === undefined) return false
    for (let at = start; at < start + count; at++) found.push(at)
    shift = start - from
    return true
  }
  for (const { from, count, sums } of runs) {
    // The sum of all pieces holds for the rows in any order.
    const total = sums.reduce((all, sum) => (all + sum) >>> 0, 0)
    if (take(total, count, from, from)) continue
    const [size, earliest] = [strideFor(count, PIECES), from + (returning ?? 0)]
    sums.forEach((sum, at) =>
      take(sum, Math.min(size, count - at * size), from + at * size, earliest),
    )
  }
  return found
}
