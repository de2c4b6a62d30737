// Bytes are values that are replaced whole, as strings are.
import { createHash } from 'node:crypto'
import fs from 'node:fs'
import vm from 'node:vm'
import * as k from 'keeplist'
import { describe, expect, test } from 'vitest'
import { z } from 'zod'
import { watched } from '../core/support'
import { open, thrown } from '../support/lists'
import { newFile } from '../support/project'
import { expectWarning } from '../support/warnings'

const bytes = (...items: number[]) => Buffer.from(items)
const KINDS = [
  bytes(1, 2, 3).subarray(1),
  new Uint8ClampedArray([1]),
  new Int16Array([1, -2, 3]).subarray(1),
  new Float32Array([0.5]),
  new BigUint64Array([1n]),
  new DataView(new Uint8Array([1, 2]).buffer, 1),
  new Uint8Array([7]).buffer,
]

test('a read gives real bytes of the same class, with memory of their own', () => {
  const list = open({ initial: { kinds: KINDS } })
  expect([...list.kinds]).toStrictEqual(KINDS)
  expect(list.kinds[0].buffer.byteLength).toBe(2)
  expect(list.kinds[0]).toBe(list.kinds[0])
  const sum = (data) => createHash('sha1').update(data).digest('hex')
  expect(sum(list.kinds[0])).toBe(sum(bytes(2, 3)))
  list.other = vm.runInNewContext('[new Uint8Array([1]), new ArrayBuffer(1)]')
  expect([...list.other]).toStrictEqual([new Uint8Array([1]), new ArrayBuffer(1)])
  expect(thrown(() => (list.a = new (class Pixels extends Uint8Array {})())).code).toBe(
    'UNSTORABLE',
  )
})

test('equal bytes are no change, and other bytes or another class are', () => {
  const list = open({ initial: { a: bytes(1), b: { data: bytes(1) }, c: { data: bytes(1) } } })
  list.a = list.b.data = bytes(1)
  expect(k.changes(list)).toEqual([])
  list.a = bytes(2)
  list.c.data = new Uint8Array([1])
  expect(k.changes(list).map(({ state }) => state)).toEqual(['setted', 'updated'])
})

describe('an edit in place', () => {
  const start = () => ({
    top: bytes(1),
    a: { data: bytes(1), items: [bytes(1)], map: new Map([['k', bytes(1)]]) },
  })

  test.each<[string, (db) => Uint8Array]>([
    ['list["top"]', (db) => db.top],
    ['list["a"].data', (db) => db.a.data],
    ['list["a"].data', (db) => Object.values<any>(db.a)[0]],
    ['list["a"].items[0]', (db) => db.a.items[0]],
    ['list["a"].map.k', (db) => db.a.map.get('k')],
    ['list["a"].map.k', (db) => [...db.a.map.values()][0]],
    ['list["top"]', (db) => (db.top = bytes(1))],
    ['list["a"].data', (db) => (db.a.data = bytes(1))],
  ])('of %s warns, and changes nothing', async (place, read) => {
    const { db, warnings } = watched(start())
    const held = await read(db)
    held[0] = 9
    expect(await warnings()).toEqual([expect.stringContaining(`The bytes at ${place} were`)])
    expect([k.copyOf(db), db.top, db.a.data]).toEqual([start(), bytes(1), bytes(1)])
  })

  test('is stored when the bytes are assigned back, and can be reverted', async () => {
    const { db, warnings } = watched(start())
    db.a.data = db.a.data.fill(9)
    expect([k.copyOf(db.a).data, k.stateOf(db, 'a')]).toEqual([bytes(9), 'updated'])
    k.revert(db)
    expect([db.a.data, await warnings()]).toEqual([bytes(1), []])
  })

  test('is stored inside a get-or-create object', async () => {
    const { db, warnings } = watched({})
    const file = await (db.file ??= { data: bytes(1) })
    file.data[0] = 9
    expect([db.file.data, await warnings()]).toEqual([bytes(9), []])
  })

  test.each<[string, (db) => Uint8Array]>([
    ['snapshot', (db) => k.snapshot<any>(db).a.data],
    ['snapshot of a part', (db) => k.snapshot(db.a).data],
    ['copyOf', (db) => k.copyOf(db).a.data],
    ['frozen', (db) => k.frozen<any>(db, 'a').data],
    ['helperOf', (db) => k.helperOf<any>(db, 'a')],
    ['pop', (db) => (db.a.items.length ? db.a.items.pop() : bytes(1))],
  ])('of what %s gives reaches no baseline, backup or later result', (_, read) => {
    const list = open({ initial: start() })
    k.setHelper(list, 'a', bytes(1))
    k.pending(list, () => (list.a.n = 1))
    read(list)[0] = 9
    expect(read(list)).toEqual(bytes(1))
    k.revert(list)
    expect(k.copyOf(list)).toEqual(start())
  })

  test('warns although much else was read since', async () => {
    const large = Array.from({ length: 40 }, () => Buffer.alloc(2 ** 20))
    const { db, warnings } = watched({ top: bytes(1), large })
    db.top[0] = 9
    for (const item of db.large) expect(item.length).toBe(2 ** 20)
    expect(await warnings()).toHaveLength(1)
  })
})

test('a snapshot with bytes stays the same object until they change', () => {
  const list = open({ initial: { a: { data: bytes(1) }, b: 1 } })
  const before = k.snapshot(list)
  expect(k.snapshot(list)).toBe(before)
  list.b++
  expect(k.snapshot(list).a).toBe(before.a)
})

test('searches, filters, indexes and schemas go by content', () => {
  const list = open({ schema: z.object({ hash: z.instanceof(Buffer) }) })
  k.index(list, 'hash', { unique: true })
  list.a = { hash: bytes(1), all: [bytes(1), bytes(2)], set: new Set([bytes(1)]) }
  list.b = { hash: bytes(2) }
  list.a.set.add(bytes(1))
  expect([list.a.all.indexOf(bytes(2)), list.a.set.has(bytes(1)), list.a.set.size]).toEqual([
    1,
    true,
    1,
  ])
  const filters = [{ hash: bytes(2) }, { hash: { $in: [bytes(2)] } }, { hash: { $ne: bytes(1) } }]
  for (const filter of filters) expect(k.find(list, filter)).toEqual([list.b])
  expect(k.find(list, { all: bytes(2) })).toEqual([list.a])
  expect(thrown(() => (list.b.hash = bytes(1))).code).toBe('DUPLICATE')
})

test('undo and redo restore bytes', () => {
  const list = open({ initial: { a: { data: bytes(1), all: [bytes(254), bytes(255)] } } })
  const steps = k.history(list)
  list.a.data = bytes(2)
  list.a.all.shift()
  steps.undo()
  expect(k.copyOf(list.a)).toEqual({ data: bytes(1), all: [bytes(254), bytes(255)] })
  steps.redo()
  expect(k.copyOf(list.a)).toEqual({ data: bytes(2), all: [bytes(255)] })
})

test('two writers merge around bytes, and never inside them', async () => {
  const file = newFile()
  const codes: string[] = []
  const first = open(file, { initial: { a: { data: bytes(0, 0), all: [bytes(253)] } } })
  await k.flush(first)
  const second = open(file, { onWarning: ({ code }) => codes.push(code) })
  Object.assign(first.a, { data: bytes(1, 0) }).all.push(bytes(254))
  Object.assign(second.a, { data: bytes(0, 1) }).all.push(bytes(255))
  await k.flush(first)
  await k.flush(second)
  expect([second.a.data, second.a.all.length, codes]).toEqual([bytes(0, 1), 3, ['CONFLICT']])
})

describe.each<[string, string | undefined, object]>([
  ['list.json', undefined, {}],
  ['list.json', '{\n  "old": { "$date": "soon" }\n}\n', {}],
  ['list.json', '{ "rows": [] }', { at: 'rows', key: 'id' }],
  ['list.json', '[]', { key: 'id' }],
  ['list.jsonl', '', { key: 'id' }],
  [
    'list.json',
    undefined,
    {
      serializer: {
        stringify: (x) => `#${JSON.stringify(x)}`,
        parse: (x) => JSON.parse(x.slice(1)),
      },
    },
  ],
])('in %s that holds %j', (name, text, options) => {
  test.each([3000, 900_000])('%i bytes take the room of base64, in format 3', async (size) => {
    if (text) expectWarning('UNSTORABLE', 'a value that JSON lacks')
    const file = newFile(name)
    if (text !== undefined) fs.writeFileSync(file, text)
    const stored = () =>
      [file, `${file}.keeplist`].map((each) => (fs.existsSync(each) ? fs.readFileSync(each) : ''))
    const entry = { id: 'a', data: Buffer.alloc(size, 200), kinds: KINDS, alike: { $date: 1 } }
    const list = open(file, options)
    list.a = entry
    await k.flush(list)
    k.commit(list)
    list.a.n = 1
    await k.close(list)
    const again = open(file, options)
    expect(k.copyOf(again.a).data.equals(entry.data)).toBe(true)
    expect({ ...k.copyOf(again.a), data: 0 }).toStrictEqual({ ...entry, data: 0, n: 1 })
    if (size > 3000) expect(stored().join('').length).toBeLessThan(size * 1.4)
    expect(stored().join('')).toMatch(/"format": ?3/)
  })
})

test('data of earlier formats that resembles the tag of bytes stays data', () => {
  const file = newFile()
  const alike = { $object: ['Buffer', 'AQI='] }
  const both = [{ $bigint: '1' }, { $object: alike }, { $bytes: 'AQI=' }]
  fs.writeFileSync(
    file,
    JSON.stringify({ alike, both, $keeplist: { format: 1, tagged: ['both'] } }),
  )
  expect(k.copyOf(open(file))).toEqual({ alike, both: [1n, alike, { $bytes: 'AQI=' }] })
})

test.each([
  ['Function', 'AQI='],
  ['Buffer', 'not base64'],
  ['Float64Array', 'AQI='],
  ['Buffer', 5],
  ['Buffer'],
])('a damaged tag is refused: %s %s', (...tag) => {
  const file = newFile()
  fs.writeFileSync(
    file,
    JSON.stringify({ a: { $object: tag }, $keeplist: { format: 3, tagged: ['a'] } }),
  )
  expect(thrown(() => open(file)).code).toBe('UNREADABLE')
})
