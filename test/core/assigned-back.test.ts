// A spread of a value that is assigned to the value's own place.
import { changes, subscribe } from 'keeplist'
import { expect, test, vi } from 'vitest'
import { likePlain, watched } from './support'

likePlain({
  'a spread, with its parts edited before and after'(db) {
    const part = db.a.in
    part.n++
    db.a = { ...db.a }
    part.n++
    return part === db.a.in
  },
  'a spread with another value'(db) {
    db.a = { ...db.a, n: 1 }
  },
  'a spread with its fields in another order'(db) {
    db.a = { in: db.a.in, n: db.a.n }
    return Object.keys(db.a)
  },
  'a spread with an equal part from elsewhere'(db, other) {
    const part = ((other.b = { in: { n: 0 } }), other.b.in)
    db.a = { ...db.a, in: part }
    delete other.b
    part.n++
  },
  'a spread after the value was put elsewhere'(db, other) {
    const held = db.a
    other.b = held
    db.a = { ...held }
    held.n++
  },
})

test('a spread is no change, and a later edit of it is warned of', async () => {
  const { db, warnings } = watched()
  const listener = vi.fn()
  subscribe(db, listener)
  const spread = { ...db.a }
  db.a = spread
  expect([changes(db), listener.mock.calls]).toEqual([[], []])
  spread.in.n++
  expect([await warnings(), db.a.in.n]).toEqual([[], 1])
  spread.n++
  expect(await warnings()).toEqual([expect.stringMatching(/^NOT_STORED .*\["a"\] was edited/)])
})

test('a getter in such an object is called once', () => {
  const { db } = watched()
  const get = vi.fn(() => 0)
  db.a = Object.defineProperty({ ...db.a }, 'n', { get })
  expect([db.a.n, get.mock.calls.length]).toEqual([0, 1])
})
