// Compiled, never run. tsc fails on a line marked as an error that is none.
import { add, changes, commit, createList, frozen, load, pending, snapshot } from 'keeplist'
import type { List } from 'keeplist'

type Same<A, B> = (<X>() => X extends A ? 1 : 2) extends <X>() => X extends B ? 1 : 2 ? true : false
declare function typeOf<A>(value: A): { is<B>(proof: Same<A, B>): void }

// From an object.
const lamps = createList({ initial: { desk: { watts: 40 } } })
typeOf(lamps).is<List<{ watts: number }>>(true)
lamps.hall = { watts: 60 }
delete lamps.desk
// @ts-expect-error watts is a number
lamps.desk.watts = 'bright'
// @ts-expect-error watts is missing
add(lamps, {})
// @ts-expect-error rows are entries
load(lamps, [{ volts: 1 }])

// From an array.
const rows = [{ id: 1, title: 'a' }]
typeOf(createList('books.json', { initial: rows, key: 'id' })).is<List<(typeof rows)[0]>>(true)
typeOf(createList({ initial: rows, key: (book) => book.id })).is<List<(typeof rows)[0]>>(true)
// @ts-expect-error there is no such field
createList({ initial: rows, key: 'isbn' })

// From primitives.
typeOf(createList({ initial: { a: 1, b: 2 } })).is<List<number>>(true)
typeOf(createList({ initial: ['a'] })).is<List<string>>(true)
const settings = createList('settings.json', { initial: { theme: 'dark', size: 12, wrap: true } })
settings.size++
settings.theme = 'light'
settings.wrap = false
settings.language = 'en'
typeOf(changes(settings)[0]!.value).is<string | number | boolean | undefined>(true)
createList({ initial: { theme: 'dark', recent: ['a'] } }).recent.push('b')
// @ts-expect-error size is a number
settings.size = 'big'

// From an interface.
interface User {
  name: string
  tags: string[]
  place: [number, string]
  friends: User[]
  seen: Map<string, { at: Date[] }>
  roles?: Set<string>
}
const users = createList<User>('users.json', { key: 'name', initial: {} })
typeOf(users).is<List<User>>(true)
typeOf(createList()).is<List<unknown>>(true)
commit(users, changes(users))
for (const change of changes(users))
  if (change.state === 'added') typeOf(change.value).is<User>(true)
export function openAny<T>(initial: Record<string, T>): List<T> {
  return createList({ initial })
}

// Snapshots are read-only, and go back in.
const ana = snapshot(users.ana!)
users.bo = ana
users.bo = { ...ana, name: 'Bo' }
users.bo = frozen(users, 'ana')!
users.bo.tags = ana.tags
add(users, ana)
load(users, snapshot(users))
typeOf(ana.tags.map((tag) => tag.length)).is<number[]>(true)
// @ts-expect-error a snapshot is frozen
ana.name = 'Eve'
// @ts-expect-error so are its arrays
ana.tags.push('admin')
// @ts-expect-error and their items
ana.friends[0].name = 'Eve'
// @ts-expect-error and its maps
ana.seen.clear()

type Json = string | number | boolean | null | Json[] | { [field: string]: Json }
const documents = createList<Json>()
documents.b = snapshot(documents.a!)

// Misuse.
// @ts-expect-error unknown option
createList({ debouce: 10 })
// @ts-expect-error unknown option beside settings
createList({ initial: { a: 1, b: 'x' }, debouce: 10 })
// @ts-expect-error two paths
createList('a.json', { path: 'b.json' })
// @ts-expect-error pending is synchronous
pending(users, async () => {})
typeOf(pending(users, () => 'ana'.length)).is<number>(true)
