// Compiled, never run: programs in lowdb's and conf's shape.
import { add, count, createList, exclusive, find, findOne, hasMany, history, index } from 'keeplist'
import { copyOf, keyOf, liveQuery, load, page, snapshot, transaction } from 'keeplist'
import type { Frozen, List } from 'keeplist'
import { z } from 'zod'
import { useCount, useFind } from '../../browser/preact'
import { toSignal } from '../../browser/signals'
import * as vue from '../../browser/vue'
import { postgresStorage } from '../../node/postgres'
import { createHandler, listen } from '../../node/server'
import { rest, sync } from '../../src/sync'

type Same<A, B> = (<X>() => X extends A ? 1 : 2) extends <X>() => X extends B ? 1 : 2 ? true : false
declare function typeOf<A>(value: A): { is<B>(proof: Same<A, B>): void }

interface Post {
  id: number
  title: string
  tags: string[]
}
type User = { name: string }
type Chat = { lines: string[] }
declare const post: Post

// A named key is there, and keeps its own type.
const db = createList('db.json', { initial: { posts: [] as Post[] }, track: false })
db.posts.push(post)
db.posts = db.posts.filter(({ id }) => id > 1)
createList({ initial: { posts: [post], drafts: [] as Post[] } }).drafts.push(post)
createList({ initial: { tags: [] as string[] } }).tags.push('a')
createList({ initial: { visits: 0 } }).visits++
createList({ initial: { users: {} as Record<string, User> } }).users.ana = { name: 'Ana' }
const bot = createList({
  initial: { users: {} as Record<string, User>, chats: {} as Record<string, Chat> },
})
typeOf(bot.users).is<Record<string, User>>(true)
;(bot.chats.a ??= { lines: [] }).lines.push('hi')
// @ts-expect-error a chat is no user
bot.users.ana = { lines: [] }
const app = createList({ initial: { users: {} as Record<number, User>, config: { on: true } } })
app.config.on = false
delete createList({ initial: { ana: { age: 1 } } }).ana
delete createList({ initial: { ana: 1, bo: 2 } }).ana
delete createList({ initial: {} as Record<string, Post[]> }).ana

// Queries on what is inside.
typeOf(find(db.posts, { title: /a/ }, { sort: { id: -1 } })).is<Post[]>(true)
typeOf(findOne(bot.users, (user) => user.name === 'Ana')).is<User | undefined>(true)
typeOf(page(db.posts).items).is<Post[]>(true)
typeOf(liveQuery(db.posts, { tags: 'a' }).get()).is<readonly Frozen<Post>[]>(true)
typeOf(useFind(bot.users)).is<readonly Frozen<User>[]>(true)
typeOf(
  count(db.posts) + useCount(db.posts, { id: 1 }) + vue.useCount(() => db.posts).value,
).is<number>(true)
find(bot.users, {}, { include: { posts: hasMany(db.posts, 'title') } })
// @ts-expect-error there is no such field
find(db.posts, { titel: 'a' })
// @ts-expect-error nor for useCount
useCount(db.posts, { titel: 'a' })
// @ts-expect-error add needs a list
add(db.posts, post)

// Keys.
const posts = createList<Post>({ generateKey: 'increment' })
add(posts, { title: 'a', tags: [] })
// @ts-expect-error only the id may be left out
add(posts, { title: 'a' })
// @ts-expect-error an id that is given is a number
add(posts, { id: 'a', title: 'a', tags: [] })
// @ts-expect-error there is no such way
createList({ generateKey: 'random' })
typeOf(find(posts).map(keyOf)).is<string[]>(true)
typeOf(useFind(posts).map((row) => keyOf(row))).is<string[]>(true)
typeOf(keyOf(findOne(posts))).is<string | undefined>(true)
typeOf(keyOf(1)).is<string | undefined>(true)
export const addAny = <T>(list: List<T>, value: T): (string | undefined)[] => [
  add(list, value),
  keyOf(value),
]

// Type guards.
type Queued = { state: 'queued'; tries: number[] }
type Done = { state: 'done'; result: number }
type Job = Queued | Done
const jobs = createList<Job>()
const isQueued = (job: Job): job is Queued => job.state === 'queued'
typeOf(find(jobs, isQueued)).is<Queued[]>(true)
typeOf(findOne(jobs, (job): job is Done => job.state === 'done')).is<Done | undefined>(true)
typeOf(page(jobs, isQueued, { perPage: 1 }).items).is<Queued[]>(true)
typeOf(liveQuery(jobs, isQueued).get()).is<readonly Frozen<Queued>[]>(true)
typeOf(useFind(jobs, isQueued)).is<readonly Frozen<Queued>[]>(true)
typeOf(vue.useFind(jobs, isQueued).value).is<readonly Frozen<Queued>[]>(true)
typeOf(find(jobs, (job: Job): job is Queued => job.state === 'queued')).is<Queued[]>(true)
typeOf(find(createList(), (value) => typeof value === 'string')).is<string[]>(true)
typeOf(find(createList(), (value): value is User => !!value)).is<User[]>(true)
const next = findOne(jobs, (job) => job.state === 'queued')!
next.tries.push(1)
next.state = 'done'
export const firstOf = <T>(list: List<T>, test: (value: Frozen<T>) => boolean): T[] => [
  ...find(list, test),
  ...find(list, (value) => test(value)),
]

// A schema for each key.
const { shape } = z.object({ port: z.number(), host: z.string().optional() })
const settings = createList('settings.json', { schema: shape, defaults: { port: 80 } })
settings.port++
delete settings.host
settings.other = true
// @ts-expect-error port is a number
settings.port = '80'
// @ts-expect-error in the defaults too
createList({ schema: shape, defaults: { port: '80' } })
const nested = { view: z.object({ size: z.number(), wrap: z.boolean() }) }
createList({ schema: nested, initial: { view: { size: 1, wrap: true } } }).view.size++

// Checking at the end, and signals.
typeOf(transaction(jobs, () => 'a'.length, { check: 'end' })).is<number>(true)
void exclusive(jobs, () => {}, { check: 'end' })
index(posts, ['title', 'tags'], { unique: true })
// @ts-expect-error there is no such field
index(posts, ['title', 'titel'])
typeOf(toSignal(posts, (all) => count(all)).value).is<number>(true)
typeOf(toSignal(posts, count).value).is<number>(true)
typeOf(toSignal(db, (all) => all.posts.length).value).is<number>(true)
// @ts-expect-error the signal is read-only
toSignal(posts).value = {}

// An option may be undefined.
declare const maybe: <T>(value: T) => T | undefined
createList<Post>({ path: process.env.FILE, debounce: maybe(1), onError: maybe(console.error) })
createList(process.env.FILE, { initial: maybe({ a: 1 }), migrate: (old: User) => old.name })
find(posts, maybe({ id: 1 }), {
  limit: maybe(1),
  sort: undefined,
  collation: { locale: maybe('en') },
})
page(posts, undefined, { page: maybe(1) })
load(posts, snapshot(posts), { prune: maybe(true) })
history(posts, { limit: maybe(1) })
sync(posts, rest('/posts', { idField: maybe('id'), fetch: maybe(fetch) }), { poll: maybe(1) })
const handler = createHandler(
  { posts },
  { base: maybe('/'), onError: (error: Error) => error.name },
)
void listen(handler, { port: maybe(1), host: process.env.HOST })
postgresStorage({ name: 'posts', connectionString: process.env.DATABASE_URL })

// A copy can be edited, even that of a frozen result.
{
  type Json = string | number | Json[] | { [key: string]: Json }
  type Card = { post: Post; at: [number, string]; seen: Map<string, Set<User>>; due?: Date }
  const cards = createList<Card>()
  for (const row of liveQuery(cards).get()) {
    const draft = copyOf(row)
    draft.post.title = 'x'
    draft.post.tags.push('x')
    draft.at[0]++
    draft.seen.set('a', new Set())
    cards['a'] = draft
    // @ts-expect-error: the copy keeps its types
    draft.at[1]++
  }
  const copies: List<Card> = copyOf(cards)
  const json: List<Json> = copyOf(snapshot(createList<Json>()))
  const generic = <T>(value: T): T => copyOf(value)
  void [copies, json, generic]
}
