import { count, findOne, type KeeplistError } from 'keeplist'
import { expect, test } from 'vitest'
import { open } from '../support/lists'

function users() {
  const heard: KeeplistError[] = []
  const initial = { ana: { home: { floor: 2 }, tags: [{ n: 1 }] } }
  return { heard, list: open({ initial, onWarning: (warning) => heard.push(warning) }) }
}

test.each<[object, number, string]>([
  [{ token: undefined }, 1, '"token" is undefined'],
  [{ token: { $eq: undefined } }, 1, '"token" is undefined'],
  [{ token: { $in: [undefined] } }, 1, '"token" is undefined'],
  [{ $or: [{ token: undefined }] }, 1, '"token" is undefined'],
  [{ tags: { $elemMatch: { m: undefined } } }, 1, '"tags.m" is undefined'],
  [{ home: { floor: { $gt: 1 } } }, 0, '{ "home.floor": { $gt: … } }'],
  [{ $and: [{ home: { floor: { $gt: 1 } } }] }, 0, '"home.floor"'],
])('%o warns, and keeps its result', (filter, hits, text) => {
  const { list, heard } = users()
  expect(count(list, filter)).toBe(hits)
  expect(heard).toMatchObject([{ code: 'BAD_FILTER', message: expect.stringContaining(text) }])
})

test.each<object | undefined>([
  undefined,
  { token: null },
  { token: { $exists: false } },
  { home: { floor: 2 } },
  { home: { $eq: { floor: 2 } } },
  { 'home.floor': { $not: { $lt: 1 } } },
  { tags: [{ n: 1 }] },
  { tags: { $elemMatch: { n: { $gt: 0 } } } },
  { tags: { $all: [{ n: 1 }] } },
  { $nor: [{ at: new Date(0) }, { name: /x/ }] },
])('%o is no warning', (filter) => {
  const { list, heard } = users()
  expect(findOne(list, filter)).toBe(list.ana)
  expect(heard).toEqual([])
})

test.each([
  [{ a: { b: /x/ } }, 1],
  [{ a: /x/, 'a.b': { $not: /x/ }, c: { $in: [/x/] }, d: { $all: [/x/] } }, 0],
])('a RegExp in %o warns %i times', (filter, times) => {
  const { list, heard } = users()
  count(list, filter)
  expect(heard).toHaveLength(times)
})
