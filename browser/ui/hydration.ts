// Hydration must render what the server did, and no server knows what this browser has stored.
// So it is given a stand-in, with `initial` and what this page has changed since.
import { KeeplistError } from '../../src/errors'
import { openList, type Platform } from '../../src/list/create'
import { storeOf, stores } from '../../src/list/registry'
import { Handle, handleOf } from '../../src/tracking/handle'
import type { List } from '../../src/types'
import { isFields, kindOf, own } from '../../src/values/shape'

interface StandIn {
  /** What views get. It shows `copy`, and then the list. */
  front: List
  copy: List
  shown: List
}

const standIns = new WeakMap<List, StandIn>()

const forwardingTo = (target: () => object): ProxyHandler<object> => ({
  get: (_, name) => Reflect.get(target(), name),
  set: (_, name, value) => Reflect.set(target(), name, value),
  has: (_, name) => name in target(),
  ownKeys: () => Reflect.ownKeys(target()),
  deleteProperty: (_, name) => Reflect.deleteProperty(target(), name),
  defineProperty: (_, name, descriptor) => Reflect.defineProperty(target(), name, descriptor),
  getOwnPropertyDescriptor: (_, name) => Reflect.getOwnPropertyDescriptor(target(), name),
})

function refuse(list: List): never {
  const message = `This was read while React hydrated, and is not part of ${storeOf(list).name}. Read it again from the list.`
  throw new KeeplistError('NO_ENTRY', message)
}

/** The list as a server saw it. */
export function asOnServer(list: List): List {
  const { entries, options, saver } = storeOf(list)
  if (typeof document === 'undefined' || !saver || saver.fresh) return list
  if (standIns.has(list)) return standIns.get(list)!.front
  const copy = openList({} as Platform, { initial: options.initial, key: options.key })
  for (const { key, changedAt } of entries.values()) {
    if (changedAt > saver.loadedAt) copy[key] = list[key]
  }
  const traps = forwardingTo(() => standIn.shown)
  const standIn: StandIn = { front: new Proxy(Object.create(null), traps), copy, shown: copy }
  stores.set(standIn.front, storeOf(copy))
  standIns.set(list, standIn)
  return standIn.front
}

/** Fields have a counterpart in the list, whereas an array's item at the same place may be another. */
function forwardFields(list: List, copy: object, counterpart: () => unknown): void {
  for (const [name, part] of Object.entries(copy)) {
    const kind = kindOf(part)
    if (kind !== 'Object' && kind !== 'Array') continue
    const find = (): unknown => {
      const parent = counterpart()
      return isFields(parent) ? own(parent, name) : undefined
    }
    if (kind === 'Object') forwardFields(list, part, find)
    const target = (): object => (kindOf(find()) === kind ? (find() as object) : refuse(list))
    const { set, deleteProperty, defineProperty } = forwardingTo(target)
    // What the list lacks can still be read: the views go on showing it until they render again.
    const { raw } = handleOf(part)!
    const reads = forwardingTo(() => (kindOf(find()) === kind ? target() : raw))
    const get: typeof reads.get = (_, name, receiver) => {
      const value = reads.get!(raw, name, receiver)
      // So that `keyOf` and `snapshot` take it for its counterpart.
      const isHandle = kind === 'Object' && value instanceof Handle
      return isHandle ? Object.create(value, { proxy: { value: part } }) : value
    }
    Object.assign(handleOf(part)!, reads, { get, set, deleteProperty, defineProperty })
  }
}

/** Effects and handlers keep what the first render gave them, which has to reach the list now. */
export function handOver(list: List): void {
  const standIn = standIns.get(list)
  if (!standIn) return
  standIns.delete(list)
  standIn.shown = list
  stores.set(standIn.front, storeOf(list))
  forwardFields(list, standIn.copy, () => list)
  storeOf(standIn.copy).checks.push(() => refuse(list))
}
