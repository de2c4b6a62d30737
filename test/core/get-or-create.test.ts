// Edits to an object that was just assigned to a missing key are stored.
import path from 'node:path'
import { inspect } from 'node:util'
import * as k from 'keeplist'
import { expect, test } from 'vitest'
import { z } from 'zod'
import { folder, readJson, run } from '../support/project'
import { likePlain, watched } from './support'

likePlain({
  'an array': (db) => (db.tags ??= []).push('a'),
  'a counter': (db) => [(db.hits ??= { n: 0 }).n++, db.hits.n],
  'a chain': (db) => ((db.x ||= {}).y ||= new Set()).add(1).size,
  'in a Map'(db) {
    db.map = new Map()
    let tags = db.map.get('k')
    if (!tags) db.map.set('k', (tags = []))
    tags.push(1)
  },
  'edits through both the object and the list'(db) {
    const tags = (db.tags ??= [])
    tags.push(1)
    db.tags.push(2)
    tags.push(3)
  },
  'grouping live items, which are then removed'(db, other) {
    for (const row of db.rows) (row.tags ??= []).push(row.id)
    for (const row of db.rows) (other[`g${row.id % 2}`] ??= []).push(row)
    db.rows.length = 0
  },
  'in a value that is then deleted'(db) {
    ;(db.a.tags ??= []).push(1)
    delete db.a
  },
  'in a value that then moves'(db, other) {
    const tags = (db.a.tags ??= [])
    other.b = db.a
    delete db.a
    tags.push(1)
    return inspect(other.b)
  },
  'printing, and listing keys'(db) {
    ;(db.a.tags ??= []).push(1)
    return [inspect(db.a), Reflect.ownKeys(db.a)]
  },
})

test('an object that is assigned to several missing keys is a template', async () => {
  const { db, warnings } = watched({})
  const row = { id: 0 }
  for (let i = 0; i < 3; i++) {
    row.id = i
    if (!db[i]) db[i] = row
  }
  expect([Object.values(db), await warnings()]).toEqual([[{ id: 0 }, { id: 1 }, { id: 2 }], []])
})

test('an edit reaches the list that its value has moved to', () => {
  const [{ db }, other] = [watched({ a: {} }), watched({})]
  const tags = (db.a.tags ??= [])
  other.db.a = db.a
  delete db.a
  tags.push(1)
  expect(k.snapshot(other.db)).toEqual({ a: { tags: [1] } })
})

test('a large object that is edited and read in turn is stored, with one warning', async () => {
  const { db, warnings } = watched({})
  const numbers = (db.numbers ??= Array(20_000).fill(0))
  for (let turn = 0; turn < 2000; turn++) numbers.push(db.numbers.length)
  expect([(await warnings()).length, db.numbers.length]).toEqual([1, 22_000])
})

test('an edit that the schema refuses is a warning', async () => {
  const { db, warnings } = watched({}, { schema: z.array(z.string()) })
  ;(db.tags ??= []).push(1)
  expect(await warnings()).toEqual([expect.stringMatching(/^NOT_STORED.*list\["tags"\]/)])
  expect(db.tags).toEqual([])
})

test('an edit that a unique index refuses is a warning', async () => {
  const { db, warnings } = watched({ a: { mail: 'x' } })
  k.index(db, 'mail', { unique: true })
  ;(db.b ??= {}).mail = 'x'
  expect([(await warnings()).length, db.b]).toEqual([1, {}])
})

test('a query, a listener and a linked list see the edit', async () => {
  const [{ db }, mirror] = [watched({}), watched({})]
  k.index(db, 'n')
  k.link(db, mirror.db)
  let heard
  k.subscribe(db, () => (heard = db.hits.n))
  ;(db.hits ??= { n: 0 }).n++
  expect([k.count(db, { n: 1 }), heard, mirror.db.hits.n]).toEqual([1, 1, 1])
})

test('the edit is part of its transaction, and so of one undo step', () => {
  const { db } = watched({})
  const steps = k.history(db)
  k.transaction(db, () => (db.tags ??= []).push(1))
  steps.undo()
  expect(Object.keys(db)).toEqual([])
  steps.redo()
  expect(db.tags).toEqual([1])
})

test('a rollback or a cancel takes the edit back', async () => {
  const { db, warnings } = watched({ a: {} })
  expect(() => k.transaction(db, () => (db.tags ??= []).push(1) + db.x.y)).toThrow(TypeError)
  k.pending(db, () => (db.a.tags ??= []).push(1))
  expect(k.stateOf(db, 'a')).toBe('never')
  k.cancel(db)
  expect([await warnings(), k.snapshot(db)]).toEqual([[], { a: {} }])
})

test('an edit made before a transaction outlasts its rollback', () => {
  const { db } = watched({})
  ;(db.tags ??= []).push(1)
  expect(() => k.transaction(db, () => db.tags.push(2) + db.x.y)).toThrow(TypeError)
  expect(db.tags).toEqual([1])
})

test.each([
  ['ends', `(db.tags ??= []).push('a')`],
  ['exits', `(db.tags ??= []).push('a'); process.exit()`],
  ['throws', `(db.tags ??= []).push('a'); throw 1`],
  ['closes the list', `(db.tags ??= []).push('a'); k.close(db)`],
  ['is exiting', `process.on('exit', () => (db.tags ??= []).push('a'))`],
])('the edit is saved when the program %s', async (_, code) => {
  const cwd = folder()
  await run(`const k = require('keeplist'), db = k.createList('db.json'); ${code}`, { cwd })
  expect(readJson(path.join(cwd, 'db.json')).tags).toEqual(['a'])
})

test.each<[string, (mine: any, stored: any) => unknown]>([
  ['a counter', (mine, stored) => [mine.n++, stored.n++, mine.n++]],
  ['a pop', (mine, stored) => [mine.items.push(1), stored.items.push(2), mine.items.pop()]],
])('%s that misses an edit of the list’s own value is warned of', async (_, work) => {
  const codes: string[] = []
  const db = k.createList<any>({ onWarning: ({ code }) => codes.push(code) })
  work((db.a ??= { n: 0, items: [] }), db.a)
  await k.flush(db)
  expect(codes).toEqual(['NOT_STORED'])
})
