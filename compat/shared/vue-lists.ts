// The lists under the drop-ins for Vue.
import { openList } from '../../src/list/create'
import { storeOf } from '../../src/list/registry'
import type { StorageAdapter } from '../../src/saving/adapter'
import { handleOf } from '../../src/tracking/handle'
import type { List } from '../../src/types'
import { asJson } from '../../src/values/json'
import { platform } from '../../browser/platform'
import { bridge } from '../../browser/ui/vue-bridge'

const isNative = (value: unknown): boolean =>
  typeof value === 'number' ||
  !!handleOf(value) ||
  [Date, Map, Set].includes(value?.constructor as never)

/** These libraries took any value, so what a list would refuse becomes what JSON makes of it. */
export const asData = (value: unknown, name?: unknown): unknown => asJson(value, name, isNative)

/** A list whose entries are reactive. Without a storage it is in memory. */
export function openReactive<T>(storage?: StorageAdapter, initial: object = {}): List<T> {
  bridge()
  const list = openList<T>(platform, { storage, initial: asData(initial), track: false })
  storeOf(list).convert = asData
  return list
}

/** Saves before returning. A failure goes to the console, and saving is retried. */
export const saveNow = (list: List): void => storeOf(list).saver?.saveNow()
