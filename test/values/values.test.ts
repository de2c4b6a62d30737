import fs from 'node:fs'
import { inspect } from 'node:util'
import vm from 'node:vm'
import {
  add,
  changes,
  close,
  commit,
  flush,
  helperOf,
  init,
  load,
  pending,
  portal,
  setHelper,
  snapshot,
  stateOf,
  subscribe,
} from 'keeplist'
import { describe, expect, test, vi } from 'vitest'
import { open, thrown } from '../support/lists'
import { newFile } from '../support/project'
import { expectWarning } from '../support/warnings'

const nested = (levels: number): any => (levels ? [nested(levels - 1)] : 1)

async function reopened(work: (list: any) => unknown) {
  const file = newFile()
  const list = open(file)
  work(list)
  await close(list)
  return open(file)
}

test.each<[string, unknown]>([
  ['JSON values', [null, true, 0, 1.5e300, '', 'a\n"\u2028\ud800', {}, []]],
  ['null', null],
  ['false', false],
  ['a BigInt', -(2n ** 70n)],
  ['NaN and the infinities', [NaN, Infinity, -Infinity]],
  ['large numbers', [2 ** 53, 2 ** 64, 1e21]],
  ['a Date beside its ISO string', { date: new Date(1234), text: new Date(1234).toJSON() }],
  ['an invalid Date', new Date(NaN)],
  [
    'a Map with any keys',
    new Map<any, any>([
      [1, 'a'],
      ['1', new Date(1)],
      [{ k: 1n }, new Set([NaN])],
    ]),
  ],
  ['a Set of objects', new Set([{ n: 1 }, { n: 1 }, 'a'])],
  ['a look-alike of a tag', { $date: '2020-01-01T00:00:00.000Z' }],
  ['look-alikes beside real tags', [1n, { $bigint: '1' }, { $object: { $set: [new Date(1)] } }]],
  ['odd field names', JSON.parse('{"__proto__":{"a":1},"":1,"toJSON":2,"$keeplist":3}')],
  ['200 levels', nested(200)],
])('%s: comes back as it went in, as an entry, a field and a helper', async (_, value) => {
  const list = await reopened((list) => {
    list.entry = value
    list.holder = {}
    list.holder.field = Array.isArray(value) ? value[0] : value
    setHelper(list, 'holder', value)
  })
  expect(snapshot(list.entry)).toEqual(value)
  expect(snapshot(list.holder).field).toEqual(Array.isArray(value) ? value[0] : value)
  expect(helperOf(list, 'holder')).toEqual(value)
})

test('what JSON would alter is altered at once, not at reopening', async () => {
  const expected = { zero: 0, items: [null, null, null, 1] }
  const list = await reopened((list) => {
    list.a = { zero: -0, gone: undefined, items: Object.assign([undefined], { 3: 1 }) }
    list.b = 1
    list.b = undefined
    expect(snapshot(list)).toStrictEqual({ a: expected })
  })
  expect(snapshot(list)).toStrictEqual({ a: expected })
})

test('values from another realm or without a prototype are plain data', () => {
  const list = open()
  list.a = vm.runInNewContext(
    '({ d: new Date(5), m: new Map([[1, [2]]]), o: Object.create(null) })',
  )
  expect(snapshot(list.a)).toStrictEqual({ d: new Date(5), m: new Map([[1, [2]]]), o: {} })
})

test('one object put in two entries becomes two values', async () => {
  expectWarning('NOT_STORED', '["a"] was edited afterwards')
  const expected = { a: { in: { n: 2 } }, b: { in: { n: 1 } }, c: { in: { n: 1 } } }
  const list = await reopened((list) => {
    const shared = { in: { n: 1 } }
    list.a = list.b = shared
    list.c = list.a
    shared.in.n = 9
    list.a.in.n++
    expect(snapshot(list)).toEqual(expected)
  })
  list.b.in.n = 3
  expect(snapshot(list)).toEqual({ ...expected, b: { in: { n: 3 } } })
})

describe('an unstorable value', () => {
  const cycle: any = {}
  cycle.self = cycle
  const ways: ((list: any, value: any) => unknown)[] = [
    (list, value) => (list.a = value),
    (list, value) => (list.fresh = { value }),
    (list, value) => (list.a.field = value),
    (list, value) => (list.a.items[5] = value),
    (list, value) => list.a.items.push(2, value),
    (list, value) => list.a.items.splice(0, 1, value),
    (list, value) => list.a.items.fill(value),
    (list, value) => list.a.map.set('k', value),
    (list, value) => list.a.map.set(value, 1),
    (list, value) => list.a.set.add(value),
    (list, value) => pending(list, () => void (list.a.field = value)),
    (list, value) => add(list, value),
    (list, value) => load(list, { ok: 1, value }),
    (list, value) => portal(list, { ok: 1, value }),
    (list, value) => init(list, { ok: 1, value }),
    (list, value) => setHelper(list, 'a', value),
  ]

  test.each<[string, unknown]>([
    ['function', () => 1],
    ['symbol', Symbol()],
    ['Lamp', new (class Lamp {})()],
    ['Stack', new (class Stack extends Array {})()],
    ['RegExp', /a/],
    ['SharedArrayBuffer', new SharedArrayBuffer(1)],
    ['cycle', cycle],
    ['200 levels', nested(201)],
    ['undefined in a Set', new Set([undefined])],
    ['undefined in a Map', new Map([[1, undefined]])],
  ])('is refused by name and changes nothing: %s', async (what, value) => {
    const file = newFile()
    const list = open(file)
    list.a = { items: [1], map: new Map(), set: new Set() }
    await flush(list)
    const [before, text, heard] = [snapshot(list), fs.readFileSync(file, 'utf8'), vi.fn()]
    subscribe(list, heard)
    for (const way of ways) {
      const error = thrown(() => way(list, value))
      expect([error.code, error.message]).toEqual(['UNSTORABLE', expect.stringContaining(what)])
    }
    await close(list)
    expect(snapshot({ ...list })).toEqual(before)
    expect(fs.readFileSync(file, 'utf8')).toBe(text)
    expect(heard).not.toHaveBeenCalled()
  })

  test('is named by its path', () => {
    const list = open({ initial: { ana: { pets: [{}] } } })
    const error = thrown(() => (list.ana.pets[0].toys = [{ 'a b': () => 1 }]))
    expect(error.message).toContain('list["ana"].pets[0].toys[0]["a b"] is a function')
  })

  test('cannot come in as an accessor, a prototype or a stray property', () => {
    const list = open({ initial: { a: { items: [], map: new Map() } } })
    for (const target of [list, list.a]) {
      thrown(() => Object.defineProperty(target, 'x', { get: () => 1 }))
      thrown(() => (target[Symbol() as any] = 1))
    }
    thrown(() => Object.freeze(list.a))
    thrown(() => Object.setPrototypeOf(list.a, null))
    thrown(() => (list.a.items.name = 1))
    thrown(() => (list.a.map.name = 1))
    expect([Object.keys(list), changes(list)]).toEqual([['a'], []])
  })

  test('freezing a list throws, as do assignments after it, and its data is saved', async () => {
    const list = await reopened((list) => {
      list.a = 1
      thrown(() => Object.freeze(list))
      thrown(() => (list.b = 2))
    })
    expect(snapshot(list)).toEqual({ a: 1 })
  })
})

describe('keys', () => {
  const odd = [
    '',
    'a.b@x.org',
    '__proto__',
    'toString',
    'constructor',
    'length',
    'then',
    'toJSON',
    '-1',
    '01',
    'a\n"é',
  ]

  test.each(odd)('%j is an ordinary key and field name', async (key) => {
    const list = await reopened((list) => {
      expect([list[key], key in list, stateOf(list, key)]).toEqual([undefined, false, undefined])
      list[key] = { in: {} }
      list[key][key] = { n: 1 }
      list[key].in[key] = { n: 1 }
      commit(list)
      list[key][key].n++
      list[key].in[key].n++
    })
    expect([Object.keys(list), stateOf(list, key)]).toEqual([[key], 'updated'])
    expect([list[key][key].n, list[key].in[key].n]).toEqual([2, 2])
    delete list[key].in[key]
    expect(Object.keys(list[key].in)).toEqual([])
    delete list[key]
    expect([key in list, stateOf(list, key)]).toEqual([false, 'deleted'])
    expect(({} as any).n).toBeUndefined()
  })

  test('a number is its string, and integers are listed first', async () => {
    const list = await reopened((list) => ['b', 10, 'a', 2, '2'].forEach((key) => (list[key] = 1)))
    expect([Object.keys(list), stateOf(list, 2)]).toEqual([['2', '10', 'b', 'a'], 'added'])
  })

  test('only $keeplist is refused', () => {
    const list = open()
    expect(thrown(() => (list.$keeplist = 1)).code).toBe('BAD_KEY')
    expect(thrown(() => load(list, { $keeplist: 1 })).code).toBe('BAD_KEY')
    expect(Object.keys(list)).toEqual([])
  })
})

test('a list reads as the plain object of its entries', () => {
  const data = { a: { tags: ['x'], at: new Date(1) }, b: 2 }
  const list = open({ initial: data })
  expect({ ...list }).toEqual(data)
  expect(JSON.stringify(list)).toBe(JSON.stringify(data))
  expect(inspect(list)).toContain(inspect(data.a))
  expect([Array.isArray(list.a.tags), +new Date(list.a.at)]).toEqual([true, 1])
})
