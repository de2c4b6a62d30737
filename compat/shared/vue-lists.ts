// The lists under the drop-ins for Vue.
import { bridge } from '../../browser/drop-in-hooks'
import { createList } from '../../browser/main'
import type { List, StorageAdapter } from '../../src'
import { asJson, convertWrites, isLive } from '../../src/drop-in-hooks'

const isNative = (value: unknown): boolean =>
  typeof value === 'number' ||
  isLive(value) ||
  [Date, Map, Set].includes(value?.constructor as never)

/** These libraries accept any value, so one that a list would refuse is converted as JSON would. */
export const asData = (value: unknown, name?: unknown): unknown => asJson(value, name, isNative)

/** A list whose entries are reactive. Without a storage it is in memory. */
export function openReactive<T>(storage?: StorageAdapter, initial: object = {}): List<T> {
  bridge()
  const list = createList<T>({ storage, initial: asData(initial) as List<T>, track: false })
  convertWrites(list, asData)
  return list
}
