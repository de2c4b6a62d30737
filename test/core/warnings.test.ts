// An edit that cannot reach the list is a warning.
import * as k from 'keeplist'
import { expect, onTestFinished, test, vi } from 'vitest'
import { open } from '../support/lists'
import { newFile } from '../support/project'
import { expectWarning } from '../support/warnings'
import { start, watched } from './support'

const editLater = (db, row = { done: false }) => {
  db.rows.push(row)
  row.done = true
}

test.each<[string, (db, row) => unknown, string]>([
  ['an edit of a pushed object', (db) => editLater(db), 'list["rows"][3]'],
  ['an edit of an assigned entry', (db, row) => ((db.b = row), row.n++), 'list["b"]'],
  ['an edit of an assigned field', (db, row) => ((db.a.in = row), row.n++), 'list["a"].in'],
  [
    'an edit of a pushed object whose array was filtered',
    (db, row) => (db.rows.push(row), (db.rows = db.rows.slice(1)), row.n++),
    'list["rows"][2]',
  ],
  [
    'an edit of a template in a later run',
    async (db, row) => (await (db.b ??= row), await (db.c ??= row), row.n++),
    'list["c"]',
  ],
  [
    'an edit of an item whose assigned array was filtered',
    async (db, row) => ((db.b = [row, 0]), await (db.b = db.b.filter(Boolean)), row.n++),
    'list["b"]',
  ],
  [
    'an edit of an item whose created array was filtered',
    async (db, row) => (await (db.b ??= [row, 0]), (db.b = db.b.filter(Boolean)), row.n++),
    'list["b"]',
  ],
  [
    'an edit of a pushed object whose array was loaded again',
    (db, row) => (
      db.rows.push(row),
      k.load(db, { rows: [{ id: 0 }, ...k.snapshot(db.rows)] }),
      row.n++
    ),
    'list["rows"]',
  ],
  [
    'an edit that follows one made in both places',
    async (db, row) => ((db.b = row), row.n++, await db.b.n++, row.n++),
    'list["b"]',
  ],
  [
    'an edit of a template after its last use',
    (db, row) => ((db.b ??= row), (db.c ??= row), row.n++),
    'list["c"]',
  ],
  [
    'an edit of a created object that was also pushed',
    (db, row) => (db.rows.push((db.b ??= row)), row.n++),
    'list["rows"][3]',
  ],
  ['a write to a deleted entry', (db) => ((held) => (delete db.a, held.n++))(db.a), 'list["a"]'],
  [
    'a write to a replaced field',
    (db, row) => ((held) => ((db.a.in = row), held.n++))(db.a.in),
    'list["a"].in',
  ],
  [
    'an edit between the copy and the removal of a moving item',
    (db) => (db.done.push(db.rows[0]), (db.rows[0].at = 5), db.rows.shift()),
    'list["done"][0]',
  ],
  [
    'an edit between the copy and setting the old place to null',
    (db) => (db.done.push(db.a), db.a.n++, (db.a = null)),
    'list["done"][0]',
  ],
])('%s warns, and names the place', async (_, program, place) => {
  const { db, warnings } = watched()
  const row = { n: 1 }
  await program(db, row)
  const heard = await warnings()
  expect(heard).toEqual([expect.stringMatching(/^NOT_STORED/)])
  expect(heard[0]).toContain(place)
})

test.each<[string, (db, row) => unknown]>([
  [
    'an object that is edited and assigned again',
    (db, row) => ((db.b = row), row.n++, (db.b = row)),
  ],
  ['the same edit made in the list', (db, row) => ((db.b = row), row.n++, db.b.n++)],
  ['an edit after the copy was deleted', (db, row) => ((db.b = row), delete db.b, row.n++)],
  ['a backup that is put back', (db) => ((db.b = db.a), db.a.n++, (db.a = db.b))],
  [
    'a write to a removed item that is rolled back',
    (db) => {
      expect(() => k.transaction(db, () => db.rows.pop().id++ + db.x.y)).toThrow(TypeError)
      db.rows.pop()
    },
  ],
])('%s is no warning', async (_, program) => {
  const { db, warnings } = watched()
  program(db, { n: 1 })
  expect(await warnings()).toEqual([])
})

test('an edit in a later run is noticed by the next save', async () => {
  const onWarning = vi.fn()
  const db = open(newFile(), { onWarning, debounce: 5 })
  const row = { n: 1 }
  await (db.a = row)
  row.n++
  await vi.waitFor(() => expect(onWarning).toHaveBeenCalledOnce())
  expect(row.n).toBe(2)
})

test('by default each kind is printed once for each list', async () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {})
  onTestFinished(() => warn.mockRestore())
  for (const db of [open({ initial: start() }), open({ initial: start() })]) {
    editLater(db)
    editLater(db)
    k.find(db, { id: undefined })
    await k.flush(db)
  }
  expect(warn).toHaveBeenCalledTimes(4)
})

test('a handler that throws reaches neither the program nor onError', async () => {
  expectWarning('NOT_STORED', 'SyntaxError')
  const [onError, onWarning] = [vi.fn(), vi.fn(() => JSON.parse(''))]
  const db = open({ initial: start(), onError, onWarning })
  editLater(db)
  await k.flush(db)
  expect(onWarning).toHaveBeenCalledWith(expect.any(k.KeeplistError))
  expect(onError).not.toHaveBeenCalled()
})

test('a vast gap in an array of the program’s own is refused too', async () => {
  const { db, warnings } = watched()
  const days = Object.assign([], { 1_700_000_000: 'x' })
  expect(() => (db.a = { days })).toThrow('list["a"].days would leave a gap')
  ;(db.byDay ??= [])[20_181_020] = 'x'
  expect([await warnings(), db.byDay]).toEqual([[expect.stringContaining('would leave a gap')], []])
})
