import fc from 'fast-check'
import old from 'eslist'
import { describe, expect, onTestFinished, test } from 'vitest'
import eslist from '../../compat/eslist'
import { newFile } from '../support/project'

const byId = (data) => ({ key: data.id, data })
const states = (list) => list.mapping((data, state) => `${state}:${data.v}`)
function saved(rows?, path = newFile()) {
  const list = eslist(rows, byId, { path })
  onTestFinished(() => list.close())
  return list
}

const CALLS = {
  update: (l, key, v) => l.update(key, { v }),
  updateP: (l, key, v) => l.update(key, { v }, true),
  delete: (l, key) => l.delete(key),
  deleteP: (l, key) => l.delete(key, true),
  set: (l, key, v) => l.set(key, { v }),
  confirm: (l, key) => l.confirm(key),
  cancel: (l, key) => l.cancel(key),
  setP: (l, key, v) => l.set(key, { v }, true),
}

// A start, then a cell for each call in the order above: what it returns, what `mapping` reports,
// what `get` gives and what `frozen` gives. `=` stands for false and no change.
const TABLE = {
  missing: '= | = | = | = | T setted:x x - | = | =',
  keyed: 'T updated:x x - | T never:a x a | T deleted:a - - | T never:a - - | = | = | =',
  'keyed update':
    'T updated:x x - | T updated:b x b | T deleted:b - - | T updated:b - - | = | = | =',
  'keyed delete':
    'T updated:x x - | T deleted:a x a | T deleted:a - - | T deleted:a - - | = | = | =',
  add: 'T added:x x - | T added:a x a | T - - - | T added:a - - | = | = | =',
  set: 'T setted:x x - | T setted:a x a | T - - - | T setted:a - - | = | = | =',
  'add update': 'T added:x x - | T added:b x b | T - - - | T added:b - - | = | = | =',
  addP: 'T added:x x - | T - x a | T - - - | T - - - | = | T added:a a - | T - - -',
  setP: 'T setted:x x - | T - x a | T - - - | T - - - | = | T setted:a a - | T - - -',
  'addP updateP': 'T added:x x - | T - x a | T - - - | T - - - | = | T added:b b - | T - - -',
  'keyed updateP':
    'T updated:x x - | T never:a x a | T deleted:b - - | T never:a - a | = | T updated:b b - | T never:a a -',
  'keyed updateP updateP':
    'T updated:x x - | T never:a x a | T deleted:b - - | T never:a - a | = | T updated:b b - | T never:a a -',
  'keyed updateP deleteP':
    'T updated:x x - | T never:a x a | T deleted:b - - | T never:a - a | = | T deleted:b - - | T never:a a -',
  'add updateP':
    'T added:x x - | T added:a x a | T - - - | T added:a - a | = | T added:b b - | T added:a a -',
  'keyed deleteP':
    'T updated:x x - | T never:a x a | T deleted:a - - | T never:a - - | = | T deleted:a - - | T never:a a -',
  'add deleteP':
    'T added:x x - | T added:a x a | T - - - | T added:a - - | = | T - - - | T added:a a -',
  'keyed delete deleteP':
    'T updated:x x - | T deleted:a x a | T deleted:a - - | T deleted:a - - | = | T deleted:a - - | T deleted:a - -',
  'keyed hide': '= | = | = | = | = | = | =',
}

describe.each([
  ['in memory', eslist],
  ['in a file', saved],
])('%s', (_, open) => {
  test.each(Object.entries(TABLE))('each call does its part after: %s', (start, cells) => {
    cells.split(' | ').forEach((cell, at) => {
      const list = open()
      let key = 1
      for (const [n, step] of start.split(' ').entries()) {
        if (step === 'keyed') list.init([{ id: 1, v: 'a' }], byId)
        else if (step.startsWith('add')) key = list.add({ v: 'a' }, step === 'addP').key
        else if (step === 'hide') list([])
        else CALLS[step]?.(list, key, n ? 'b' : 'a')
      }
      const look = () =>
        [states(list)[0], list.get(key)?.v, list.frozen(key)?.v].map((v) => v ?? '-').join(' ')
      const before = look()
      const [name, call] = Object.entries(CALLS)[at]
      const answer = call(list, key, 'x') ? 'T' : 'F'
      expect(`${answer} ${look()}`, name).toBe(cell === '=' ? `F ${before}` : cell)
      expect(list()).toEqual(list.get(key) ? [list.get(key)] : [])
    })
  })

  test('rows keep the order they came in, and any string is a key', () => {
    const list = open()
    const ids = [30, 'b', 0, '', '$keeplist', '#30', '__proto__', 4, -1.5]
    list.init([...ids.map((id) => ({ id, v: 1 })), { id: '30', v: 2 }], byId)
    expect(list().map((row) => row.key)).toEqual(ids.map(String))
    expect(list.get(30).v).toBe(2)
    expect(() => list.init([{ id: null }], byId)).toThrow(TypeError)
    expect(list()).toHaveLength(ids.length)
  })

  test('a helper is set at the start, by add and set, or later, and keeps its kind', () => {
    const list = open()
    list.init([{ v: 1 }], (data) => ({ key: 'a', data, helper: { open: true } }))
    list.set('b', { v: 2 }, false, 'wide')
    const { key } = list.add({ v: 3 }, false, 0)
    expect(list.each((row, helper, at) => [row.v, helper, at])).toEqual([
      [1, { open: true }, 0],
      [2, 'wide', 1],
      [3, null, 2],
    ])
    for (const value of [[1, 2], new Date(5), false]) {
      expect(list.helper(key, value)).toBe(value)
      expect(list.helper(key)).toEqual(value)
    }
    expect(list.helper('none', 1)).toBe(null)
  })

  test('a portal hides rows, keeps their states, and brings them back as they were', () => {
    const list = open()
    list.init(
      [
        { id: 2, v: 'a' },
        { id: 1, v: 'b' },
      ],
      byId,
    )
    list.update(1, {})
    expect(list([{ v: 'c' }])).toEqual([{ v: 'c', key: expect.any(String) }])
    expect(states(list)).toEqual(['never:a', 'updated:b', 'added:c'])
    expect([list.get(2), list.get(2, true).v]).toEqual([null, 'a'])
    expect(
      list(
        [
          { id: 1, v: 'z' },
          { id: 2, v: 'z' },
        ],
        byId,
      ).map((row) => row.v),
    ).toEqual(['a', 'b'])
    list.init()
    expect(states(list)).toEqual([])
  })
})

test('without a path any value is held by reference; with one it is refused and nothing changes', () => {
  class Pot {
    water = () => 1
    self = this
  }
  const pot = new Pot()
  const list = eslist([pot], (data) => ({ key: 1, data, helper: pot }))
  expect(list.mapping((data) => data)[0]).toBe(pot)
  expect(list.helper(1)).toBe(pot)
  list.update(1, { self: null }, true)
  list.cancel(1)
  expect(list.get(1).self).toBe(pot)

  const kept = saved([{ id: 1, v: 'a' }])
  expect(() => kept.update(1, { pot })).toThrow(/\["1"\]\.pot is an instance of Pot/)
  expect(() => kept.helper(1, pot.water)).toThrow(/helper is a function/)
  expect(() => kept.init([{ id: 2 }, pot], byId)).toThrow(/cannot be saved/)
  expect(states(kept)).toEqual(['never:a'])
})

test('each keeps undefined results and mapping drops them; confirm and cancel need a key', () => {
  const list = eslist([{ key: 'mine' }])
  expect([list.each(() => {}), list.mapping(() => {})]).toEqual([[undefined], []])
  expect(list()[0].key).not.toBe('mine')
  expect(list.confirm()).toBe(false)
  expect(() => list.cancel()).toThrow(TypeError)
})

const KEYS = [9, '2', 'a', 0]
const ROWS = KEYS.slice(0, 2).map((id) => ({ id, v: -1 }))
const steps = fc.array(
  fc.tuple(
    fc.constantFrom(...Object.keys(CALLS), 'portal', 'helper'),
    fc.constantFrom(...KEYS),
    fc.nat(3),
  ),
  { maxLength: 40, size: 'max' },
)
function play(list, [name, key, v]) {
  if (name === 'portal')
    return list(
      KEYS.slice(v).map((id) => ({ id, v })),
      byId,
    )
  return name === 'helper' ? list.helper(key, { v }) : CALLS[name](list, key, v)
}

test('a restart at any point changes nothing', async () => {
  const look = (list) => [
    list.each((...all) => all),
    states(list),
    KEYS.map((key) => [list.frozen(key), list.get(key, true), list.helper(key)]),
  ]
  const property = fc.asyncProperty(steps, async (calls) => {
    const [memory, path] = [eslist(ROWS, byId), newFile()]
    let list = saved(ROWS, path)
    for (const [at, call] of calls.entries()) {
      expect(play(list, call)).toEqual(play(memory, call))
      if (at % 5 === 4) list = await list.close().then(() => saved(ROWS, path))
      expect(look(list)).toEqual(look(memory))
    }
  })
  await fc.assert(property, { seed: 6, numRuns: 40 })
})

test('random calls give what the old package gives, but for the deliberate differences', () => {
  const property = fc.property(steps, (calls) => {
    const [theirs, ours] = [(old.default ?? old)(ROWS, byId), eslist(ROWS, byId)]
    const open = new Map()
    const fresh = new Set()
    const stateOf = (key) =>
      theirs.mapping((data, state) => (data.id === key ? state : undefined))[0]
    for (const call of calls) {
      const [name, key] = call
      const differs = {
        'pending edits stack up': /(update|delete)P/.test(name) && open.has(key),
        'a plain delete ends a pending update': name === 'delete' && open.get(key) === 'updateP',
        'a new row stays new when updated': name.startsWith('update') && fresh.has(key),
        'a confirmed delete erases a new row': name === 'deleteP' && fresh.has(key),
        'a pending update shows on a deleted row': name === 'updateP' && stateOf(key) === 'deleted',
      }
      if (Object.values(differs).includes(true)) continue
      const answer = play(theirs, call)
      expect(play(ours, call)).toEqual(answer)
      if (answer === true && name.endsWith('P')) open.set(key, name)
      else if (answer === true) open.delete(key)
      if (answer === true && name.startsWith('set')) fresh.add(key)
      if (!theirs.get(key, true)) fresh.delete(key)

      expect(ours.each((...all) => all)).toEqual(theirs.each((...all) => all))
      // Their `get` also returns deleted rows, and their `mapping` pending edits.
      for (const one of KEYS) {
        expect(ours.get(one, true)).toEqual(theirs.get(one, true))
        expect(ours.frozen(one)).toEqual(theirs.frozen(one))
      }
      if (!open.size) expect(states(ours)).toEqual(states(theirs))
    }
  })
  fc.assert(property, { seed: 6, numRuns: 300 })
})
