// Views of queries and snapshots. `ui` and `keeplist/ui` stand for one framework and its bindings.
import { createList, hasMany, keyOf } from 'keeplist'
import { useCount, useFind, useList, useSnapshot } from 'keeplist/ui'
import { useLayoutEffect } from 'ui'

const initial = { ana: { age: 31, note: 'ad' }, bo: { age: 17 }, cy: { age: 45 } }
export const open = (name) => ({
  users: createList(name, { initial, debounce: 60_000 }),
  posts: createList(name && `${name}-posts`, { initial: { p: { by: 'ana' } } }),
  db: createList(name && `${name}-db`, { initial: { tags: ['a', 'b'] } }),
})

export const counts = { Adults: 0, Ana: 0, Count: 0, selector: 0 }
const count = (name) => void counts[name]++

export function Adults({ users, posts, from }) {
  const rows = useFind(
    users,
    { age: { $gte: from }, note: { $not: /hidden/ } },
    { sort: { age: -1 }, include: { posts: hasMany(posts, 'by') } },
  )
  useLayoutEffect(() => count('Adults'))
  return <p id="adults">{rows.map((row) => `${keyOf(row)}${row.posts.length}`).join()}</p>
}

function Young({ users, from }) {
  const rows = useFind(users, (user) => user.age < from)
  return <p id="young">{rows.map(keyOf).join()}</p>
}

function Ana({ users }) {
  const ana = useSnapshot(users, 'ana')
  useLayoutEffect(() => count('Ana'))
  return <Age user={ana} />
}

const Age = ({ user }) => <p id="ana">{user?.age}</p>

function All({ users }) {
  const all = useSnapshot(users)
  return <p id="all">{Object.values(all).reduce((sum, { age }) => sum + age, 0)}</p>
}

const ageOfCy = ({ cy }) => (count('selector'), cy.age)
function Selected({ users }) {
  const age = useList(users, ageOfCy)
  return <p id="selected">{age}</p>
}

function Count({ users, from }) {
  const adults = useCount(users, { age: { $gte: from } })
  useLayoutEffect(() => count('Count'))
  return <b id="count">{adults}</b>
}

function Tags({ db }) {
  const tags = useFind(db.tags, { $gt: 'a' })
  const size = useCount(db.tags)
  return <b id="tags">{`${tags.join()} of ${size}`}</b>
}

function write(row, note) {
  row.note = `${note} `
  row.note = note
}

function Note({ users }) {
  const [ana] = useFind(users, { note: { $exists: true } })
  return <input id="note" value={ana?.note} onInput={(e) => write(users.ana, e.target.value)} />
}

export const App = (props) => (
  <main>
    <Adults {...props} />
    <Young {...props} />
    <Ana {...props} />
    <All {...props} />
    <Selected {...props} />
    <Note {...props} />
    <Count {...props} />
    <Tags {...props} />
  </main>
)
