// A reference follows its value.
import { createRequire } from 'node:module'
import { inspect } from 'node:util'
import * as k from 'keeplist'
import { expect, test } from 'vitest'
import { run } from '../support/project'
import { likePlain, start, watched } from './support'

const _ = createRequire(import.meta.url)('lodash')

function rename(db, from = 'a', to = 'b') {
  db[to] = db[from]
  delete db[from]
}

likePlain({
  'an item held through a filter'(db) {
    const held = db.rows[1]
    db.rows = db.rows.filter((row) => row.id > 1)
    held.seen = true
  },
  'an item shifted into another array'(db, other) {
    const row = db.rows.shift()
    other.done.push(row)
    row.at = 5
  },
  'an item pushed first and removed later'(db, other) {
    const row = db.rows[0]
    other.done.push(row)
    db.rows.shift()
    row.at = 5
  },
  'an item edited on its way, and dropped in the end'(db, other) {
    const row = db.rows.shift()
    row.at = 5
    other.done.push(row)
    other.done.pop()
  },
  'a swap'(db, other) {
    const [first, second] = [db.rows[0], other.rows[1]]
    ;[db.rows[0], other.rows[1]] = [other.rows[1], db.rows[0]]
    first.was = 0
    second.was = 1
  },
  'a renamed key, and its parts'(db, other) {
    const [held, part] = [db.a, db.a.in]
    other.b = held
    delete db.a
    held.n++
    part.n++
    return [other.b === held, inspect(held)]
  },
  'a value that is read under both names, many times over'(db) {
    const held: any[] = []
    for (let turn = 0; turn < 50; turn++) {
      const [from, to] = turn % 2 ? 'ba' : 'ab'
      db[to] = db[from]
      held.push(db[to])
      delete db[from]
    }
    held.forEach((one, at) => (one[`f${at}`] = one.n++))
    return held.map(Object.keys)
  },
  'lodash pull': (db) => void _.pull(db.rows, db.rows[0], db.rows[1]),
})

test('lodash pull finds its items although a listener reads them half-way', () => {
  const { db } = watched()
  k.subscribe(db, () => JSON.stringify(db))
  _.pull(db.rows, db.rows[0], db.rows[1])
  expect(db.rows).toEqual([{ id: 3 }])
})

test('a value that stays in its first place is copied', async () => {
  const { db, warnings } = watched()
  const held = db.a
  db.b = held
  held.n++
  expect([db.a.n, db.b.n, await warnings()]).toEqual([1, 0, []])
})

test('a value that leaves in a later run is not followed', async () => {
  const { db, warnings } = watched()
  const held = (db.b = db.a)
  await k.flush(db)
  delete db.a
  held.n++
  expect([db.b.n, (await warnings()).length]).toEqual([0, 1])
})

test('a reference follows its value to another list', async () => {
  const [from, to] = [watched(), watched()]
  const row = from.db.rows.shift()
  to.db.done.push(row)
  row.at = 5
  expect(to.db.done).toEqual([{ id: 1, at: 5 }])
  expect([await from.warnings(), await to.warnings()]).toEqual([[], []])
})

test.each<[string, (db, move: () => void) => unknown]>([
  ['cancel', (db, move) => (k.pending(db, move), k.cancel(db))],
  ['revert', (db, move) => (move(), k.revert(db))],
  ['a rollback', (db, move) => expect(() => k.transaction(db, () => (move(), db.x.y))).toThrow()],
  [
    'undo',
    (db, move) => {
      const steps = k.history(db)
      k.transaction(db, move)
      steps.undo()
    },
  ],
])('a reference goes back with its value after %s', async (_, takeBack) => {
  const { db, warnings } = watched()
  const [held, row] = [db.a, db.rows[0]]
  takeBack(db, () => {
    rename(db)
    db.done.push(db.rows.shift())
  })
  expect(k.snapshot(db)).toEqual(start())
  held.n = row.n = 7
  expect([db.a.n, db.rows[0].n, await warnings()]).toEqual([7, 7, []])
})

test('a rollback puts equal items back in their own places', () => {
  const { db } = watched({ rows: [{ n: 0 }, { n: 0 }] })
  const [first, second] = db.rows
  const swap = () => ([db.rows[0], db.rows[1]] = [second, first])
  expect(() => k.transaction(db, () => (swap(), db.x.y))).toThrow(TypeError)
  first.n++
  expect(db.rows).toEqual([{ n: 1 }, { n: 0 }])
})

test('a move that a unique index refuses leaves the reference where it was', () => {
  const { db } = watched({ a: { mail: 'x' } })
  k.index(db, 'mail', { unique: true })
  const held = db.a
  expect(() => rename(db)).toThrow(/mail/)
  expect(db.a).toBe(held)
  delete db.a
  db.b = held
  held.mail = 'y'
  expect(k.findOne(db, { mail: 'y' })).toBe(db.b)
})

test('a linked list gets edits that are made after a move', () => {
  const [{ db }, mirror] = [watched(), watched({})]
  k.link(db, mirror.db)
  const held = db.a
  rename(db)
  held.n++
  expect(k.snapshot(mirror.db)).toEqual(k.snapshot(db))
})

test('a reference follows its value between the import and require builds', async () => {
  const code = `import { createList } from 'keeplist'
    import { createRequire } from 'node:module'
    const from = createList({ initial: { a: { n: 0 } } })
    const to = createRequire(import.meta.url)('keeplist').createList()
    const held = (to.b = from.a)
    delete from.a
    held.n++
    ;(held.tags ??= []).push(1)
    console.log(JSON.stringify(to))`
  expect(await run(code, { type: 'mjs' })).toMatchObject({
    stdout: '{"b":{"n":1,"tags":[1]}}\n',
    stderr: '',
  })
})

test('values that keep moving take no more memory', async () => {
  const code = `require('node:v8').setFlagsFromString('--expose-gc')
    const gc = require('node:vm').runInNewContext('gc')
    const { rows } = require('keeplist').createList({ initial: { rows: [{ id: 1 }, { id: 2 }] } })
    async function heapAfter(turns) {
      while (turns--) await ([rows[0], rows[1]] = [rows[1], rows[0]])
      gc()
      return process.memoryUsage().heapUsed
    }
    heapAfter(2000).then(async (before) => console.log((await heapAfter(5000)) - before))`
  expect(parseInt((await run(code)).stdout)).toBeLessThan(1_000_000)
})
