import { createHash } from 'node:crypto'
import { flush, ready, snapshot, statusOf } from 'keeplist'
import { postgresStorage } from 'keeplist/postgres'
import { afterAll, beforeEach, expect, test } from 'vitest'
import { open } from '../support/lists'
import { query, startPostgres } from '../support/postgres.js'
import { start } from '../support/project'
import { soon } from '../sync/support'
import { lineTo, openAt } from './postgres-support'

const server = await startPostgres()
afterAll(server.stop)
let url: string
beforeEach(async () => void (url = await server.database()))

const options = { track: false, onError() {} }

test.each([1, 1005])('a follower that was cut off for %i saves misses nothing', async (saves) => {
  const one = await openAt(url, { ...options, initial: { gone: 1, kept: 1, n: 0 } })
  await flush(one)
  const line = await lineTo(url)
  const errors: string[] = []
  const two = await openAt(line.url, { ...options, onError: (e: Error) => errors.push(e.message) })
  line.cut()
  delete one.gone
  for (let n = 1; n <= saves; n++) await flush(Object.assign(one, { n }))
  await soon(() => errors).toEqual([expect.stringContaining('Cannot follow users')])
  line.mend()
  await soon(() => snapshot(two)).toEqual({ kept: 1, n: saves })
  expect(await query(url, 'select from keeplist_saves')).toHaveLength(Math.min(saves + 1, 1000))
  const listeners = `select from pg_stat_activity where datname = current_database() and query like 'listen%'`
  await soon(() => query(url, listeners)).toHaveLength(2)
})

const LANDED = { a: { undone: 0, theirs: 2, ours: 1 } }
const LOST = { a: { undone: 0, theirs: 1, ours: 1 }, removedThere: 1 }

// A small save is one statement, and a large one a transaction of several.
test.each([
  [0, 'lands', LANDED],
  [0, 'is lost', LOST],
  [1000, 'lands', LANDED],
  [1000, 'is lost', LOST],
] as const)('edits outlast an unanswered save of %i more that %s', async (more, fate, end) => {
  const filler = Object.fromEntries(Array.from({ length: more }, (_, n) => [`filler${n}`, n]))
  const expected = { ...end, ...filler }
  const other = await openAt(url, { ...options, initial: { a: { undone: 0, theirs: 0, ours: 0 } } })
  await flush(other)
  const line = await lineTo(url)
  const list = await openAt(line.url, options)
  line.cutAtCommit(fate)
  Object.assign(list.a, { undone: 1, theirs: 1, ours: 1 })
  Object.assign(list, { removedHere: 1, removedThere: 1 }, filler)
  await expect(flush(list)).rejects.toMatchObject({ code: 'SAVE_FAILED' })
  list.a.undone = 0
  delete list.removedHere
  if (fate === 'lands') await soon(() => other.removedThere).toBe(1)
  other.a.theirs = 2
  delete other.removedThere
  await flush(other)
  line.mend()
  await soon(() => statusOf(list)).toBe('saved')
  expect([snapshot(list), snapshot(await openAt(url))]).toEqual([expected, expected])
})

test('a list opened during an outage loads later, under its edits', async () => {
  await flush(await openAt(url, { initial: { a: 1 } }))
  const line = await lineTo(url)
  line.cut()
  const storage = postgresStorage({ connectionString: line.url, name: 'users' })
  const list = open({ ...options, storage })
  await expect(ready(list)).rejects.toThrow('Cannot read users from PostgreSQL')
  list.b = 2
  line.mend()
  await soon(() => statusOf(list)).toBe('saved')
  expect(snapshot(await openAt(url))).toEqual({ a: 1, b: 2 })
})

test('a list whose tables were dropped writes itself again', async () => {
  const list = await openAt(url, { ...options, initial: { a: 1 } })
  await flush(list)
  await query(url, 'drop table keeplist_entries, keeplist_saves')
  list.b = 2
  await soon(() => statusOf(list)).toBe('saved')
  expect(snapshot(await openAt(url))).toEqual({ a: 1, b: 2 })
})

const WRITER = `
import { createHash } from 'node:crypto'
import { once } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import { close, createList, flush, ready } from 'keeplist'
import { postgresStorage } from 'keeplist/postgres'

const [connectionString, me] = process.argv.slice(2)
const list = createList({
  storage: postgresStorage({ connectionString, name: 'users' }),
  onError: (error) => console.log(error.code),
})
await ready(list)
const crashed = once(process.stdin, 'end')
for (let round = 1; round <= 50; round++) {
  if (round === 20) {
    console.log('midway')
    await once(process.stdin, 'data')
  }
  // The last rounds wait for the crash, so that nobody is done before it.
  if (round === 45) await crashed
  for (let n = 0; n < 50; n++) list[me + ':' + round + ':' + n] = { round, n }
  for (let n = 0; n < 10; n++) list['shared' + n][me] = round
  while (await flush(list).then(() => false, () => true)) await sleep(50)
  console.log('flushed ' + round + '.')
  if (round >= 20) await sleep(20)
}
while (Object.keys(list).length < 10010) await sleep(20)
await close(list)
console.log(createHash('sha1').update(JSON.stringify(list)).digest('hex'))
`

test('4 processes write 10,000 entries through a crash of the database, and converge', async () => {
  const names = ['p', 'q', 'r', 's']
  const shared = Array.from({ length: 10 }, (_, n) => `shared${n}`)
  const initial = Object.fromEntries(shared.map((key) => [key, { p: 0, q: 0, r: 0, s: 0 }]))
  const watcher = await openAt(url, { initial, onError() {} })
  await flush(watcher)
  const writers = names.map((name) => start(WRITER, { type: 'mjs', args: [url, name] }))
  await Promise.all(writers.map(({ printed }) => printed('midway')))
  for (const { child } of writers) child.stdin.write('go')
  await Promise.race(writers.map(({ printed }) => printed('flushed 21.')))
  await server.halt('immediate')
  for (const { child } of writers) child.stdin.end()
  await Promise.all(writers.map(({ printed }) => printed('SAVE_FAILED')))
  await server.resume()
  const ended = await Promise.all(writers.map(({ ended }) => ended))

  const expected: Record<string, object> = {}
  for (const key of shared) expected[key] = { p: 50, q: 50, r: 50, s: 50 }
  for (const name of names)
    for (let round = 1; round <= 50; round++)
      for (let n = 0; n < 50; n++) expected[`${name}:${round}:${n}`] = { round, n }
  const stored = JSON.stringify(await openAt(url))
  expect(JSON.parse(stored)).toEqual(expected)
  const hash = createHash('sha1').update(stored).digest('hex')
  expect(ended.map(({ code, stderr, stdout }) => [code, stderr, stdout.slice(-41, -1)])).toEqual(
    names.map(() => [0, '', hash]),
  )
  await soon(() => JSON.stringify(watcher) === stored).toBe(true)
}, 180_000)
