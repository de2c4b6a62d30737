// Makes a value hold other content in place, so that references to it and its parts stay good.
import { clone } from './copy'
import { equal } from './equal'
import { differInId } from './identity'
import { matchItems } from './match'
import {
  childrenOf,
  isContainer,
  isFields,
  kindOf,
  mapChildren,
  own,
  RealDate,
  setField,
  type Fields,
} from './shape'

/** For a container inside the wanted value, the old one that it continues. */
export type Pairs = Map<unknown, unknown>

function pairItems(old: unknown[], wanted: unknown[], pairs: Pairs): void {
  matchItems(old, wanted).forEach((at, to) => at >= 0 && pairs.set(wanted[to], old[at]))
}

/** Pairs the children of two containers of one kind. */
export function pairChildren(old: object, wanted: object): Pairs {
  const pairs: Pairs = new Map()
  const pair = (child: unknown, before: unknown): unknown =>
    differInId(child, before) || pairs.set(child, before)
  if (old instanceof Map && wanted instanceof Map) {
    const [oldKeys, keys] = [old, wanted].map((map) => [...map.keys()].filter(isContainer))
    pairItems(oldKeys, keys, pairs)
    for (const [key, value] of wanted) pair(value, old.get(isContainer(key) ? pairs.get(key) : key))
  } else if (isFields(wanted))
    for (const name of Object.keys(wanted)) pair(wanted[name], own(old, name))
  else pairItems(childrenOf(old), childrenOf(wanted), pairs)
  return pairs
}

/** Gives `target` the very children that `contents` has. It uses none of `target`'s own methods. */
export function refill(target: object, contents: object): void {
  if (contents instanceof RealDate) RealDate.prototype.setTime.call(target, +contents)
  else if (Array.isArray(contents)) {
    ;(target as unknown[]).length = contents.length
    contents.forEach((item, at) => ((target as unknown[])[at] = item))
  } else if (isFields(contents)) {
    const [old, names] = [target, contents].map(Object.keys)
    if (!equal(old, names)) for (const name of old) delete (target as Fields)[name]
    for (const name of names) setField(target, name, contents[name])
  } else {
    const { clear, set, add } = Object.getPrototypeOf(contents)
    clear.call(target)
    for (const pair of (contents as Set<unknown>).entries()) (set ?? add).apply(target, pair)
  }
}

/** Makes a plain container hold a copy of `wanted`, which is of the same kind. */
export function patch(target: object, wanted: object): void {
  if (equal(target, wanted, true)) return
  const pairs = pairChildren(target, wanted)
  const contents = mapChildren(wanted, (child) => {
    const old = pairs.get(child)
    pairs.delete(child)
    if (!isContainer(old) || kindOf(old) !== kindOf(child)) return clone(child)
    patch(old, child as object)
    return old
  })
  refill(target, contents)
}
