// Makes a value hold other content in place, so that references to it and its parts stay good.
import { clone } from './copy'
import { equal } from './equal'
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
import { tag } from './tags'

/** For a container inside the wanted value, the old one that it continues. */
export type Pairs = Map<unknown, unknown>

const fingerprint = (value: unknown): string => JSON.stringify(tag(value))

/** What may set an item apart: its `id`, or else any field but a boolean. */
const marksOf = (item: unknown): string[] =>
  Object.entries(isFields(item) ? ('id' in item ? { id: item.id } : item) : {})
    .filter(([, value]) => typeof value !== 'boolean')
    .map(fingerprint)

/** For each mark that just one of the items has, that item. */
function byMark(items: unknown[]): Map<string, unknown> {
  const found = new Map<string, unknown>()
  for (const item of items)
    for (const mark of marksOf(item)) found.set(mark, found.has(mark) ? undefined : item)
  return found
}

/**
 * A held item must never turn into its neighbour. So items are paired by content, then by a field
 * that sets them apart, such as an id. Position counts only where the length is the same.
 */
function pairItems(old: unknown[], wanted: unknown[], pairs: Pairs): void {
  let [start, oldEnd, end] = [0, old.length, wanted.length]
  const more = (): boolean => start < oldEnd && start < end
  while (more() && equal(old[start], wanted[start], true)) pairs.set(wanted[start], old[start++])
  while (more() && equal(old[oldEnd - 1], wanted[end - 1], true))
    pairs.set(wanted[--end], old[--oldEnd])
  if (!more()) return
  if (oldEnd === end && end === start + 1) return void pairs.set(wanted[start], old[start])

  const unpaired = new Set<unknown>(old.slice(start, oldEnd).filter(isContainer))
  const pairRest = (find: (item: unknown, at: number) => unknown): void => {
    for (let at = start; at < end && unpaired.size; at++) {
      const found = isContainer(wanted[at]) && !pairs.has(wanted[at]) && find(wanted[at], at)
      if (unpaired.delete(found)) pairs.set(wanted[at], found)
    }
  }
  const byContent = new Map<string, unknown[]>()
  for (const item of [...unpaired].reverse()) {
    const print = fingerprint(item)
    if (!byContent.get(print)?.push(item)) byContent.set(print, [item])
  }
  pairRest((item) => byContent.get(fingerprint(item))?.pop())

  const [before, after] = [old, wanted].map((items) => byMark(unpaired.size ? items : []))
  const inPlace = (_: unknown, at: number): unknown => oldEnd === end && old[at]
  pairRest((item, at) => {
    const alike = marksOf(item)
      .map((mark) => after.get(mark) && before.get(mark))
      .filter((other) => unpaired.has(other))
    return alike.includes(inPlace(item, at)) ? old[at] : alike[0]
  })
  pairRest(inPlace)
}

/** Pairs the children of two containers of one kind. */
export function pairChildren(old: object, wanted: object): Pairs {
  const pairs: Pairs = new Map()
  if (old instanceof Map && wanted instanceof Map) {
    const [oldKeys, keys] = [old, wanted].map((map) => [...map.keys()].filter(isContainer))
    pairItems(oldKeys, keys, pairs)
    for (const [key, value] of wanted)
      pairs.set(value, old.get(isContainer(key) ? pairs.get(key) : key))
  } else if (isFields(wanted))
    for (const name of Object.keys(wanted)) pairs.set(wanted[name], own(old, name))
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
