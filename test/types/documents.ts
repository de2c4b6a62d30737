// Compiled, never run. tsc fails on a line marked as an error that is none.
import { add, changes, commit, createList, find, flush, link, load, snapshot } from 'keeplist'
import type { List, StorageAdapter } from 'keeplist'

type Same<A, B> = (<X>() => X extends A ? 1 : 2) extends <X>() => X extends B ? 1 : 2 ? true : false
declare function typeOf<A>(value: A): { is<B>(proof: Same<A, B>): void }

interface Post {
  id: number
  title: string
}
interface User {
  name: string
}
interface Data {
  posts: Post[]
  users: User[]
  profile: { name: string; since?: Date }
}
declare const data: Data
const empty = { posts: [] as Post[], users: [] as User[] }

// Each key keeps its type.
const literal = createList('db.json', { initial: empty })
const declared = createList({ initial: data })
const filled = createList('db.json', { defaults: empty })
const filledDeclared = createList({ defaults: data })
typeOf(literal.posts).is<Post[]>(true)
typeOf(declared.users).is<User[]>(true)
typeOf(declared.profile.since).is<Date | undefined>(true)
typeOf(filled.users).is<User[]>(true)
typeOf(filledDeclared.posts).is<Post[]>(true)
// @ts-expect-error a user is no post
literal.posts.push({ name: 'Ana' })
// @ts-expect-error nor with defaults
filled.posts.push({ name: 'Ana' })
literal.drafts = [{ id: 1, title: 'a' }]
commit(literal, changes(literal))
commit(declared, changes(declared))
load(filled, snapshot(filled))
void flush(filledDeclared)

// Defaults, alone and beside other options.
const settings = createList({ defaults: { window: { width: 80, tabs: [] }, font: { name: 'a' } } })
typeOf(settings.window.width).is<number>(true)
settings.window.tabs.push('a')
const both = createList({ initial: { runs: 0 }, defaults: { theme: 'dark' } })
typeOf(both.runs).is<number>(true)
typeOf(both.theme).is<string>(true)
typeOf(createList<User>({ defaults: { ana: { name: 'Ana' } } })).is<List<User>>(true)
// @ts-expect-error defaults are entries by key
createList({ defaults: [1] })

// Empty arrays take items.
add(createList({ initial: [] }), { id: 1 })
add(createList('a.json', { initial: [], key: 'id' }), { id: 1 })
typeOf(createList<Post>({ initial: [] })).is<List<Post>>(true)
typeOf(createList({ initial: [], key: (post: Post) => post.id })).is<List<Post>>(true)
createList({ initial: { posts: [] } }).posts.push({ id: 1 })
createList({ defaults: { posts: [] } }).posts.push({ id: 1 })
const mixed = createList({ initial: { posts: [], users: [{ name: 'Ana' }] } })
mixed.posts.push({ id: 1 })
typeOf(mixed.users![0]!.name).is<string>(true)
delete mixed.users

// Entries of one type stay a plain list.
const tags = createList({ initial: { a: ['x'], b: ['y'] } })
typeOf(tags).is<List<string[]>>(true)
const people = createList({ initial: { ana: { age: 1 }, bo: { age: 2, city: 'Oslo' } } })
people.cy = { age: 3 }
delete people.ana
find(people, { age: 3 })
link(tags, createList<string[]>())
export const annotated: List<Post[] | User[]> = createList({ initial: empty })

export function openGroups<T>(a: T[], b: T[]): List<T[]> {
  const groups = createList({ initial: { a, b } })
  groups.c = a
  delete groups.a
  return groups
}
createList({ initial: { a: [1], b: ['x'] }, key: (items) => items.length })
createList({ initial: { size: 1, extra: 1 as unknown } }).extra = null
const board = createList({ initial: { todo: ['a'], done: [] } })
board.later = ['b']
add(board, ['c'])
link(board, createList<string[]>())
const anything = createList({ initial: JSON.parse('{}') })
anything.a = 1
delete anything.a
const optional = createList({ initial: {} as Partial<Record<'a' | 'b', number[]>> })
optional.c = [1]
delete optional.a
const constant = createList({ initial: { a: [1], b: [2] } as const })
constant.c = constant.a

// Where the globals exist, they are the types.
createList(new URL('file:///db.json'), { initial: empty }).posts[0]!.title = 'a'
export const exclusively: StorageAdapter['exclusively'] = async (_work, signal) =>
  typeOf(signal).is<AbortSignal>(true)
