import { expect, test } from 'vitest'
import { site } from '../support/pages'

const visit = site(`import 'angular'
  import 'keeplist/compat/local-dbstore'
  angular.module('harbour', ['LocalDbStore']).run(['localDbStore', 'FixtureStore', (db, fixtures) => {
    Object.assign(window, { db, fixtures, boats: db('boats'), trips: db('trips') })
  }])
  angular.bootstrap(document.getElementById('root'), ['harbour'], { strictDi: true })
  window.reported = []
  console.error = (error) => reported.push(error.code)`)

const inPage = async (code: string) => (await (await visit()).tab()).evaluate(`(() => {${code}})()`)

test('create numbers the very row, takes JSON text and saves at once', async () => {
  expect(
    await inPage(`localStorage.boats = '[{"id":4,"name":"Tern"}]'
      const row = { name: 'Gull' }
      const same = boats.create(row) === row
      boats.remove({ id: 5 })
      return [same, row.id, boats.create('{"name":"Auk"}'), trips.create({}), localStorage.boats]`),
  ).toEqual([
    true,
    5,
    { name: 'Auk', id: 5 },
    { id: 1 },
    '[{"id":4,"name":"Tern"},{"name":"Auk","id":5}]',
  ])
})

test('update replaces and remove removes the first match only', async () => {
  expect(
    await inPage(`for (const n of [1, 2, 3]) boats.create({ red: true, n })
      return [boats.update({ red: true }, '{"n":9}'), boats.update({ id: 7 }, {}),
        boats.remove({ red: true }), boats.remove({ id: 7 }), JSON.parse(localStorage.boats)]`),
  ).toEqual([true, false, true, true, [{ n: 9 }, { red: true, n: 3, id: 3 }]])
})

test('filters are strict on every key, so a near match is never touched', async () => {
  expect(
    await inPage(`boats.create({ a: 1, b: 1, tags: ['x'] })
      boats.remove({ a: 1, b: 2 })
      return [boats.findOne({ a: 1, b: 2 }), boats.update({ a: 1, b: 2 }, {}), boats.findOne({}),
        boats.findAll({ a: '1' }), boats.findAll({ tags: 'x' }), boats.findAll().length, boats.findOne({ a: 1 }).id]`),
  ).toEqual([undefined, false, undefined, [], [], 1, 1])
  await expect(inPage('boats.findOne()')).rejects.toThrow('Pass a filter')
})

test('include attaches children, nested ones and whole collections, to copies', async () => {
  expect(
    await inPage(`boats.create({})
      for (const boat of [1, 2]) trips.create({ boat })
      for (const trip of [1, 2]) db('logs').create({ trip })
      db('ports').create({})
      trips.belongsTo([{ boats: 'wrong' }])
      db('trips').belongsTo([{ boats: 'boat' }])
      db('logs').belongsTo([{ trips: 'trip' }])
      boats.findOne({ id: 1 }).id = 8
      return [boats.findAll({}, { include: [{ trips: ['logs'] }, 'ports'] }),
        boats.findOne({ id: 9 }, { include: ['trips'] }), localStorage.boats]`),
  ).toEqual([
    [{ id: 1, trips: [{ id: 1, boat: 1, logs: [{ id: 1, trip: 1 }] }], ports: [{ id: 1 }] }],
    undefined,
    '[{"id":1}]',
  ])
})

test('each call sees localStorage as it is', async () => {
  expect(
    await inPage(`const seen = []
      for (const change of [() => localStorage.clear(), () => delete localStorage.boats, db.clear,
        () => (localStorage.boats = '[{"id":2},{"id":1},{"id":1},{}]')]) {
        boats.create({})
        change()
        seen.push(boats.findAll())
      }
      localStorage.other = 1
      db.clear()
      return [seen, localStorage.length]`),
  ).toEqual([[[], [], [], [{ id: 2 }, { id: 1 }, { id: 1 }, {}]], 0])
})

test('a name may be a member of Storage, and FixtureStore takes it first', async () => {
  expect(
    await inPage(`fixtures.set('key', [{ id: 3 }])
      fixtures.create('key', {})
      return [fixtures.get('key'), fixtures.genId('key'), fixtures.findIndex('key', { id: 4 })]`),
  ).toEqual([[{ id: 3 }, { id: 4 }], 5, 1])
})

test('a foreign item is reported, and kept when a save replaces it', async () => {
  expect(
    await inPage(`localStorage.boats = '{"theirs":1}'
      const found = [boats.findAll(), localStorage.boats]
      boats.create({})
      return [found, reported, Object.values(localStorage).sort()]`),
  ).toEqual([
    [[], '{"theirs":1}'],
    ['UNREADABLE', 'SET_ASIDE'],
    ['[{"id":1}]', '{"theirs":1}'],
  ])
})
