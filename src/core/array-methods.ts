// Each call that changes an array is one edit, checked and backed up before anything moves.
// Reading methods work through the proxy. Searches are replaced, to find copies of inserted objects.
import { clone, LONGEST_GAP, step, tooSparse } from '../values/copy'
import { equal } from '../values/equal'
import { isBytes, isContainer } from '../values/shape'
import { edit, replace } from './edit'
import { handleOf } from './value-proxy'
import type { Handle } from './handle'
import { Replacement, tokenOf } from './replacement'
import { native, wrap, type Implementation, type Method } from './methods'

const itemsOf = (handle: Handle): unknown[] => handle.raw as unknown[]

/** Replaces `count` items from `start`, and returns those it removed. */
function splice(handle: Handle, start: number, count: number, inputs: unknown[]): unknown[] {
  const opened: Handle[] = []
  const leaving = itemsOf(handle).slice(start, start + count)
  const removed = leaving.slice()
  for (let at = 0; at < leaving.length; at++) {
    if (isBytes(leaving[at])) removed[at] = clone(leaving[at])
    if (!isContainer(leaving[at])) continue
    const child = (opened[at] = handle.child(start + at))
    leaving[at] = child.raw
    removed[at] = child.proxy
  }
  const replacement = new Replacement(handle.core, handle, opened)
  const entering = inputs.map((input, at) => replacement.take(input ?? null, start + at))
  const change = (items: unknown[]): void => {
    if (items === handle.raw && entering.length !== count)
      handle.readers?.held.splice(start, count, ...entering.map(() => undefined))
    if (!start && !entering.length && count === 1) items.shift()
    else if (entering.length !== count) items.splice(start, count, ...entering)
    else entering.forEach((item, at) => (items[start + at] = item))
  }
  replace(handle, [leaving, entering], change, replacement)
  return removed
}

/** Sets the length, or an item past the end. Arrays have no holes: as in JSON, they are `null`. */
export function resize(handle: Handle, name: string, input: unknown): void {
  const items = itemsOf(handle)
  const from = items.length
  const length = name === 'length' ? Number(input) : +name
  if (length >>> 0 !== length) throw new RangeError('Invalid array length')
  if (length > from + LONGEST_GAP)
    throw tooSparse(handle.path() + step(name === 'length' ? name : length))
  if (length < from) handle.openReaders()
  const leaving = items.slice(length).map((item) => handle.children?.get(item))
  const replacement = new Replacement(handle.core, handle, leaving)
  const last = name === 'length' ? [] : [replacement.take(input ?? null, length)]
  if (length === from) return
  const change = (target: unknown[]): void => {
    target.length = length
    target.fill(null, from).push(...last)
  }
  edit(handle, change, replacement)
}

/** Works on a copy, so a comparator that throws or reads the list never meets a half-moved array. */
const rearrange =
  (name: string): Implementation =>
  (handle, ...args) => {
    handle.core.assertNotReadOnly()
    const { proxy } = handle
    const items = itemsOf(handle).map((item, at) =>
      isContainer(item) ? handle.child(at).proxy : item,
    )
    // In a removed array, the proxy of an item that moved out belongs to another handle.
    const raws = new Map(
      handle.hasMovedPart ? items.map((item, at) => [item, itemsOf(handle)[at]]) : [],
    )
    native(handle, name).apply(items, args)
    if (name === 'fill' || name === 'copyWithin') splice(handle, 0, items.length, items)
    else {
      const sorted = items.map((item) => raws.get(item) ?? handleOf(item)?.raw ?? item)
      if (sorted.some((item, at) => !Object.is(item, itemsOf(handle)[at])))
        edit<unknown[]>(handle, (target) => sorted.forEach((item, at) => (target[at] = item)))
    }
    return proxy
  }

/** Given an item of this array, finds that item. Given another object, finds any copy of it. */
const search =
  (name: string): Implementation =>
  (handle, wanted: unknown, ...rest) => {
    const find = (items: unknown[], item: unknown): unknown =>
      native(handle, name).call(items, item, ...rest)
    const items = itemsOf(handle)
    // Like a string, bytes are found by their content.
    if (isBytes(wanted))
      return find(
        items.map((item) => equal(wanted, item)),
        true,
      )
    if (!isContainer(wanted)) return find(items, wanted)
    const live = handleOf(wanted)
    if (live?.inside && live.parent === handle) return find(items, live.raw)
    const token = tokenOf(wanted)
    const isCopy = (item: unknown): boolean =>
      (handle.children?.get(item)?.current.token ?? item) === token
    return find(token ? items.map(isCopy) : [], true)
  }

function insert(handle: Handle, start: number, inputs: unknown[]): number {
  splice(handle, start, 0, inputs)
  return itemsOf(handle).length
}

const METHODS: Record<string, Implementation> = {
  push: (handle, ...inputs) => insert(handle, itemsOf(handle).length, inputs),
  unshift: (handle, ...inputs) => insert(handle, 0, inputs),
  pop: (handle) => splice(handle, itemsOf(handle).length - 1, 1, [])[0],
  shift: (handle) => splice(handle, 0, 1, [])[0],
  splice(handle, ...args: number[]) {
    const { length } = itemsOf(handle)
    const [from, count] = [args[0], args[1]].map((number) => Math.trunc(number) || 0)
    const start = from < 0 ? Math.max(length + from, 0) : Math.min(from, length)
    const wanted = args.length === 1 ? length : Math.max(count, 0)
    return splice(handle, start, Math.min(wanted, length - start), args.slice(2))
  },
  sort: rearrange('sort'),
  reverse: rearrange('reverse'),
  fill: rearrange('fill'),
  copyWithin: rearrange('copyWithin'),
  indexOf: search('indexOf'),
  lastIndexOf: search('lastIndexOf'),
  includes: search('includes'),
}

/** What a live array gives in place of a built-in method, if that needs replacing. */
export function arrayMethod(original: Method): Method | undefined {
  const implementation = METHODS[original.name]
  return implementation && wrap(original, implementation)
}
