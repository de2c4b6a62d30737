import fc from 'fast-check'
import { add, belongsTo, count, find, findOne, flush, hasMany, history, index } from 'keeplist'
import { keyOf, liveQuery, load, page, snapshot, stateOf } from 'keeplist'
import { expect, test, vi } from 'vitest'
import { open, openAt, thrown } from '../support/lists'
import { newFile } from '../support/project'
import { expectWarning } from '../support/warnings'

const blog = (path?) =>
  openAt(path, {
    initial: {
      posts: [
        { id: 7, by: 'ana', likes: 3 },
        { id: 0, by: 'bo', likes: 9 },
        { id: 1, by: 'ana', likes: 5 },
      ],
      users: { ana: { age: 31 }, bo: { age: 17 } },
      comments: [{ post: 1, text: 'a' }],
    },
  })
const ids = (rows) => rows.map((row) => row.id)

test('queries search an array, and give its live items', () => {
  const db = blog()
  expect(ids(find(db.posts, { by: 'ana' }, { sort: { likes: -1 } }))).toEqual([1, 7])
  expect(ids(find(db.posts, (_, key) => key !== '1', { offset: 1 }))).toEqual([1])
  expect(count(db.posts, { likes: { $gt: 3 } })).toBe(2)
  expect(page(db.posts, {}, { page: 2, perPage: 2 })).toMatchObject({
    items: [{ id: 1 }],
    total: 3,
  })
  expect(findOne(db.posts, { id: 0 })).toBe(db.posts[1])
  findOne(db.posts, { id: 0 }).likes++
  expect([db.posts[1].likes, stateOf(db, 'posts')]).toEqual([10, 'updated'])
})

test('queries search an object of rows, at any depth, and an array of primitives', () => {
  const db = blog()
  expect(find(db.users, (_, key) => key === 'bo')).toEqual([{ age: 17 }])
  db.deep = { tags: ['a', null, 'b'] }
  expect(find(db.deep.tags, { $gt: 'a' })).toEqual(['b'])
  expect(count(db.deep.tags)).toBe(3)
})

test('get-or-create gives something to search, the first time too', () => {
  const db = open()
  const tags = (db.tags ??= [])
  const query = liveQuery(tags)
  tags.push({ name: 'a' })
  expect([count(tags), query.get()]).toEqual([1, [{ name: 'a' }]])
  expect(findOne(tags)).toBe(db.tags[0])
})

test('what is no list and no part is refused, and a function that needs a list names `at`', () => {
  const db = blog()
  db.seen = new Map()
  for (const target of [[], snapshot(db.posts), db.seen, undefined])
    expect(thrown(() => find(target)).code).toBe('BAD_ARGUMENT')
  for (const call of [add, index, stateOf])
    expect(thrown(() => call(db.posts, 'id')).message).toContain('"at"')
})

test('a live query follows edits, replacement, deletion and undo', () => {
  const db = blog()
  const steps = history(db)
  const heard = []
  liveQuery(db.posts, { by: 'ana' }).subscribe((rows) => heard.push(ids(rows).join()))
  db.posts.push({ id: 2, by: 'ana' })
  db.posts[1].likes++
  db.posts = db.posts.filter((post) => post.id !== 7)
  db.posts = [{ id: 4, by: 'ana' }]
  steps.clear()
  delete db.posts
  steps.undo()
  db.posts = 5
  expect(heard).toEqual(['7,1', '7,1,2', '1,2', '4', '', '4', ''])
})

test('a live query follows another writer', async () => {
  const file = newFile()
  const db = blog(file)
  await flush(db)
  const adults = liveQuery(db.users, { age: { $gte: 18 } })
  const other = open(file)
  other.users = { cy: { age: 40 }, bo: { age: 18 } }
  await flush(other)
  await expect.poll(() => adults.get().map(keyOf).sort()).toEqual(['bo', 'cy'])
})

test('a live query tests only the rows that changed', () => {
  const db = blog()
  const test = vi.fn(() => true)
  const [posts, users] = [liveQuery(db.posts, test), liveQuery(db.users, test)]
  test.mockClear()
  db.posts[1].likes++
  db.posts.push({ id: 2 })
  db.users.bo.age++
  expect([posts.get().length, users.get().length, test.mock.calls.length]).toEqual([4, 2, 3])
})

test('a row that moves keeps its identity, and keyOf gives its position', () => {
  const db = blog()
  const query = liveQuery(db.posts, { id: 1 })
  const before = query.get()
  db.posts.shift()
  expect(query.get()).toBe(before)
  expect(db.posts[keyOf(before[0])].id).toBe(1)
  db.archive = [db.posts[1], db.posts[1]]
  expect(liveQuery(db.archive).get().map(keyOf)).toEqual(['0', '1'])
  expect(keyOf(before[0])).toBe('1')
})

test('a live query inside an item follows that item, and never its neighbour', () => {
  const board = (id) => ({ id, cards: [id] })
  const db = open({ initial: { boards: [board('a'), board('b')] } })
  const cards = liveQuery(db.boards[0].cards)
  db.boards.reverse()
  expect(cards.get()).toEqual(['a'])
  db.boards[1].cards = ['new']
  expect(cards.get()).toEqual(['new'])
  db.boards = [board('c'), board('b'), { id: 'a', cards: ['newer'] }]
  expect(cards.get()).toEqual(['newer'])
  db.boards.pop()
  expect(cards.get()).toEqual([])
})

test('a live query inside a Map follows its key', () => {
  const db = open({
    initial: {
      boards: new Map([
        ['a', [1]],
        ['b', [2]],
      ]),
    },
  })
  const cards = liveQuery(db.boards.get('a'))
  db.boards.set('a', [3])
  expect(cards.get()).toEqual([3])
  db.boards.delete('a')
  expect(cards.get()).toEqual([])
})

test('relations know the items of an array by their ids', () => {
  const db = blog()
  const include = { comments: hasMany(db.comments, 'post'), user: belongsTo(db.users, 'by') }
  const live = liveQuery(db.posts, { id: 1 }, { include })
  const replies = liveQuery(db.comments, {}, { include: { on: belongsTo(db.posts, 'post') } })
  expect(live.get()).toMatchObject([{ comments: [{ text: 'a' }], user: { age: 31 } }])
  db.comments.unshift({ post: 1, text: 'b' })
  db.posts.shift()
  db.posts[1].likes = 6
  db.users.ana.age++
  expect(live.get()).toMatchObject([
    { comments: [{ text: 'b' }, { text: 'a' }], user: { age: 32 } },
  ])
  expect(find(db.posts, { id: 1 }, { include })).toEqual(live.get())
  expect(replies.get().map((reply) => reply.on.likes)).toEqual([6, 6])
})

test('a live query of a part always equals find', () => {
  expectWarning('CONFLICT', 'was changed both here and remotely')
  const edits = [
    (db, n) => db.items.push({ n }),
    (db, n) => db.items.splice(n % 3, 1),
    (db, n) => db.items.unshift({ n }),
    (db, n) => db.items[n % 3] && (db.items[n % 3].n = n),
    (db) => db.items.reverse(),
    (db, n) => (db.items = db.items.filter((item) => item.n !== n)),
    (db, n) => (db.named[n % 2 ? `k${n}` : n] = { n: n % 4 }),
    (db, n) => delete db.named[n % 2 ? `k${n}` : n],
    (db, n) => load(db, { named: { z: { n } }, items: [{ n }] }),
  ]
  const step = fc.tuple(fc.nat(edits.length - 1), fc.nat(7), fc.boolean())
  const holds = fc.property(fc.array(step, { maxLength: 30, size: 'max' }), (steps) => {
    const db = open({ initial: { items: [], named: {} } })
    const [where, options] = [{ n: { $ne: 2 } }, { sort: { n: 1 } }]
    const queries = ['items', 'named'].map((key) => [key, liveQuery(db[key], where, options)])
    for (const [edit, n, looks] of steps) {
      edits[edit](db, n)
      for (const [key, query] of looks ? queries : []) {
        const found = find(db[key], where, options)
        expect(query.get()).toEqual(found)
        query.get().forEach((row, at) => expect(db[key][keyOf(row)]).toBe(found[at]))
      }
    }
  })
  fc.assert(holds, { seed: 1, numRuns: 150 })
})
