// Compiled, never run. tsc fails on a line marked as an error that is none.
import { belongsTo, count, createList, find, findOne, hasMany, index, page } from 'keeplist'
import type { Filter, List, Page, Sort, Where } from 'keeplist'
import * as v from 'valibot'
import { z } from 'zod'

type Same<A, B> = (<X>() => X extends A ? 1 : 2) extends <X>() => X extends B ? 1 : 2 ? true : false
declare function typeOf<A>(value: A): { is<B>(proof: Same<A, B>): void }

interface User {
  name: string
  age: number
  role: 'admin' | 'guest'
  active: boolean
  born: Date
  tags: string[]
  seen: Set<number>
  home?: { city: string }
  orders: { sku: string; count: number }[]
  scores: Record<string, { best: number }>
  extra: unknown
}
const users = createList<User>()
typeOf(find(users, { age: { $gte: 18 }, active: true })).is<User[]>(true)
typeOf(findOne(users, (user, key) => user.name === key)).is<User | undefined>(true)
typeOf(page(users, {}, { sort: { 'home.city': -1, age: 1 } })).is<Page<User>>(true)
find(users, { name: /a/, tags: 'x', seen: 1, born: { $lt: new Date() }, home: null })
find(users, { 'orders.sku': 'a', 'orders.0.count': { $gt: 1 }, 'tags.0': 'a' })
find(users, { orders: { $elemMatch: { sku: 'a' } }, tags: { $elemMatch: { $gt: 'a' }, $size: 1 } })
find(users, { $or: [{ role: { $in: ['admin'] } }, { name: { $not: { $regex: 'a' } } }] })
find(users, { 'scores.chess.best': { $gt: 1 }, 'extra.any.thing': 1, extra: { $exists: true } })
find(users, { 'scores.chess': { $exists: true } })
const filter: Filter<User> = {}
filter.age = { $lt: 3 }
const sort: Sort<User> = { age: -1 }
find(users, filter, { sort })
export const first = <T>(list: List<T>, where: Where<T>): T | undefined => findOne(list, where)
index(users, 'orders.sku', { unique: true })
// @ts-expect-error there is no such field
find(users, { nmae: 'a' })
// @ts-expect-error age is a number
find(users, { age: { $gt: '1' } })
// @ts-expect-error there is no such operator
find(users, { age: { $gtt: 1 } })
// @ts-expect-error a number matches no pattern
find(users, { age: /1/ })
// @ts-expect-error there is no such role
find(users, { $or: [{ role: 'root' }] })
// @ts-expect-error city is a string
find(users, { 'home.city': 1 })
// @ts-expect-error a predicate only reads
find(users, (user) => user.age++)
// @ts-expect-error there is no such field
find(users, {}, { sort: { nmae: 1 } })
// @ts-expect-error the direction is 1 or -1
find(users, {}, { sort: { age: 'asc' } })
// @ts-expect-error there is no such path
index(users, 'home.town')

// Primitives, unions, untyped lists and recursive types.
count(createList<number>(), { $gt: 1 })
count(createList<string>(), { $not: /a/ })
// @ts-expect-error entries are numbers
count(createList<number>(), { $gt: 'a' })
find(createList<{ kind: 'a'; n: number } | { kind: 'b' }>(), { kind: 'b', n: 1 })
find(createList(), { 'any.thing': { $gt: 1 } }, { sort: { any: 1 } })
find(createList(), (value, key) => value === key.trim())
interface Tree {
  label: string
  parent?: Tree
  children: Tree[]
}
find(createList<Tree>(), { 'children.parent.label': 'a', children: { $elemMatch: { label: 'b' } } })
// @ts-expect-error label is a string
find(createList<Tree>(), { 'parent.label': 1 })
type Json = string | number | boolean | null | Json[] | { [key: string]: Json }
find(
  createList<{ id: number; data: Json }>(),
  { id: 1, 'data.a.b': { $gt: 1 } },
  { sort: { id: 1 } },
)
find(createList<Json>(), { a: 1 })

// Relations.
const posts = createList<{ by: string; title: string }>()
const author = belongsTo(users, 'by')
const joined = find(
  users,
  {},
  { include: { posts: hasMany(posts, 'by', { include: { author } }) } },
)[0]!
typeOf(joined.posts[0]!.author?.age).is<number | undefined>(true)
typeOf(joined.name).is<string>(true)
// @ts-expect-error a joined hit is a snapshot
joined.age = 1
// @ts-expect-error there is no such field
hasMany(posts, 'userId')
// @ts-expect-error title is a string
hasMany(posts, 'by', { where: { title: 1 } })
// @ts-expect-error a list is no relation
find(users, {}, { include: { posts } })

// Schemas.
type Book = { id: number; kind: 'novel' | 'poem'; note?: string | undefined }
const zod = z.object({
  id: z.number(),
  kind: z.enum(['novel', 'poem']),
  note: z.string().optional(),
})
const valibot = v.object({
  id: v.number(),
  kind: v.picklist(['novel', 'poem']),
  note: v.optional(v.string()),
})
typeOf(createList({ schema: zod })).is<List<Book>>(true)
typeOf(createList('books.json', { schema: valibot })).is<List<Book>>(true)
typeOf(createList({ schema: zod, key: 'id', initial: [{ id: 1, kind: 'poem' }] })).is<List<Book>>(
  true,
)
typeOf(createList({ schema: valibot, key: (book) => book.id, initial: [] })).is<List<Book>>(true)
typeOf(createList({ initial: { a: { id: 1, kind: 'poem' } }, schema: zod })).is<List<Book>>(true)
typeOf(createList({ schema: z.string().transform(Number) })).is<List<string>>(true)
createList<Book>({ schema: zod })
// @ts-expect-error there is no such kind
createList({ schema: zod, initial: [{ id: 1, kind: 'play' }] })
// @ts-expect-error kind is missing
createList({ schema: zod, initial: [{ id: 1 }] })
// @ts-expect-error there is no such field
createList({ schema: zod, key: 'isbn' })
// @ts-expect-error the schema is of another type
createList<User>({ schema: zod })
