// Random things to do, each to a real list and to the model.
import { inspect, isDeepStrictEqual as same } from 'node:util'
import fc from 'fast-check'
import * as keeplist from 'keeplist'
import { copy, type Model } from './model'

export interface World {
  list: Record<string, any>
  model: Model
  reopen(): Promise<void>
  earlier?: { changes: keeplist.Change[]; marks: ReturnType<Model['mark']> }
}

export const KEYS = ['a', 'b', '', '__proto__', 'a.b', '7', '2']
const key = fc.oneof(fc.constantFrom('a', 'b'), fc.constantFrom(...KEYS))
const someKey = fc.option(key, { nil: undefined, freq: 3 })
const name = fc.constantFrom('x', 'y', '', 'constructor', '$date', '1')
const primitive = fc.constantFrom<any>(0, 1, 2, '', 'text', null, false, NaN, -Infinity, 5n)
const objectOf = (names: fc.Arbitrary<string>, values: fc.Arbitrary<any>) =>
  fc.array(fc.tuple(names, values), { maxLength: 3 }).map(Object.fromEntries)

function valueOf(depth: number): fc.Arbitrary<any> {
  if (!depth) return primitive
  const inner = valueOf(depth - 1)
  return fc.oneof(
    primitive,
    { weight: 4, arbitrary: objectOf(name, inner) },
    { weight: 2, arbitrary: fc.array(inner, { maxLength: 4 }) },
    fc.array(fc.tuple(primitive, inner), { maxLength: 2 }).map((pairs) => new Map(pairs)),
    fc.array(primitive, { maxLength: 3 }).map((items) => new Set(items)),
    fc.nat(3).map((time) => new Date(time)),
  )
}
const value = valueOf(3)
export const rows = objectOf(key, value)

/** Every object inside a value, in an order that does not depend on that of its fields. */
function containers(value: any): any[] {
  if (Object(value) !== value) return []
  const pairs: any[][] = value instanceof Map ? [...value] : Object.entries(value)
  pairs.sort(([a], [b]) => (inspect(a) < inspect(b) ? -1 : 1))
  return [value, ...pairs.flatMap(([, child]) => containers(child))]
}

/** The same plain JavaScript runs on a live value and on the model's. */
function mutate(target: any, pick: number, field: string, simple: any, input: any) {
  const at = (pick >> 4) % 4
  let ways: (() => unknown)[]
  if (target instanceof Date) ways = [() => target.setTime(at), () => target.setUTCHours(at)]
  else if (target instanceof Set) {
    ways = [() => target.add(simple), () => target.delete(simple), () => target.clear()]
  } else if (target instanceof Map) {
    ways = [() => target.set(simple, input), () => target.delete(simple), () => target.clear()]
  } else if (Array.isArray(target)) {
    ways = [
      () => target.push(input),
      () => target.unshift(input, simple),
      () => target.pop(),
      () => target.shift(),
      () => target.splice(at - 2, 1, input),
      () => target.push(...target.splice(0, at)),
      () => target.splice(0, 9, ...target.filter((_, index) => index !== at)),
      () => target.reverse(),
      () => target.sort((a, b) => (typeof a).length - (typeof b).length),
      () => target.fill(input, at),
      () => target.copyWithin(0, at),
      () => (target[at] = input),
      () => (target.length = at),
    ]
  } else {
    const old = Object.hasOwn(target, field) ? target[field] : null
    ways = [
      () => (target[field] = input),
      () => (target[field] = simple),
      () => delete target[field],
      () => (target[field] = [old, old]),
      () => (target[field] = containers(old).at(-1) ?? 1),
      () => (target.x = old),
    ]
  }
  ways[pick % ways.length]()
}

type Run = (world: World, ...args: any[]) => unknown
export const command = (label: string, run: Run, ...args: fc.Arbitrary<any>[]) =>
  fc.tuple(...args).map((given) => ({
    run: (world: World) => run(world, ...given),
    [fc.toStringMethod]: () => `\n${label} ${fc.stringify(given)}`,
  }))

function assign({ list, model }: World, key: string, value: any) {
  // The model does not follow the order of fields, which alone may differ here.
  list[key] = same(model.get(key), value) ? list[key] : value
  model.assign(key, value)
}

function remove({ list, model }: World, key: string) {
  delete list[key]
  model.assign(key, undefined)
}

function edit({ list, model }: World, key: string, where: number, ...how: [any, any, any, any]) {
  const after = copy(model.get(key))
  const targets = containers(after)
  if (!targets.length) return
  mutate(targets[where % targets.length], ...(copy(how) as typeof how))
  if (same(copy(after), model.get(key))) return
  mutate(containers(list[key])[where % targets.length], ...how)
  model.edit(key, after)
}

const edits = command(
  'edit',
  edit,
  key,
  fc.nat(20),
  fc.noBias(fc.nat(999)),
  name,
  primitive,
  valueOf(2),
)
export const mutation = fc.oneof(
  { weight: 6, arbitrary: edits },
  { weight: 3, arbitrary: command('assign', assign, key, value) },
  command('delete', remove, key),
  command('copy', (world, to, from) => assign(world, to, world.model.get(from)), key, key),
)

function pending(world: World, inner: { run: Run }) {
  world.model.pending = true
  keeplist.pending(world.list, () => void inner.run(world))
  world.model.pending = false
}

const settle =
  (how: 'confirm' | 'cancel'): Run =>
  ({ list, model }, key) => {
    const [real, expected] = [keeplist[how](list, key), model.settle(how === 'confirm', key)]
    if (real !== expected) throw new Error(`${how} returned ${real}`)
  }

const operations: Record<string, [Run, ...fc.Arbitrary<any>[]]> = {
  confirm: [settle('confirm'), someKey],
  cancel: [settle('cancel'), someKey],
  commit: [
    ({ list, model }, key) => (keeplist.commit(list, key), model.commit(model.mark(key))),
    someKey,
  ],
  revert: [({ list, model }, key) => (keeplist.revert(list, key), model.revert(key)), someKey],
  load: [
    ({ list, model }, rows, prune) => (
      keeplist.load(list, rows, { prune }),
      model.load(rows, prune)
    ),
    rows,
    fc.boolean(),
  ],
  portal: [({ list, model }, rows) => (keeplist.portal(list, rows), model.portal(rows)), rows],
  changes: [
    (world) =>
      (world.earlier = { changes: keeplist.changes(world.list), marks: world.model.mark() }),
  ],
  commitEarlier: [
    (world) => {
      keeplist.commit(world.list, world.earlier?.changes ?? [])
      world.model.commit(world.earlier?.marks ?? [])
      world.earlier = undefined
    },
  ],
  setHelper: [
    ({ list, model }, key, helper) => {
      if (!model.row(key)) return
      keeplist.setHelper(list, key, helper)
      model.row(key)!.helper = helper
    },
    key,
    valueOf(1),
  ],
  reopen: [(world) => world.reopen()],
}

/** Any command but the operations named. */
export const commandsBut = (...excluded: string[]) =>
  fc.oneof(
    { weight: 12, arbitrary: mutation },
    { weight: 6, arbitrary: command('pending', pending, mutation) },
    ...Object.entries(operations)
      .filter(([label]) => !excluded.includes(label))
      .map(([label, parts]) => command(label, ...parts)),
  )

export const anyCommand = commandsBut()
