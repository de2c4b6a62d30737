// Hands many rows to a list that opens, so that it makes an entry only for a row that is used.
import type { Stored, StoredRecord } from '../../../src/saving/adapter'
import type { Unparsed } from '../../../src/types'
import { isIndex } from '../../../src/values/shape'
import { ADDED, shownOf, toRecord, type Row } from './row'

/** A smaller list makes all its entries at once, so that a debugger shows them. */
export const MANY_ROWS = 1000

/** Taking all positions costs about as much as this many searches. */
const SEARCHES = 16

export class DeferredRows implements Unparsed {
  readonly size: number
  readonly hasIndexKeys: boolean
  #positions: Map<string, number> | undefined
  #searches = 0

  constructor(private readonly shown: Row[]) {
    this.size = shown.length
    this.hasIndexKeys = shown.some(({ key }) => isIndex(key))
  }

  indexOf(key: string): number {
    const { shown } = this
    if (shown[+key]?.key === key) return +key
    if (++this.#searches < SEARCHES) return shown.findIndex((row) => row.key === key)
    if (!this.#positions) {
      this.#positions = new Map()
      for (let at = 0; at < shown.length; at++) this.#positions.set(shown[at].key, at)
    }
    return this.#positions.get(key) ?? -1
  }

  keyAt(index: number): string {
    return this.shown[index].key
  }

  keys(): string[] {
    return this.shown.map(({ key }) => key)
  }

  valueAt(index: number): unknown {
    return this.shown[index].value
  }

  isAdded(index: number): boolean {
    return this.shown[index].states === ADDED
  }
}

/** Only the rows with more to say than their value, and whether they are added, get records. */
export function deferred(rows: Row[]): Stored {
  const records: StoredRecord[] = []
  let [count, order] = [0, 0]
  for (let at = 0; at < rows.length; at++) {
    const { value, states } = rows[at]
    // A row that is out of the file lies between the one before it and the next.
    order = value === undefined ? order + 1 / (rows.length + 1) : ++count
    if (value === undefined || (states && states !== ADDED))
      records.push({ ...toRecord(rows[at]), order })
  }
  return { records, unparsed: new DeferredRows(count < rows.length ? shownOf(rows) : rows) }
}
