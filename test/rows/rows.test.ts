import fs from 'node:fs'
import { add, cancel, close, commit, createList, flush, helperOf, history } from 'keeplist'
import { link, pending, portal, revert, setHelper, snapshot } from 'keeplist'
import { fileStorage } from 'keeplist/node'
import { expect, test } from 'vitest'
import { beside, ownText } from '../file/support'
import { newFile, readJson } from '../support/project'
import { expectWarning } from '../support/warnings'
import { asLines, fileOf, open, padded, states, textOf } from './support'

const refusal = (code: string, text = '') =>
  expect.objectContaining({ code, message: expect.stringContaining(text) })

test.each([
  ['id', '[{"id":"b"},{"id":7}]', ['7', 'b']],
  ['_id', '[{"id":1,"_id":"a"},{"id":1,"_id":"b"}]', ['a', 'b']],
  ['an id past 2^53', '[{"id":9007199254740993}]', ['9007199254740993']],
  ['position where an id repeats', '[{"id":1},{"id":"1"}]', ['0', '1']],
  ['position where an id is missing', '[{"id":5},{}]', ['0', '1']],
  ['position where they are not objects', '[null,"a",[1]]', ['0', '1', '2']],
])('rows are keyed by %s', (_, text, keys) => {
  expect(Object.keys(open(fileOf(text)))).toEqual(keys)
})

test('the key option refuses a row that lacks it, unless the list stored that row', async () => {
  expectWarning('DUPLICATE', 'both have the a 1')
  expect(() => open(fileOf([{ a: 1 }, {}]), { key: 'a' })).toThrow(refusal('UNREADABLE', 'Row 2'))
  const file = fileOf([{ a: 1 }])
  const list = open(file, { key: 'a', track: false })
  list.x = { a: 1, b: 2 }
  const key = add(list, { c: 3 })
  await close(list)
  expect(readJson(file)).toEqual([{ a: 1 }, { a: 1, b: 2 }, { c: 3 }])
  expect(Object.keys(open(file, { key: 'a' }))).toEqual(['1', 'x', key])
})

test('the order of the file is kept, and new rows go last', async () => {
  const file = fileOf('[{"id":9}, {"id":2}, {"id":5}]')
  const list = open(file, { track: false })
  expect(add(list, { id: 1 })).toBe('1')
  list[2].n = 1
  await close(list)
  expect(readJson(file)).toEqual([{ id: 9 }, { id: 2, n: 1 }, { id: 5 }, { id: 1 }])
  expect(beside(file)).toEqual(['list.json'])
})

test.each([
  ['a byte-order mark', Buffer.from('\ufeff [1]')],
  ['UTF-16', Buffer.from('\ufeff\r\n[1]', 'utf16le')],
  ['a long comment', `/* { ${'x'.repeat(9000)} */ // {\n[1,]`],
])('an array is recognized behind %s', (_, text) => {
  const list = createList({ storage: fileStorage(fileOf(text)) })
  expect(snapshot(list)).toEqual({ 0: 1 })
  return close(list)
})

test('JSON Lines are created as such, and rows without ids need no sidecar', async () => {
  const file = newFile('events.ndjson')
  const list = open(file, { track: false })
  for (const n of [1, 2]) add(list, { n })
  await close(list)
  expect([textOf(file), beside(file)]).toEqual(['{"n":1}\n{"n":2}\n', ['events.ndjson']])
  expect(snapshot(open(file))).toEqual({ 0: { n: 1 }, 1: { n: 2 } })
})

test('a .jsonl file that an earlier release wrote is still an object', async () => {
  for (const text of [ownText({ a: { n: 1 } }), '{}\n']) {
    const file = fileOf(text, 'old.jsonl')
    await close(Object.assign(open(file, { track: false }), { b: { n: 2 } }))
    expect(readJson(file)).toEqual({ ...JSON.parse(text), b: { n: 2 } })
  }
  const file = newFile('new.jsonl')
  const list = open(file, { track: false })
  add(list, {})
  await close(list)
  expect(snapshot(open(file))).toEqual({ 0: {} })
})

test('a missing collection starts from initial, keyed as it will be later', async () => {
  const file = fileOf({ users: [] })
  const posts = open(file, { at: 'posts', initial: [{ _id: 4 }, { _id: 2 }] })
  expect([Object.keys(posts), states(posts)]).toEqual([['2', '4'], []])
  await close(posts)
  expect(readJson(file)).toEqual({ users: [], posts: [{ _id: 4 }, { _id: 2 }] })
  expect(snapshot(open(file, { at: 'users', initial: [{ id: 1 }] }))).toEqual({})
})

test('a collection may be an object of entries', async () => {
  const file = fileOf({ users: { bo: { n: 1 }, al: { n: 2 }, cy: 3 } })
  const first = open(file, { at: 'users' })
  delete first.al
  first.bo.n++
  first[5] = 5
  await close(first)
  expect(readJson(file)).toEqual({ users: { 5: 5, bo: { n: 2 }, cy: 3 } })
  const users = open(file, { at: 'users' })
  expect(states(users).sort()).toEqual(['5 added', 'al deleted', 'bo updated'])
  revert(users)
  await close(users)
  expect(JSON.stringify(readJson(file))).toBe('{"users":{"bo":{"n":1},"al":{"n":2},"cy":3}}')
  expect(beside(file)).toEqual(['list.json'])
})

test('"at" refuses what is not a collection', () => {
  expect(() => open(fileOf({ n: 1 }), { at: 'n' })).toThrow(refusal('UNREADABLE', 'single value'))
  expect(() => open(fileOf([]), { at: 'n' })).toThrow(refusal('UNREADABLE', 'without "at"'))
  expect(() => open(fileOf({}), { at: '$keeplist' })).toThrow(refusal('BAD_OPTION'))
})

test('an array past the entry limit is refused', () => {
  const rows = `[${'0,'.repeat(5_000_000)}0]`
  expect(() => open(fileOf(rows))).toThrow(refusal('TOO_LARGE'))
  expect(() => open(fileOf(`{"a":${rows}}`), { at: 'a' })).toThrow(refusal('TOO_LARGE'))
})

test.each([true, false])('a deleted row returns to its place (ids: %s)', async (withIds) => {
  const rows = padded(5, withIds).reverse()
  const file = fileOf(asLines(rows), 'rows.jsonl')
  const first = open(file)
  delete first[0]
  pending(first, () => delete first[3])
  await close(first)
  const list = open(file)
  cancel(list)
  revert(list)
  await close(list)
  expect([textOf(file), beside(file)]).toEqual([asLines(rows), ['rows.jsonl']])
})

test('undo puts a row back in its place', async () => {
  const file = fileOf([{ id: 3 }, { id: 1 }, { id: 2 }])
  const list = open(file, { track: false })
  const steps = history(list)
  delete list[1]
  await flush(list)
  steps.undo()
  await flush(list)
  expect(readJson(file)).toEqual([{ id: 3 }, { id: 1 }, { id: 2 }])
})

test.each<[string, object, (rows: any[]) => unknown, string[]]>([
  ['a row is put first', {}, (rows) => rows.unshift({ name: 'z' }), ['2 updated']],
  ['the rows are shuffled', {}, (rows) => rows.push(rows.shift()), ['0 updated']],
  ['its row is edited', {}, (rows) => (rows[1].n = 7), ['1 updated']],
  ['its row is removed', {}, (rows) => rows.splice(1, 1), []],
  [
    'its keyed row is edited and moved',
    { key: 'name' },
    (rows) => (rows.unshift({ name: 'z' }), (rows[2].n = 7)),
    ['b updated'],
  ],
])('a state stays with its row when %s by hand', async (_, options, edit, expected) => {
  if (!expected.length) expectWarning('STALE_STATE', 'the states of 1 entry')
  const file = fileOf([{ name: 'a' }, { name: 'b' }, { name: 'c' }])
  const list = open(file, options)
  Object.values<any>(list)[1].n = 1
  await close(list)
  const rows = readJson(file)
  edit(rows)
  fs.writeFileSync(file, JSON.stringify(rows))
  expect(states(open(file, options))).toEqual(expected)
})

test('a large row stores its baseline as a change', async () => {
  const file = fileOf([{ id: 1, items: padded(1000) }])
  const list = open(file)
  list[1].items[5].n = -1
  await close(list)
  expect(fs.statSync(`${file}.keeplist`).size).toBeLessThan(1000)
  const again = open(file)
  revert(again)
  expect(snapshot(again)).toEqual({ 1: { id: 1, items: padded(1000) } })
})

test('a list of the whole file neither shows nor drops the states of rows', async () => {
  const file = fileOf({ posts: [{ id: 1, n: 0 }], other: 1 })
  const posts = open(file, { at: 'posts' })
  posts[1].n++
  setHelper(posts, 1, new Date(5))
  await close(posts)
  const migrate = (value: unknown) => (Array.isArray(value) ? value : 2)
  const db = open(file, { version: 1, migrate })
  expect([Object.keys(db), states(db)]).toEqual([['posts', 'other'], []])
  const mirror = createList()
  link(db, mirror)()
  expect(Object.keys(mirror)).toEqual(['posts', 'other'])
  commit(db)
  revert(db)
  portal(db, snapshot(db))
  await close(db)
  const again = open(file, { at: 'posts' })
  expect([states(again), helperOf(again, 1)]).toEqual([['1 updated'], new Date(5)])
  again[1].n++
  await close(again)
  expect(snapshot(open(file, { version: 1 }))).toEqual({ posts: [{ id: 1, n: 2 }], other: 2 })
})

test('JSON Lines of one empty row need no sidecar', async () => {
  const file = newFile('rows.jsonl')
  await close(open(file, { track: false, initial: [{}] }))
  expect(beside(file)).toEqual(['rows.jsonl'])
  const list = open(file, { track: false })
  add(list, { n: 1 })
  await close(list)
  expect(Object.values(snapshot(open(file)))).toEqual([{}, { n: 1 }])
})

test("a run of added rows makes keeplist's own file format 3", async () => {
  const file = newFile()
  const list = open(file, { at: 'rows' })
  for (const row of padded(20)) add(list, row)
  await close(list)
  expect([readJson(file).$keeplist.format, states(open(file, { at: 'rows' })).length]).toEqual([
    3, 20,
  ])
})
