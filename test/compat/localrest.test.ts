import { describe, expect, onTestFinished, test } from 'vitest'
import LocalRest from '../../compat/localrest'
import { newFile } from '../support/project'

function saved(rows?, helper?, path = newFile()) {
  const rest = new LocalRest(rows, helper, { path })
  onTestFinished(() => rest.close())
  return rest
}

const CALLS = {
  update: (r, id, v) => r.update(id, { v }),
  updateP: (r, id, v) => r.update(id, { v }, true),
  delete: (r, id) => r.delete(id),
  deleteP: (r, id) => r.delete(id, true),
  confirm: (r, id) => r.confirm(id),
  cancel: (r, id) => r.cancel(id),
  reset: (r, id) => r.reset(id),
  set: (r, id, v) => r.set(id, { v }),
}

// A start, then a cell for each call in the order above: what `get` gives, what `mapping` reports,
// and `c` for `hasChange(id)`. `=` stands for false and no change. `set` always ends alike.
const TABLE = {
  missing: '= | = | = | = | = | = | =',
  set: 'x updated:x c | x nothing:a c | - deleted:a c | - nothing:a c | = | = | a nothing:a',
  'set update':
    'x updated:x c | x updated:b c | - deleted:b c | - updated:b c | = | = | a nothing:a',
  'set delete': '= | = | = | = | = | = | =',
  'set update delete': '= | = | = | = | = | = | =',
  add: 'x added:x c | x added:a c | - - | - added:a c | = | = | a added:a',
  addP: 'x added:x c | x - c | - - | - - | a added:a | - - | a -',
  'set updateP':
    'x updated:x c | x nothing:a c | - deleted:a c | - nothing:a c | b updated:b c | a nothing:a | a nothing:a',
  'set update updateP':
    'x updated:x c | x updated:b c | - deleted:b c | - updated:b c | c updated:c c | b updated:b c | a updated:b',
  'add updateP':
    'x added:x c | x added:a c | - - | - added:a c | b added:b c | a added:a | a added:a',
  'set deleteP': '= | = | = | = | - deleted:a c | a nothing:a | =',
  'add deleteP': '= | = | = | = | - - | a added:a | =',
  'set updateP deleteP': '= | = | = | = | - deleted:a c | a nothing:a | =',
}

describe.each([
  ['in memory', (rows?, helper?) => new LocalRest(rows, helper)],
  ['in a file', saved],
])('%s', (_, open) => {
  test.each(Object.entries(TABLE))('each call does its part after: %s', (start, cells) => {
    for (const [at, cell] of [...cells.split(' | '), 'x nothing:x'].entries()) {
      const rest = open()
      const result = rest.result()
      let id = 1
      for (const [n, step] of start.split(' ').entries()) {
        if (step.startsWith('add')) id = rest.add({ v: 'a' }, step === 'addP').id
        else CALLS[step]?.(rest, id, 'abc'[n])
      }
      const reported = () => result.mapping((row, state) => `${state}:${row.v}`)[0] ?? '-'
      const look = () => `${rest.get(id)?.v ?? '-'} ${reported()}${rest.hasChange(id) ? ' c' : ''}`
      const before = look()
      const [name, call] = Object.entries(CALLS)[at]
      expect([!!call(rest, id, 'x'), look()], name).toEqual(
        cell === '=' ? [false, before] : [true, cell],
      )
      const expected = ['added', 'updated', 'deleted'].map((state) => reported().startsWith(state))
      expect([result.hasToAdd, result.hasToUpdate, result.hasToDelete]).toEqual(expected)
      expect(
        [result.toAdd(), result.toUpdate(), result.toDelete()].map((rows) => rows.length > 0),
      ).toEqual(expected)
    }
  })

  test('the result sorts rows into those to add, update and delete', () => {
    const rest = open([
      { id: 8, v: 'a' },
      { id: 3, v: 'b' },
    ])
    expect(rest.set(5, { v: 'c' })).toEqual({ id: 5, v: 'c' })
    rest.update(5, { v: 'd' })
    rest.delete(3)
    const { id } = rest.add({ v: 'e' })
    expect(rest.each((row) => row.id)).toEqual([8, 5, id])
    expect([rest.size, rest.list()[2]]).toEqual([3, { id, v: 'e' }])
    const { toAdd, toUpdate, toDelete, all } = rest.result()
    expect([toAdd(), toUpdate(), toDelete()]).toEqual([
      [{ v: 'e' }],
      [{ id: 5, v: 'd' }],
      [{ id: 3, v: 'b' }],
    ])
    expect(all()).toEqual([{ id: 8, v: 'a' }, { id: 3, v: 'b' }, { v: 'd' }, { v: 'e' }])
  })

  test('ids keep their type, and a row without a truthy one is local', () => {
    const rest = open([{ id: 1 }, { id: '2' }, { id: 3n }, { id: 0 }])
    expect(rest.list().map((row) => row.id)).toEqual([1, '2', 3n, expect.any(Number)])
    expect([rest.get('1'), rest.get(2), rest.get(0)]).toEqual([null, null, null])
    expect([rest.result().toAdd(), rest.hasChange()]).toEqual([[{ id: 0 }], false])
    rest.add({}, true)
    expect(rest.hasChange()).toBe(true)
  })

  test('messages are blank until set, and blank again after a reset', () => {
    const rest = open([{ id: 1, name: '', size: 0 }])
    expect([rest.valid(1, 'name'), rest.valid(1, 'odd'), rest.valid(2, 'name')]).toEqual([
      '',
      null,
      null,
    ])
    expect(rest.valid(1, 'name', 'Empty')).toBe('Empty')
    expect(rest.each((row, messages) => messages)).toEqual([{ name: 'Empty', size: '' }])
    expect(rest.validation(1, { size: 'Small' })).toEqual({ id: '', name: 'Empty', size: 'Small' })
    rest.reset('validations')
    expect([rest.validation(1), rest.validation(2)]).toEqual([{ id: '', name: '', size: '' }, {}])
  })

  test('helpers start as the default, which init replaces', () => {
    const rest = open([{ id: 1 }], 'view')
    rest.add({})
    rest.set(2, {}, 'own')
    expect([rest.helper(1, 0), rest.helper(1), rest.helper(1, 'edit')]).toEqual([null, 0, 'edit'])
    expect(rest.each((row, messages, helper) => helper)).toEqual(['edit', 'view', 'own'])
    rest.reset('helper')
    expect([rest.helper(2), rest.helper(9)]).toEqual(['view', null])
    rest.init([], 'other')
    expect(rest.helper(rest.add({}).id)).toBe('other')
    expect([rest.reset('id'), rest.reset('list'), rest.size]).toEqual([false, true, 0])
  })

  test('changes are found by value, field by field, and can be undone', () => {
    const rest = open([{ id: 1, tags: ['a'], size: 1 }])
    rest.update(1, { tags: ['a'], size: 2, extra: true })
    expect([rest.hasChange(), rest.hasChange(1, 'tags'), rest.hasChange(1, 'size')]).toEqual([
      true,
      false,
      true,
    ])
    expect(rest.whoChange(1)).toEqual({ size: 2, extra: true })
    rest.reset(1)
    expect(rest.get(1)).toEqual({ id: 1, tags: ['a'], size: 1 })
    rest.update(1, { size: 2 })
    rest.update(1, { size: 1 })
    expect(rest.result().toUpdate()).toEqual([])
  })

  test('cancel restores Dates and drops new fields; a plain update drops a pending one', () => {
    const rest = open([{ id: 1, at: new Date(1) }])
    const { id } = rest.add({ name: 'Yew', size: 1 })
    rest.update(1, { at: new Date(2), extra: 1 }, true)
    rest.update(id, { name: 'Ash', extra: 1 }, true)
    expect([rest.frozen(id), rest.frozen(id, 'name'), rest.frozen(9)]).toEqual([
      { id, name: 'Yew', size: 1 },
      'Yew',
      undefined,
    ])
    expect([rest.cancel(), rest.cancel(), rest.hasChange(1)]).toEqual([true, false, false])
    expect(rest.list()).toEqual([
      { id: 1, at: new Date(1) },
      { id, name: 'Yew', size: 1 },
    ])
    rest.update(id, { name: 'Ash' }, true)
    rest.update(id, { size: 2 })
    expect([rest.frozen(id), rest.confirm()]).toEqual([{ id, name: 'Yew', size: 2 }, false])
  })
})

test('without a path, rows and helpers may hold anything; with one, that is refused', () => {
  const row = { id: 1, link: new URL('https://example.org/a'), run: () => 1, tags: [] }
  const rest = new LocalRest([row], row.run)
  expect([rest.get(1).link === row.link, rest.helper(1), rest.hasChange()]).toEqual([
    true,
    row.run,
    false,
  ])
  rest.get(1).tags.push('x')
  rest.update(1, { link: new URL('https://example.org/b') })
  expect(Object.keys(rest.whoChange(1))).toEqual(['link', 'tags'])
  expect(new Proxy(rest, {}).size).toBe(1)
  expect(() => saved([row])).toThrow(/link is an instance of URL/)
})

test('order, states, helpers and pending edits outlive a restart, and beat the initial list', async () => {
  const [path, rows] = [newFile(), [9, 4, 6].map((id) => ({ id, v: 'a' }))]
  const first = saved(rows, 'view', path)
  first.update(9, { v: 'b' })
  first.delete(4, true)
  first.delete(6)
  const { id } = first.add({ v: 'c' }, true)
  await first.close()
  const next = saved(rows, undefined, path)
  expect(next.result().mapping((row, state) => state)).toEqual(['updated', 'nothing', 'deleted'])
  expect([next.cancel(4), next.confirm(id), next.helper(id)]).toEqual([true, true, 'view'])
  expect(next.list()).toEqual([
    { id: 9, v: 'b' },
    { id: 4, v: 'a' },
    { id, v: 'c' },
  ])
})

test('an edit inside a class instance is a change', () => {
  class Money {
    cents = 1
  }
  const prices = new LocalRest([{ id: 1, price: new Money() }])
  const { price } = prices.get(1)!
  price.cents++
  prices.update(1, { price })
  expect(prices.result().toUpdate()).toEqual([{ id: 1, price: { cents: 2 } }])
})

test('null stands for an argument that was left out', () => {
  const rest = new LocalRest<any, string>([{ id: 1, a: 1 }], 'view')
  expect(rest.validation(1, { a: undefined, b: null })).toEqual({ id: '', a: '', b: '' })
  rest.set(2, { a: 2 }, null)
  expect([rest.helper(2), rest.frozen(2), rest.frozen(2, 'id')]).toEqual([
    'view',
    { id: 2, a: 2 },
    2,
  ])
  expect(rest.hasChange(null)).toBe(false)
  rest.add({ a: 3 }, true)
  expect([rest.hasChange(null), rest.confirm(null), rest.cancel(null)]).toEqual([true, true, false])
  expect(new LocalRest([{ id: 1 }]).each((_, __, helper) => helper)).toStrictEqual([undefined])
})
