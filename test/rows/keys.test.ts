// Which row a key stands for, and where `at` leads.
import fs from 'node:fs'
import { add, close, createList, destroy, flush, init, revert, snapshot, statusOf } from 'keeplist'
import { describe, expect, test } from 'vitest'
import { beside } from '../file/support'
import { newFile, readJson, run } from '../support/project'
import { expectWarning } from '../support/warnings'
import { asLines, fileOf, open, padded, states, textOf } from './support'

const refusal = (code: string, text = '') =>
  expect.objectContaining({ code, message: expect.stringContaining(text) })

describe.each([true, false])('without ids (track: %s)', (track) => {
  test.each<[string, (n: number) => unknown]>([
    ['objects', (n) => ({ level: 'info', text: `line ${n}` })],
    ['texts', (n) => `line ${n}`],
    ['numbers', (n) => n],
  ])("a row that replaces the last of some %s does not get that row's key", async (_, row) => {
    const file = fileOf(asLines([0, 1, 2].map(row)), 'rows.jsonl')
    const [one, two] = [open(file, { track }), open(file, { track })]
    delete two[2]
    add(two, row(3))
    await flush(two)
    delete one[2]
    await close(one)
    expect(textOf(file)).toBe(asLines([0, 1, 3].map(row)))
  })
})

test('a last row keeps its key when another writer changes all of it', async () => {
  const file = fileOf(asLines([{ text: 'a' }, { text: 'b' }]), 'rows.jsonl')
  const [one, two] = [open(file), open(file)]
  two[1].text = 'c'
  await flush(two)
  one[1].seen = true
  await close(one)
  expect(snapshot(one)).toEqual({ 0: { text: 'a' }, 1: { text: 'c', seen: true } })
})

test('a key that was chosen is kept, however much it looks generated', async () => {
  const keys = ['klassenzimmerplan', add(createList(), {})]
  const file = newFile('new.jsonl')
  const list = open(file, { track: false })
  for (const key of keys) list[key] = { n: 1 }
  await close(list)
  expect(Object.keys(open(file))).toEqual(keys)
})

test('generated keys leave no sidecar, though their rows are edited later', async () => {
  const file = newFile('new.jsonl')
  const list = open(file, { track: false })
  init(list, [{ n: 1 }])
  const key = add(list, { n: 2 })
  await flush(list)
  list[key].n++
  await close(list)
  expect(beside(file)).toEqual(['new.jsonl'])
})

test.each([
  ['an id with dots', 'id', {}],
  ['the key option', 'sku', { key: 'sku' }],
])('a clash with an edit by hand names %s and the field', async (_, field, options) => {
  const rows = padded(1500, false).map((row) => ({
    ...row,
    [field]: `u${row.n}@example.com`,
    'a.b': 0,
  }))
  const file = fileOf(rows)
  const heard: unknown[] = []
  const onConflict = ({ key, field, local, remote }: any) => (
    heard.push([key, field]),
    local + remote
  )
  const list = open(file, { ...options, onConflict })
  list['u7@example.com']['a.b'] = 1
  await flush(list)
  rows[7]['a.b'] = 2
  fs.writeFileSync(file, JSON.stringify([{ [field]: 'first' }, ...rows]))
  await expect.poll(() => heard, { timeout: 15_000 }).toEqual([['u7@example.com', 'a.b']])
  await close(list)
  expect(readJson(file)[8]['a.b']).toBe(3)
})

test.each([
  ['two versions of a row', [{ _id: 'a', n: 1 }, { _id: 'b' }, { _id: 'a', n: 2 }]],
  ['a deleted row', [{ _id: 'b' }, { _id: 'a' }, { $$deleted: true, _id: 'a' }]],
  ['an index', [{ $$indexCreated: { fieldName: 'n' } }, { _id: 'a' }, { _id: 'a' }]],
])('a NeDB file with %s warns', (_, rows) => {
  const heard: Error[] = []
  open(fileOf(asLines(rows), 'data.db'), { onWarning: (warning: Error) => heard.push(warning) })
  expect(heard).toEqual([refusal('DUPLICATE', '_id "a"')])
  expect(heard[0].message).toContain('compact')
})

test.each<[string, (list: any) => unknown]>([
  ['setting the length', (list) => (list.length = 0)],
  ['counting the length down', (list) => list.length--],
  ['appending by the length', (list) => (list[list.length] = { n: 2 })],
  ['replacing the last row by the length', (list) => (list[list.length - 1] = { n: 2 })],
])('%s is refused for an array', async (_, edit) => {
  for (const [data, options] of [[[{ n: 1 }]], [{ a: [{ id: 1 }] }, { at: 'a' }]]) {
    const list = open(fileOf(data), options)
    expect(() => edit(list)).toThrow(/is keyed.*add\(.*init\(/)
    expect(states(list)).toEqual([])
  }
})

test('"length" is still a key of an object, and the id of a row', () => {
  const object = Object.assign(open(fileOf({ a: {} }), { at: 'a' }), { length: 0 })
  expect([object.length, add(open(fileOf([])), { id: 'length' })]).toEqual([0, 'length'])
})

describe.each([2, 1500])('"at" with a path, and %i rows', (count) => {
  test('opens nested rows, and shares their parent with other lists', async () => {
    const data = { users: padded(count), posts: [], name: 'a' }
    const file = fileOf({ data })
    const [users, posts] = ['users', 'posts'].map((name) => open(file, { at: ['data', name] }))
    const tags = open(file, { at: ['data', 'more', 'tags'] })
    users[1].n = -1
    add(posts, { id: 1 })
    add(tags, 'x')
    await Promise.all([users, posts, tags].map(flush))
    await Promise.all([users, posts, tags].map(close))
    expect(readJson(file).data).toMatchObject({
      posts: [{ id: 1 }],
      more: { tags: ['x'] },
      name: 'a',
    })
    const again = open(file, { at: ['data', 'users'] })
    expect(states(again)).toEqual(['1 updated'])
    revert(again)
    await close(again)
    expect(readJson(file).data.users).toEqual(data.users)
  })

  test('destroy removes the collection and its states, and nothing else', async () => {
    const file = fileOf({ data: { users: padded(count), name: 'a' }, posts: [] })
    const errors: string[] = []
    const [users, other] = [1, 2].map(() =>
      open(file, { at: ['data', 'users'], onError: ({ code }: any) => errors.push(code) }),
    )
    const [posts, db] = [open(file, { at: 'posts' }), open(file)]
    users[1].secret = 'hunter2'
    await flush(users)
    await destroy(users)
    await expect
      .poll(() => [statusOf(other), errors], { timeout: 10_000 })
      .toEqual(['closed', ['DESTROYED']])
    expect([readJson(file), beside(file).filter((name) => !name.endsWith('lock'))]).toEqual([
      { data: { name: 'a' }, posts: [] },
      ['list.json'],
    ])
    db.more = 1
    await close(posts)
    await destroy(posts)
    await close(db)
    expect(readJson(file)).toEqual({ data: { name: 'a' }, more: 1 })
  })
})

test('a dot in "at" is part of the key, and an error where only the nested path exists', () => {
  const file = fileOf({ data: { users: [] }, 'a.b': [1], a: { b: [] }, n: 1 })
  expect(() => open(file, { at: 'data.users' })).toThrow(refusal('BAD_OPTION', '["data","users"]'))
  expect(snapshot(open(file, { at: 'a.b' }))).toEqual({ 0: 1 })
  expect(snapshot(open(file, { at: 'data.posts' }))).toEqual({})
  expect(() => open(file, { at: ['n', 'users'] })).toThrow(
    refusal('UNREADABLE', '"n" is not an object'),
  )
  for (const at of [[], ['a', 1], 1])
    expect(() => open(file, { at })).toThrow(refusal('BAD_OPTION'))
})

test.each([{}, { version: 1 }, { defaults: { a: 1 } }, { at: ['a', 'b'] }])(
  'a mistyped "at" writes nothing (%j)',
  async (options) => {
    const [file, missing] = [fileOf('{ "posts": [] }'), newFile()]
    for (const each of [file, missing]) await close(open(each, { at: 'post', ...options }))
    expect([textOf(file), beside(file), beside(missing)]).toEqual([
      '{ "posts": [] }',
      ['list.json'],
      [],
    ])
  },
)

test.each([{}, [], { ana: { n: 1 } }])(
  'a missing collection takes the shape of initial: %j',
  async (initial) => {
    const file = fileOf('{ "posts": [] }')
    await close(open(file, { at: 'users', initial }))
    expect([readJson(file).users, beside(file)]).toEqual([initial, ['list.json']])
  },
)

test.each([0, 1])('"at" with a serializer saves past 256 KiB (version %i)', async (version) => {
  const serializer = {
    stringify: (data: unknown) => btoa(JSON.stringify(data)),
    parse: (text: string) => JSON.parse(atob(text)),
  }
  const [file, options] = [newFile(), { at: 'rows', serializer, version }]
  const list = open(file, { ...options, initial: padded(1500) })
  for (const edit of [
    () => {},
    () => list[1].n++,
    () => delete list[2],
    () => add(list, { id: 'a' }),
    () => revert(list),
    () => list[3].n++,
  ]) {
    edit()
    await flush(list)
  }
  expect(beside(file)).toContain('list.json.log')
  await close(list)
  const again = open(file, options)
  expect([snapshot(again), states(again)]).toEqual([snapshot(list), ['3 updated']])
})

describe.each<[string, (inner: unknown) => unknown]>([
  ['objects', (a) => ({ a })],
  ['arrays', (a) => [a]],
  ['Maps', (a) => new Map([[1, a]])],
])('a row of nested %s', (kind, wrap) => {
  const nested = (levels: number, leaf = 1): unknown =>
    levels ? wrap(nested(levels - 1, leaf)) : leaf

  test.each([
    [200, '[]', {}],
    [199, '{}', { at: 'a' }],
    [198, '{ "b": 1 }', { at: ['a', 'b'] }],
  ])('reads back at %i levels, and is refused past them', async (levels, text, options) => {
    if (kind === 'Maps') expectWarning('UNSTORABLE', 'a value that JSON lacks')
    const file = fileOf(text)
    const list = open(file, options)
    expect(() => add(list, nested(levels + 1))).toThrow(refusal('UNSTORABLE'))
    init(list, { a: nested(levels) })
    list.a = nested(levels, 2)
    await close(list)
    expect(() => open(file)).not.toThrow()
    const again = open(file, options)
    expect(snapshot(again.a)).toEqual(nested(levels, 2))
    revert(again)
    expect(snapshot(again.a)).toEqual(nested(levels))
  })
})

test('too many rows under "at" are refused before they take the memory', async () => {
  const file = fileOf(`{"a":{"b":[${'{"n":1},'.repeat(5_100_000)}0]}}`)
  const script = `try { require('keeplist').createList(process.argv[2], { at: ['a', 'b'] }) }
    catch ({ code }) { console.log(code) }`
  const command = [process.execPath, '--max-old-space-size=128']
  expect(await run(script, { args: [file], command })).toMatchObject({
    code: 0,
    stdout: 'TOO_LARGE\n',
  })
})
