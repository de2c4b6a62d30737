import {
  belongsTo,
  changes,
  count,
  find,
  findOne,
  flush,
  hasMany,
  keyOf,
  page,
  pending,
  portal,
  stateOf,
} from 'keeplist'
import { expect, test, vi } from 'vitest'
import { open, thrown } from '../support/lists'
import { newFile, readJson } from '../support/project'

const keys = (list, where?, options?) => find(list, where, options).map(keyOf).join(' ')

test('a hit is the live entry: editing it is tracked and saved', async () => {
  const path = newFile()
  const users = open(path, { initial: { ana: { name: 'Ana', age: 31, tags: [] } } })
  expect(findOne(users, { name: 'Ana' })).toBe(users.ana)
  findOne(users, { name: 'Ana' }).age++
  page(users).items[0].tags.push('x')
  expect(stateOf(users, 'ana')).toBe('updated')
  await flush(users)
  expect(readJson(path).ana).toEqual({ name: 'Ana', age: 32, tags: ['x'] })
  expect([users.ana.tags, {}, 1].map(keyOf)).toEqual(['ana', undefined, undefined])
})

test('a predicate gets the data and not a proxy, and findOne stops at the first hit', () => {
  const list = open({ initial: { a: { n: 1 }, b: { n: 2 }, c: { n: 2 } } })
  const where = vi.fn((value) => structuredClone(value).n === 2)
  expect(findOne(list, where)).toBe(list.b)
  expect(where.mock.calls).toEqual([
    [{ n: 1 }, 'a'],
    [{ n: 2 }, 'b'],
  ])
  expect(findOne(list, { n: 3 })).toBeUndefined()
})

test('primitives are hits too, falsy ones included', () => {
  const list = open({ initial: { a: 0, b: null, c: '', d: 2 } })
  expect([find(list), findOne(list), count(list, { $gte: 0 })]).toEqual([[0, null, '', 2], 0, 2])
})

test('queries see what the list shows, in its order', () => {
  const list = open()
  for (const key of ['z', 10, 'a', 2, '01']) list[key] = { n: 1 }
  expect(keys(list)).toBe(Object.keys(list).join(' '))
  expect(keys(list, {}, { sort: { n: -1 }, limit: 3 })).toBe('2 10 z')
  expect(findOne(list)).toBe(list[2])
  pending(list, () => delete list.z)
  expect(keys(list)).toBe('2 10 a 01')
  portal(list, { a: { n: 1 } })
  expect(keys(list)).toBe('a')
})

test('sorts by several fields, by type first, and by the nearest item of an array', () => {
  const values = [null, NaN, -1, 2n, 10, '10', '9', {}, false, true, new Date(0)]
  const mixed = open({ initial: values.map((v) => ({ v })).reverse() })
  expect(find(mixed, {}, { sort: { v: 1 } }).map(({ v }) => JSON.stringify(String(v)))).toEqual(
    values.map((v) => JSON.stringify(String(v))),
  )
  const list = open({
    initial: { a: { n: 2, o: { m: 1 } }, b: { n: [1, 3] }, c: { n: 2, o: { m: 2 } }, d: {} },
  })
  expect(keys(list, {}, { sort: { n: 1, 'o.m': -1 } })).toBe('d b c a')
  expect(keys(list, {}, { sort: { n: -1 } })).toBe('b a c d')
})

test('pages and windows cut the sorted result', () => {
  const list = open({ key: 'n', initial: Array.from({ length: 25 }, (_, n) => ({ n })) })
  expect(keys(list, {}, { offset: 3, limit: 2, sort: { n: -1 } })).toBe('21 20')
  expect(keys(list, {}, { limit: 0 })).toBe('')
  expect(findOne(list, {}, { offset: 1, sort: { n: -1 } }).n).toBe(23)
  expect(page(list, { n: { $lt: 5 } }, { page: 3, perPage: 2, sort: { n: -1 } })).toEqual({
    items: [{ n: 0 }],
    page: 3,
    perPage: 2,
    pages: 3,
    total: 5,
  })
  expect(page(list, {}, { page: 3 })).toEqual({
    items: [],
    page: 3,
    perPage: 20,
    pages: 2,
    total: 25,
  })
  expect(page(open())).toMatchObject({ items: [], pages: 0, total: 0 })
})

test('relations give frozen snapshots, nested too, and leave the lists alone', () => {
  const teams = open({ initial: { 7: { name: 'Red' } } })
  const users = open({ initial: { ana: { teamId: 7 }, bo: { teamId: 8 }, cy: {} } })
  const posts = open({
    initial: {
      p: { by: 'ana', n: 1 },
      q: { by: ['ana', 'bo', 'bo'], n: 2 },
      r: { by: 'ana', n: 0 },
    },
  })
  const written = hasMany(posts, 'by', { where: { n: { $gt: 0 } }, sort: { n: -1 } })
  const hits = find(users, {}, { include: { written, team: belongsTo(teams, 'teamId') } })
  expect(hits.map((hit) => [keyOf(hit), hit.written.map(keyOf), hit.team])).toEqual([
    ['ana', ['q', 'p'], { name: 'Red' }],
    ['bo', ['q'], undefined],
    ['cy', [], undefined],
  ])
  expect(
    [hits[0], hits[0].written, hits[0].written[0].by, hits[0].team].every(Object.isFrozen),
  ).toBe(true)
  const team = findOne(
    teams,
    {},
    { include: { users: hasMany(users, 'teamId', { include: { written } }) } },
  )
  expect(team.users[0].written[1]).toEqual({ by: 'ana', n: 1 })
  expect([teams, users, posts].flatMap((list) => changes(list))).toEqual([])
  posts.p.n = 5
  expect(team.users[0].written[1].n).toBe(1)
  delete teams[7]
  expect(findOne(users, {}, { include: { team: belongsTo(teams, 'teamId') } })).toEqual({
    teamId: 7,
  })
})

test('a bad filter in a relation is an error even without hits', () => {
  const include = { all: hasMany(open(), 'a', { where: { $nope: 1 } }) }
  expect(thrown(() => find(open(), {}, { include })).code).toBe('BAD_FILTER')
})

test.each([10, 500])('nested relations look at each of %i related entries once', (size) => {
  const rows = (row) => Array.from({ length: size }, (_, id) => ({ id, ...row(id) }))
  const users = open({ key: 'id', initial: rows(() => ({})) })
  const posts = open({ key: 'id', initial: rows((id) => ({ by: id >> 1 })) })
  const where = vi.fn(() => true)
  const author = belongsTo(users, 'by', { include: { posts: hasMany(posts, 'by', { where }) } })
  const hits = find(
    users,
    {},
    { include: { posts: hasMany(posts, 'by', { where, include: { author } }) } },
  )
  expect(where).toHaveBeenCalledTimes(2 * size)
  expect(hits[1].posts[0].author.posts.map(keyOf)).toEqual(['2', '3'])
  expect(hits[1].posts[0].author).toBe(hits[1].posts[1].author)
})
