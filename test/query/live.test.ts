import * as k from 'keeplist'
import { expect, test, vi } from 'vitest'
import { storeOf } from '../../src/core'
import { open, thrown } from '../support/lists'
import { newFile } from '../support/project'

const people = () =>
  open({ initial: { ana: { age: 31 }, bo: { age: 17 }, cy: { age: 45 }, di: { age: 22 } } })
const adults = (list, more = {}) =>
  k.liveQuery(list, { age: { $gte: 18 } }, { sort: { age: 1 }, ...more })

test('rows are frozen, know their keys, and keep their identity until they change', () => {
  const list = people()
  const query = adults(list, { limit: 2 })
  const first = query.get()
  expect(first.map(k.keyOf)).toEqual(['di', 'ana'])
  expect([first, ...first].every(Object.isFrozen)).toBe(true)
  list.bo.age--
  list.cy.age++
  list.ana = { age: 31 }
  k.commit(list)
  expect(query.get()).toBe(first)
  delete list.di
  expect(query.get().map(k.keyOf)).toEqual(['ana', 'cy'])
  expect(query.get()[0]).toBe(first[1])
})

test('subscribe calls at once and after each change of the result, until it is ended', () => {
  const list = people()
  const query = adults(list)
  const [seen, other] = [[], vi.fn()]
  const unsubscribe = query.subscribe((rows) => seen.push(rows.map(k.keyOf).join()))
  query.subscribe(other)
  list.bo.age = 16
  list.bo.age = 18
  k.transaction(list, () => delete list.ana && delete list.cy)
  unsubscribe()
  unsubscribe()
  list.di.age = 1
  query.stop()
  list.bo.age = 1
  expect(seen).toEqual(['di,ana,cy', 'bo,di,ana,cy', 'bo,di'])
  expect(other).toHaveBeenCalledTimes(4)
  expect(query.get()).toEqual([])
})

test('stop, and a query that is refused, leave nothing attached to the list', () => {
  const list = people()
  const store = storeOf(list)
  const { observe } = store
  let attached = 0
  vi.spyOn(store, 'observe').mockImplementation((observer) => {
    const stop = observe.call(store, observer)
    attached++
    return () => (attached--, stop())
  })
  expect(thrown(() => k.liveQuery(list, { age: { $over: 1 } })).code).toBe('BAD_FILTER')
  expect(thrown(() => k.liveQuery(list, {}, { limit: -1 })).code).toBe('BAD_OPTION')
  const query = adults(list)
  query.subscribe(() => {})
  expect(attached).toBe(1)
  query.stop()
  expect(attached).toBe(0)
})

test('only the changed entries are looked at, in included lists too', () => {
  const list = people()
  const posts = open({ initial: { p: { by: 'ana' }, q: { by: 'bo' } } })
  const where = vi.fn((_value, _key) => true)
  const query = k.liveQuery(list, where, { include: { posts: k.hasMany(posts, 'by', { where }) } })
  const before = query.get()
  where.mockClear()
  list.cy.age++
  posts.q.title = 'Hello'
  expect(query.get()[1].posts).toEqual([{ by: 'bo', title: 'Hello' }])
  expect(where.mock.calls.map(([, key]) => key).sort()).toEqual(['bo', 'cy', 'q'])
  expect(query.get()[0]).toBe(before[0])
})

test('a predicate that throws fails get, and the query recovers', () => {
  const list = open({ initial: { a: { tags: ['x'] } } })
  const query = k.liveQuery(list, (row: any) => row.tags.length)
  list.b = {}
  expect(() => query.get()).toThrow(TypeError)
  list.b.tags = ['y']
  expect(query.get().map(k.keyOf)).toEqual(['a', 'b'])
})

test('it hears of another writer’s save', async () => {
  const file = newFile()
  const [ours, theirs] = [open(file), open(file)]
  const listener = vi.fn()
  adults(ours).subscribe(listener)
  theirs.ed = { age: 50 }
  await k.flush(theirs)
  await vi.waitFor(() => expect(listener).toHaveBeenLastCalledWith([{ age: 50 }]))
})

test('entries that load late go before those that were added meanwhile', async () => {
  const records = ['a', 'b'].map((key) => ({ key, value: { key } }))
  const list = open({ storage: { load: async () => ({ records }), save() {} } })
  list.c = { key: 'c' }
  const listener = vi.fn()
  k.liveQuery(list).subscribe(listener)
  await k.ready(list)
  expect(listener.mock.lastCall[0].map(k.keyOf)).toEqual(['a', 'b', 'c'])
})

test('collation sorts as readers of the language do', () => {
  const list = open({ initial: ['Zoe', 'Émile', 'adam'].map((name) => ({ name })) })
  const options = { sort: { name: 1 }, collation: { locale: 'en' } } as const
  const names = (rows) => rows.map(({ name }) => name)
  const right = ['adam', 'Émile', 'Zoe']
  expect(names(k.find(list, {}, options))).toEqual(right)
  expect(names(k.page(list, {}, options).items)).toEqual(right)
  expect(names(k.liveQuery(list, {}, options).get())).toEqual(right)
  const files = open({ initial: [{ name: 'a10' }, { name: 'a9' }] })
  expect(k.findOne(files, {}, { ...options, collation: { numeric: true } }).name).toBe('a9')
  for (const collation of ['en', { locale: 'not a locale' }] as any[])
    expect(thrown(() => k.find(list, {}, { ...options, collation })).code).toBe('BAD_OPTION')
})

test('it has the edits of get-or-create at once', () => {
  const list = open({ initial: { a: {} } })
  const query = k.liveQuery(list, { 'hits.n': 1 })
  ;(list.a.hits ??= { n: 0 }).n++
  expect(query.get()).toEqual([{ hits: { n: 1 } }])
})
