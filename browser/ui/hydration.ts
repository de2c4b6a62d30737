// Hydration must render what the server did, and no server knows what this browser has stored.
// So it is given a stand-in, with `initial` and what this page has changed since.
import { aliasList, redirect, storeOf } from '../../src/core'
import { KeeplistError } from '../../src/errors'
import { openList, optionsOf } from '../../src/open'
import { savers } from '../../src/saving/saver'
import { shared } from '../../src/shared'
import type { List } from '../../src/types'
import { kindOf, own } from '../../src/values/shape'
import { platform } from '../platform'

interface StandIn {
  /** What views get. It shows `copy`, and then the list. */
  front: List
  copy: List
  shown: List
}

const standIns = shared('stand-ins', () => new WeakMap<List, StandIn>())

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
  const store = storeOf(list)
  const saver = savers.get(store)
  if (typeof document === 'undefined' || !saver || saver.fresh) return list
  if (standIns.has(list)) return standIns.get(list)!.front
  const { initial, defaults, key, plainJson } = optionsOf(store)
  const copy = openList(platform, { initial, defaults, key, plainJson })
  for (const entry of store.entries()) {
    if (entry.changedAt > saver.loadedAt) copy[entry.key] = entry.hidden ? undefined : entry.value
  }
  const traps = forwardingTo(() => standIn.shown)
  const standIn: StandIn = { front: new Proxy(Object.create(null), traps), copy, shown: copy }
  aliasList(standIn.front, storeOf(copy))
  standIns.set(list, standIn)
  return standIn.front
}

/** Fields have a counterpart in the list, whereas an array's item at the same place may be another. */
function forwardFields(copy: object, counterpart: object): void {
  for (const [name, part] of Object.entries(copy)) {
    const [kind, theirs] = [kindOf(part), own(counterpart, name) as object]
    // What the list lacks can still be read: the views go on showing it until they render again.
    if ((kind !== 'Object' && kind !== 'Array') || kindOf(theirs) !== kind) continue
    if (kind === 'Object') forwardFields(part, theirs)
    redirect(part, theirs)
  }
}

/** Effects and handlers keep what the first render gave them, which has to reach the list now. */
export function handOver(list: List): void {
  const standIn = standIns.get(list)
  if (!standIn) return
  standIns.delete(list)
  standIn.shown = list
  aliasList(standIn.front, storeOf(list))
  forwardFields(standIn.copy, list)
  storeOf(standIn.copy).addCheck(() => refuse(list))
}
