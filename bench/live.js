// npm run bench:live: what one edit costs a live query with a filter, a sort and a limit.
import assert from 'node:assert/strict'
import * as tanstack from '@tanstack/db'
import { createList, liveQuery } from './keeplist.js'
import { median } from './measure.js'
import { table } from './report.js'

const [SIZE, LIMIT, EDITS] = [100_000, 50, 500]
const rows = () =>
  Array.from({ length: SIZE }, (_, n) => ({ id: `u${n}`, active: n % 2 === 0, score: n }))

function withKeeplist() {
  const list = createList({ initial: rows(), key: 'id' })
  const query = liveQuery(list, { active: true }, { sort: { score: -1 }, limit: LIMIT })
  query.subscribe(() => {})
  return { edit: (id, score) => void (list[id].score = score), read: query.get }
}

async function withTanStack(indexType) {
  const { createCollection, createLiveQueryCollection, eq, localOnlyCollectionOptions } = tanstack
  const users = createCollection(
    localOnlyCollectionOptions({ getKey: (row) => row.id, initialData: rows() }),
  )
  users.createIndex((row) => row.score, { indexType })
  const query = createLiveQueryCollection((q) =>
    q
      .from({ user: users })
      .where(({ user }) => eq(user.active, true))
      .orderBy(({ user }) => user.score, 'desc')
      .limit(LIMIT),
  )
  await query.preload()
  query.subscribeChanges(() => {})
  return {
    edit: (id, score) =>
      users.update(id, (draft) => void (draft.score = score)).isPersisted.promise,
    read: () => query.toArray,
  }
}

/** Each gives the row to edit and its new score, from the result and the edit's number. */
const WORKS = {
  'Edit a row outside the result': (_, n) => [`u${n * 14}`, n * 14 + 0.5],
  'Move a row to the top': (_, n) => [`u${n * 14 + 20_000}`, SIZE + n],
  'Move the top row out': ([top], n) => [top.id, -1 - n],
}

const subjects = {
  keeplist: withKeeplist(),
  'TanStack DB, B-tree': await withTanStack(tanstack.BTreeIndex),
  'TanStack DB, basic index': await withTanStack(tanstack.BasicIndex),
}
const lines = []
for (const [work, choose] of Object.entries(WORKS)) {
  const times = Object.keys(subjects).map(() => [])
  for (let n = 0; n < EDITS; n++) {
    const [id, score] = choose(subjects.keeplist.read(), n)
    const results = []
    for (const [at, { edit, read }] of Object.values(subjects).entries()) {
      const start = performance.now()
      const settled = edit(id, score)
      const result = read()
      times[at].push(performance.now() - start)
      await settled
      results.push(result.map((row) => `${row.id} ${row.score}`))
    }
    for (const result of results) assert.deepEqual(result, results[0])
  }
  const [ours, ...theirs] = times.map(median)
  const ratio = ours / Math.min(...theirs)
  lines.push([work, ...[ours, ...theirs, ratio].map((figure) => figure.toPrecision(2))])
}
console.log(table(['Edit and read, ms', ...Object.keys(subjects), 'keeplist ÷ the best'], lines))
process.exit()
