import fc from 'fast-check'
import { belongsTo, count, createList, find, findOne, hasMany, index, keyOf, page } from 'keeplist'
import sift from 'sift'
import { expect, test } from 'vitest'
import { open, thrown } from '../support/lists'

const passes = (filter, value) => count(createList({ initial: { value } }), filter) === 1
const day = (n) => new Date(n * 864e5)
const NONE = undefined

// A condition on the field `a`, the values that pass it, and those that fail it.
const CONDITIONS: [unknown, unknown[], unknown[]][] = [
  [1, [1, 1n, [2, 1], new Set([1])], ['1', true, new Date(1), [[1]], null, NONE]],
  [null, [null, NONE, [1, null]], [0, '', false, [], {}, NaN]],
  [NaN, [NaN, [NaN]], [0, null, NONE]],
  [0, [0, -0, 0n], [false, '', null]],
  [day(1), [day(1), [day(1)]], [864e5, day(1).toISOString(), day(2)]],
  [2n ** 53n + 1n, [2n ** 53n + 1n], [2 ** 53, 2n ** 53n]],
  [
    [1, 2],
    [
      [1, 2],
      [[1, 2], 3],
    ],
    [[2, 1], [1, 2, 3], 1],
  ],
  [{ x: 1, y: 2 }, [{ y: 2, x: 1 }, [{ x: 1, y: 2 }]], [{ x: 1 }, { x: 1, y: 2, z: 3 }]],
  [new Map([[1, 2]]), [new Map([[1, 2]])], [new Map([[1, 3]]), {}]],
  [/^a/g, ['ab', 'ac', ['b', 'a']], ['ba', 1, NONE]],
  [{ $eq: { $gt: 1 } }, [{ $gt: 1 }], [2]],
  [{ $ne: 1 }, [2, '1', null, NONE, []], [1, [1, 2]]],
  [{ $ne: null }, [0, []], [null, NONE, [null]]],
  [{ $gt: 5 }, [6, 6n, Infinity, [1, 6]], [5, '6', day(1), NaN, null, NONE, [], [[6]]]],
  [{ $gte: 5n }, [5, 5n, 5.5], [4n, 4.5, '5']],
  [{ $lt: 5 }, [4, -Infinity], [5, null, NONE, false, '', NaN]],
  [{ $lte: 'b' }, ['b', 'B', ''], ['ba', 1, null]],
  [{ $gt: false }, [true], [false, 1]],
  [{ $gte: null }, [null, NONE], [0]],
  [{ $gt: null }, [], [null, NONE, 1]],
  [{ $gte: day(1), $lt: day(3) }, [day(1), day(2)], [day(3), +day(2)]],
  [{ $gt: 1, $lt: 3 }, [2, [0, 4]], [1, 3, [0, 1]]],
  [{ $in: [1, null, /x/, day(1), [7]] }, [1n, NONE, 'x', day(1), [7], [3, 1]], ['1', 7, []]],
  [{ $in: [] }, [], [1, NONE, []]],
  [{ $nin: [1, 2] }, [3, NONE, []], [1, [3, 2]]],
  [{ $all: [1, 2] }, [[2, 3, 1]], [[1], 1, NONE]],
  [{ $all: [] }, [], [[], [1]]],
  [{ $all: [{ $elemMatch: { $gt: 3 } }, { $elemMatch: { $lt: 1 } }] }, [[0, 4]], [[4], [2]]],
  [{ $exists: true }, [null, 0, []], [NONE]],
  [{ $exists: false }, [NONE], [null, []]],
  [{ $regex: '^a', $options: 'i' }, ['Ab', ['a']], ['ba', NONE]],
  [{ $regex: '1' }, ['1'], [1]],
  [{ $size: 2 }, [[1, 2], new Set([1, 2])], ['ab', [[1, 2]], { length: 2 }, NONE]],
  [{ $elemMatch: { $gt: 1, $lt: 3 } }, [[0, 2]], [[0, 4], 2]],
  [{ $elemMatch: { x: 1, y: 2 } }, [[{ x: 1, y: 2 }]], [[{ x: 1 }, { y: 2 }], { x: 1, y: 2 }]],
  [{ $elemMatch: { x: null } }, [[{}]], [[1], []]],
  [{ $not: { $gt: 1 } }, [1, 'z', NONE], [2, [0, 2]]],
  [{ $not: /a/ }, ['b', 1, NONE], ['a']],
]

test.each(CONDITIONS)('a field matches %o as in MongoDB, indexed or not', (a, yes, no) => {
  const list = open({ initial: [...yes, ...no].map((a, id) => ({ id, a })), key: 'id' })
  const wanted = yes.map((_, id) => String(id))
  expect(find(list, { a }).map(keyOf)).toEqual(wanted)
  index(list, 'a')
  expect(find(list, { a }).map(keyOf)).toEqual(wanted)
})

test.each([
  [
    { 'a.b': 1 },
    [{ a: { b: 1 } }, { a: [{ b: 2 }, { b: [1] }] }],
    [{ 'a.b': 1 }, { a: [[{ b: 1 }]] }],
  ],
  [{ 'a.b': null }, [{}, { a: 1 }, { a: [{ b: 1 }, {}] }], [{ a: [] }, { a: [1] }]],
  [{ 'a.b': { $ne: 1 } }, [{}, { a: [{ b: 2 }] }], [{ a: [{ b: 2 }, { b: 1 }] }]],
  [{ 'a.1.b': 1 }, [{ a: [0, { b: 1 }] }, { a: { 1: { b: 1 } } }], [{ a: [{ b: 1 }] }]],
  [{ 'a.x': 1, 'a.y': 2 }, [{ a: [{ x: 1 }, { y: 2 }] }], [{ a: [{ x: 1 }] }]],
  [{ length: 2 }, [{ length: 2 }], ['ab', [1, 2]]],
  [{ constructor: { $exists: true } }, [{ constructor: 1 }], [{}, 'a', null]],
  [JSON.parse('{"__proto__":1}'), [JSON.parse('{"__proto__":1}')], [{}]],
  [{ $or: [{ a: 1 }, { b: 1 }], c: 1 }, [{ b: 1, c: 1 }], [{ a: 1 }, { c: 1 }]],
  [{ $and: [{ a: 1 }, { a: 2 }] }, [{ a: [1, 2] }], [{ a: 1 }]],
  [{ $nor: [{ a: 1 }, { b: 1 }] }, [{}], [{ b: 1 }]],
  [{ $not: { a: 1, b: 1 } }, [{ a: 1 }], [{ a: 1, b: 1 }]],
  [{ $gt: 1, $ne: 3 }, [2, 2n], [1, 3, '2', null, { a: 2 }]],
  [{ $not: /a/ }, ['b'], ['a']],
  [{}, [0, null, {}], []],
])('an entry matches %j as in MongoDB', (filter, yes, no) => {
  expect([...yes, ...no].filter((value) => passes(filter, value))).toEqual(yes)
})

// The random data below has none of these cases. Each row gives our answer.
test.each([
  ['a string has no fields', { 'a.length': 1 }, { a: 'x' }, false],
  ['an array has no length field', { 'a.length': 1 }, { a: [0] }, false],
  ['an array inside an array is not searched', { a: 1 }, { a: [[1]] }, false],
  ['an empty $all matches nothing', { a: { $all: [] } }, { a: 1 }, false],
  ['a Date is not its number', { a: 1 }, { a: new Date(1) }, false],
])('unlike sift, %s', (_, filter, value, ours) => {
  expect([passes(filter, value), sift(filter)(value)]).toEqual([ours, !ours])
})

test('agrees with sift on JSON data', () => {
  const scalar = fc.constantFrom(0, 1, 2, 'aaaa', 'abbb', 'bbbb', true, false, null)
  const bound = fc.constantFrom(0, 1, 2, 'aaaa', 'abbb')
  const few = (item, minLength = 0) => fc.array(item, { minLength, maxLength: 3 })
  const some = (fields) => fc.record(fields, { requiredKeys: [], noNullPrototype: true })
  const one = (names, operand) =>
    fc.tuple(fc.constantFrom(...names), operand).map(([name, value]) => ({ [name]: value }))
  const leaf = fc.oneof(scalar, few(scalar))
  const entry = some({
    a: leaf,
    b: leaf,
    o: fc.oneof(some({ x: leaf }), scalar),
    rows: few(some({ x: leaf })),
  })
  const operator = fc.oneof(
    one(['$eq', '$ne'], scalar),
    one(['$gt', '$gte', '$lt', '$lte'], bound),
    one(['$in', '$nin', '$all'], few(scalar, 1)),
    one(['$exists'], fc.boolean()),
    one(['$size'], fc.nat(3)),
    one(['$regex'], fc.constantFrom('^a', 'b$')),
  )
  const field = one(['a', 'b', 'o.x', 'rows.x'], fc.oneof(leaf, operator, one(['$not'], operator)))
  const filter = fc.oneof(
    field,
    one(['$and', '$or', '$nor'], few(field, 1)),
    one(['rows'], one(['$elemMatch'], one(['x'], operator))),
  )
  const samples = fc.sample(fc.tuple(filter, entry), { seed: 5, numRuns: 10_000 })
  const differing = samples.filter(([where, value]) => passes(where, value) !== sift(where)(value))
  expect(differing.slice(0, 8).map((sample) => JSON.stringify(sample))).toEqual([])
  const share = samples.filter(([where, value]) => sift(where)(value)).length / samples.length
  expect(Math.abs(share - 0.5)).toBeLessThan(0.3)
})

test.each(
  [
    { $where: 'globalThis.ran = true' },
    { $expr: {} },
    { a: { $gtt: 1 } },
    { a: { $gt: 1, b: 1 } },
    { a: { $gt: 1, toString: 1 } },
    { $or: [{}, { a: { $not: { $nope: 1 } } }] },
    { a: { $elemMatch: { $nope: 1 } } },
    { a: { $in: [{ $gt: 1 }] } },
    { a: { $all: [{ $nope: 1 }] } },
    { a: { $in: 1 } },
    { a: { $gt: {} } },
    { a: { $regex: '(' } },
    { a: { $regex: 1 } },
    { a: { $options: 'i' } },
    { a: { $size: '1' } },
    { a: { $exists: 'false' } },
    { a: { $not: 1 } },
    { a: { $eq: /a/ } },
    { a: { $or: [{}] } },
    { a: () => true },
    { a: new URL('about:blank') },
    { $and: [] },
    { $or: ['globalThis.ran = true'] },
    'globalThis.ran = true',
    async () => false,
    null,
    [[]],
  ].map((filter) => [filter]),
)('%o is refused, even by an empty list', (filter) => {
  for (const list of [open(), open({ initial: [{ a: 1 }] })]) {
    for (const query of [find, findOne, count, page])
      expect(thrown(() => query(list, filter)).code).toBe('BAD_FILTER')
  }
  expect(globalThis.ran).toBeUndefined()
})

test('text that looks like code is text', () => {
  const code = 'globalThis.ran = true'
  expect(passes({ [code]: code }, { globalThis: { 'ran = true': code } })).toBe(true)
  expect(globalThis.ran).toBeUndefined()
})

test.each([
  (list) => find(list, {}, { limt: 1 }),
  (list) => find(list, {}, { limit: -1 }),
  (list) => find(list, {}, { offset: 0.5 }),
  (list) => find(list, {}, { sort: { a: 'asc' } }),
  (list) => find(list, {}, { include: { a: list } }),
  (list) => findOne(list, {}, 5),
  (list) => findOne(list, {}, { limit: 2 }),
  (list) => page(list, {}, { page: 0 }),
  (list) => page(list, {}, { perPage: '5' }),
  (list) => index(list),
  (list) => index(list, 'a', { uniq: true }),
  (list) => hasMany(list, ''),
  (list) => hasMany(list, 'a', null),
  (list) => hasMany(list, 'a', { where: 'a' }),
  (list) => belongsTo(list, 'a', { field: 'b' }),
])('a bad option is an error on an empty list: %s', (call) => {
  expect(thrown(() => call(open())).code).toBe('BAD_OPTION')
})
