// What a program puts in is found, although the list holds a copy.
import { expect, test } from 'vitest'
import { likePlain, watched } from './support'

likePlain({
  'indexOf, for a splice'(db) {
    const mine = { id: 4 }
    db.rows.push(mine, { id: 5 })
    db.rows.splice(db.rows.indexOf(mine), 1)
  },
  'among equal items'(db) {
    const mine = { id: 1 }
    db.rows.push(mine, { id: 1 })
    return [db.rows.lastIndexOf(mine), db.rows.includes(mine), db.rows.includes({ id: 1 })]
  },
  'after an edit, a filter and a move'(db, other) {
    const mine = { id: 4 }
    db.rows.push(mine)
    db.rows[3].seen = true
    db.rows = db.rows.filter((row) => row.id > 1)
    other.done.push(db.rows.pop())
    return [db.rows.indexOf(mine), other.done.indexOf(mine)]
  },
  'in a Set'(db) {
    const mine = { id: 4 }
    db.set = new Set([mine])
    return [db.set.add(mine).size, db.set.has(mine), db.set.delete(mine), db.set.has(mine)]
  },
  'as the key of a Map'(db) {
    const mine = { id: 4 }
    db.map = new Map()
    db.map.set(mine, 1).set(mine, 2)
    return [db.map.size, db.map.has(mine), db.map.get(mine), db.map.delete(mine)]
  },
  'a live value that was copied in'(db, other) {
    other.done.push(db.a)
    return other.done.indexOf(db.a)
  },
})

test('objects given in initial stay unknown', () => {
  const ana = { name: 'Ana' }
  const { db } = watched({ team: new Set([ana]), rows: [ana] })
  expect([db.team.has(ana), db.rows.includes(ana)]).toEqual([false, false])
})

test('a pushed object shows no trace of it, and is found whenever it is frozen', () => {
  const { db } = watched()
  const [before, after] = [Object.freeze({ id: 4 }), { id: 5 }]
  db.rows.push(before, after)
  Object.freeze(after)
  db.rows.push(before, after)
  expect(Reflect.ownKeys(after)).toEqual(['id'])
  expect([db.rows.indexOf(before), db.rows.lastIndexOf(before)]).toEqual([3, 5])
  expect([db.rows.indexOf(after), db.rows.lastIndexOf(after)]).toEqual([4, 6])
  expect(db.rows.indexOf({ ...after })).toBe(-1)
})
