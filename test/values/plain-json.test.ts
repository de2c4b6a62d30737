// With `plainJson`, a value becomes what JSON would make of it, however it comes in.
import * as k from 'keeplist'
import { describe, expect, test } from 'vitest'
import { watched } from '../core/support'
import { open, thrown } from '../support/lists'
import { newFile } from '../support/project'
import { expectWarning } from '../support/warnings'

class Task {
  at = new Date(0)
  run = () => {}
  constructor(public id = 't') {}
}

const awkward = () => ({
  task: new Task(),
  named: { toJSON: (name: string) => name },
  items: [() => {}, undefined, Symbol(), new String('a'), new URL('https://example.org/'), -0],
  buffer: Buffer.from([1]),
  invalid: new Date(NaN),
})

const plain = (options = {}) => open({ plainJson: true, ...options })

describe.each<[string, (value) => unknown]>([
  ['an assignment', (value) => Object.assign(plain(), { a: value }).a],
  ['a field', (value) => Object.assign(plain({ initial: { a: { x: 1 } } }).a, { x: value }).x],
  ['push', (value, { a } = plain({ initial: { a: [] } })) => (a.push(value), a[0])],
  ['splice', (value, { a } = plain({ initial: { a: [1] } })) => (a.splice(0, 1, value), a[0])],
  ['fill', (value) => plain({ initial: { a: [1] } }).a.fill(value)[0]],
  ['initial', (value) => plain({ initial: { a: value } }).a],
  ['defaults', (value) => plain({ defaults: { a: value } }).a],
  ['init', (value, list = plain()) => (k.init(list, { a: value }), list.a)],
  ['load', (value, list = plain()) => (k.load(list, { a: value }), list.a)],
  ['portal', (value, list = plain()) => (k.portal(list, { a: value }), list.a)],
  ['add', (value, list = plain()) => list[k.add(list, value)]],
  [
    'a helper',
    (value, list = plain({ initial: { a: 1 } })) => (
      k.setHelper(list, 'a', value),
      k.helperOf(list, 'a')
    ),
  ],
])('%s', (_, store) => {
  test('stores what JSON would', () => {
    expect(k.copyOf(store(awkward()))).toStrictEqual(JSON.parse(JSON.stringify(awkward())))
    expect(store(new Date(0))).toBe('1970-01-01T00:00:00.000Z')
  })

  test('refuses what JSON would ruin', () => {
    for (const value of [new Map(), new Set(), 1n, NaN, Infinity, new Uint8Array(1), { in: [1n] }])
      expect(thrown(() => store(value)).message).toMatch(/cannot be saved.*plainJson/)
  })
})

test('a migration’s result and another list’s value are converted', async () => {
  expectWarning('UNKNOWN_VERSION', 'taken to be of version 0')
  const file = newFile()
  await k.close(Object.assign(open(file), { a: 0 }))
  const list = open(file, { plainJson: true, version: 1, migrate: (n) => new Date(n) })
  const other = open({ initial: { a: { at: new Date(0) } } })
  list.b = other.a
  const text = new Date(0).toJSON()
  expect([list.a, list.b.at]).toEqual([text, text])
  expect(other.a.at).toEqual(new Date(0))
})

test('a link, which keeps lists alike, refuses what JSON lacks', () => {
  const [other, list] = [open({ initial: { a: new Date(0) } }), plain()]
  expect(thrown(() => k.link(other, list)).message).toMatch(/list\["a"\].*plainJson/)
})

test('a function leaves no field, and null in an array', () => {
  const list = plain({ initial: { a: { f: 1 }, items: [] } })
  list.a.f = list.b = () => {}
  list.items.push(() => {})
  expect(k.copyOf(list)).toEqual({ a: {}, items: [null] })
})

test('add and initial take the key from what is stored', () => {
  const row = (id: string) => ({ toJSON: () => ({ id }) })
  const list = plain({ key: 'id', initial: [row('a')] })
  expect([k.add(list, row('b')), Object.keys(list)]).toEqual(['b', ['a', 'b']])
})

test('instances are found, moved, taken in and warned of as plain objects are', async () => {
  const { db, warnings } = watched({ tasks: [], done: [] }, { plainJson: true })
  const [task, created] = [new Task(), (db.created ??= new Task())]
  db.tasks.push(task, awkward(), new Error('no'))
  expect([db.tasks.indexOf(task), await warnings()]).toEqual([0, []])
  const moved = db.tasks.pop()
  db.done.push(moved)
  moved.n = 1
  created.at = task.at = new Date(1)
  expect([db.done[0].n, db.created.at]).toEqual([1, new Date(1).toJSON()])
  expect(await warnings()).toEqual([expect.stringContaining('list["tasks"][0] was edited')])
})

test.each([
  [new Task(), 'an instance of Task'],
  [process.env, 'process.env'],
  [new (class {})(), 'an instance of a class without a name'],
])('without the option, the refusal names the class and the remedy', (value, name) => {
  const { message } = thrown(() => (open().a = value))
  expect(message).toContain(`list["a"] is ${name}, which`)
  expect(message).toContain('plainJson: true')
  expect(Object.assign(plain(), { a: value }).a).toEqual(JSON.parse(JSON.stringify(value)))
})
