import { createRequire } from 'node:module'
import * as k from 'keeplist'
import { expect, test } from 'vitest'
import { thrown } from '../support/lists'
import { likePlain, watched } from './support'

const _ = createRequire(import.meta.url)('lodash')

const parsed = (fields: object) =>
  Object.assign(Object.create(Object.create(null)), fields) as Record<string, unknown>

likePlain({
  'lodash copies and compares a Set, a Map and a Date'(db) {
    const make = () => ({ set: new Set([{ n: 1 }]), map: new Map([['k', [1]]]), at: new Date(5) })
    db.b = make()
    const copy = _.cloneDeep(db.b)
    copy.map.get('k').push(2)
    return [copy, _.isEqual(db.b, make()), _.isEqual(db.b, copy)]
  },
})

test.each<[string, (db, edit: () => void) => unknown]>([
  ['cancel', (db, edit) => (k.pending(db, edit), k.cancel(db))],
  ['a rollback', (db, edit) => expect(() => k.transaction(db, () => (edit(), db.x.y))).toThrow()],
])('a loop over a Map or Set meets each key once despite %s', (_, takeBack) => {
  const map = new Map(Object.entries({ a: 1, b: 2, c: 3 }))
  const { db } = watched({ map, in: { set: new Set('abc') } })
  const met: string[] = []
  for (const [key] of db.map) {
    if (met.push(key) > 9) break
    takeBack(db, () => db.map.set(key, 0))
  }
  for (const key of db.in.set) {
    if (met.push(key) > 9) break
    takeBack(db, () => db.in.set.delete(key))
  }
  expect(met.join('')).toBe('abcabc')
})

test('what a query parser makes is plain data, and a filter', () => {
  const { db } = watched({})
  db.a = parsed({ n: 1, in: parsed({ n: 2 }) })
  expect(k.snapshot(db.a)).toStrictEqual({ n: 1, in: { n: 2 } })
  expect(k.count(db, parsed({ n: parsed({ $gt: 0 }) }))).toBe(1)
})

test('a write far past the end of an array is refused, with the path and the limit', () => {
  const { db } = watched()
  const { code, message } = thrown(() => (db.rows[20_181_020] = 1))
  expect([code, db.rows.length]).toEqual(['UNSTORABLE', 3])
  expect(message).toMatch(/list\["rows"\]\[20181020\].* 10000000 /)
})
