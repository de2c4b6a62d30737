import path from 'node:path'
import { changes, close, createList, flush, portal, ready, snapshot } from 'keeplist'
import { postgresStorage } from 'keeplist/postgres'
import pg from 'pg'
import { afterAll, beforeEach, expect, test } from 'vitest'
import { createHandler } from '../../node/server'
import { blocksFor, withChecks } from '../support/docs'
import { thrown } from '../support/lists'
import { query, startPostgres } from '../support/postgres.js'
import { readJson, run, start } from '../support/project'
import { soon } from '../sync/support'
import { openAt } from './postgres-support'

const server = await startPostgres()
afterAll(server.stop)
let url: string
beforeEach(async () => void (url = await server.database()))

const quiet = { onError() {} }
const script = (code: string) => `const { createList, ready } = require('keeplist')
  const { postgresStorage } = require('keeplist/postgres')
  const storage = postgresStorage({ connectionString: '${url}', name: 'users' })
  const list = createList({ storage, debounce: 60000 })
  ${code}`

test('the examples that need only PostgreSQL do what they show', async () => {
  const blocks = blocksFor('service').filter(({ text }) => !text.includes('keeplist/amqp'))
  expect(blocks).not.toEqual([])
  for (const block of blocks) {
    const prelude = `import $assert from 'node:assert'; process.env.DATABASE_URL = '${url}';`
    const ended = await run(prelude + withChecks(block), { type: 'mjs' })
    expect(ended).toMatchObject({ code: 0, stderr: '' })
  }
})

test('format 1 is what is written, and is read', async () => {
  const fixture = readJson(path.join(import.meta.dirname, '../fixtures/format-1/postgres.json'))
  const odd = { z: '\0\ud800\\u0000', a: new Date(0) }
  const first = await openAt(url, { initial: { a: { n: 1 }, b: { n: 2 } } })
  first.a.n = 10
  delete first.b
  first['\0'] = odd
  await close(first)
  const entries = await query(url, 'delete from keeplist_entries returning *')
  const saves = await query(url, 'delete from keeplist_saves returning *')
  expect(entries).toEqual(fixture.entries)
  expect(saves).toEqual([{ ...fixture.saves[0], revision: '1', token: expect.any(String) }])

  for (const table of ['entries', 'saves']) {
    const rows = `json_populate_recordset(null::keeplist_${table}, $1)`
    await query(url, `insert into keeplist_${table} select * from ${rows}`, [
      JSON.stringify(fixture[table]),
    ])
  }
  const list = await openAt(url)
  expect(snapshot(list)).toEqual({ a: { n: 10 }, '\0': odd })
  expect(changes(list).map(({ state }) => state)).toEqual(['updated', 'deleted', 'added'])
})

test('lists that start at once on an empty database all open, and stay apart', async () => {
  const names = ['a', 'A', `'); drop table keeplist_entries; --`, '$1', '"', '字'.repeat(200)]
  const lists = await Promise.all(names.map((name) => openAt(url, {}, name)))
  await Promise.all(lists.map((list, at) => close(Object.assign(list, { [names[at]]: names[at] }))))
  for (const name of names) expect(snapshot(await openAt(url, {}, name))).toEqual({ [name]: name })
})

test('long keys, large values and huge saves reach a follower', async () => {
  const [one, two] = [await openAt(url, { track: false }), await openAt(url, { track: false })]
  const long = Array.from({ length: 3000 }, (_, n) => n.toString(36)).join('')
  for (const key of [long, '\ud800', '\udc00', 'a\nb', 'NULL', '$keeplist:x']) one[key] = key
  Object.assign(one, { big: 'x'.repeat(4_100_000), after: 1 })
  await flush(one)
  await soon(() => Object.keys(two)).toEqual(Object.keys(one))
  delete one[long]
  await flush(one)
  await soon(() => long in two).toBe(false)
  for (let n = 0; n <= 10_000; n++) one[`k${n}`] = n
  delete one.after
  await flush(one)
  await soon(() => two.k10000).toBe(10_000)
  expect(JSON.stringify(two) === JSON.stringify(one)).toBe(true)
})

test('an entry out of view has no value for SQL', async () => {
  const list = await openAt(url)
  list.a = 1
  portal(list, { b: 2 })
  await flush(list)
  expect(await query(url, 'select key, value from keeplist_entries order by key')).toEqual([
    { key: 'a', value: null },
    { key: 'b', value: 2 },
  ])
})

test('with a serializer, no key or value is stored in the clear', async () => {
  const serializer = {
    stringify: (data: unknown) => `\0\ud800${Buffer.from(JSON.stringify(data)).toString('hex')}`,
    parse: (text: string) => JSON.parse(Buffer.from(text.slice(2), 'hex').toString()),
  }
  const options = { serializer, track: false }
  const [one, two] = [await openAt(url, options), await openAt(url, options)]
  await flush(Object.assign(one, { secretKey: { secretField: 'secretValue' }, secretToo: 1 }))
  await soon(() => two.secretToo).toBe(1)
  delete one.secretToo
  await flush(one)
  await soon(() => snapshot(two)).toEqual({ secretKey: { secretField: 'secretValue' } })
  const all = 'select e::text from keeplist_entries e union select s::text from keeplist_saves s'
  const rows = await query(url, all)
  expect(rows).toHaveLength(3)
  expect(JSON.stringify(rows)).not.toContain('secret')
  await expect(openAt(url, quiet)).rejects.toMatchObject({ code: 'UNREADABLE' })
})

test.each([
  ['a damaged row', `update keeplist_entries set record = '{"key":'`, 'UNREADABLE'],
  [
    'a later format',
    `update keeplist_saves set head = '{"format":2,"version":0}'`,
    'NEWER_VERSION',
  ],
])('%s is refused', async (_, damage, code) => {
  await close(await openAt(url, { initial: { a: 1 } }))
  await query(url, damage)
  await expect(openAt(url, quiet)).rejects.toMatchObject({ code })
})

test('a save that fails part way writes nothing, and is kept for later', async () => {
  const list = await openAt(url, quiet)
  await query(url, `alter table keeplist_entries add constraint no_b check (key <> 'b')`)
  Object.assign(list, { a: 'x'.repeat(4_100_000), b: 2 })
  await expect(flush(list)).rejects.toMatchObject({ code: 'SAVE_FAILED' })
  expect(await query(url, 'select key from keeplist_entries')).toEqual([])
  await query(url, 'alter table keeplist_entries drop constraint no_b')
  await flush(list)
  expect(Object.keys(await openAt(url))).toEqual(['a', 'b'])
})

test.each(['read committed', 'repeatable read', 'serializable'])(
  'saves that race keep every field where the default is %s',
  async (level) => {
    const database = new URL(url).pathname.slice(1)
    await query(url, `alter database ${database} set default_transaction_isolation = '${level}'`)
    await flush(await openAt(url, { initial: { a: {} } }))
    const lists = await Promise.all([0, 1, 2].map(() => openAt(url)))
    const expected: Record<string, number> = {}
    await Promise.all(
      lists.map(async (list, me) => {
        for (let n = 0; n < 20; n++) {
          list.a[`${me}:${n}`] = expected[`${me}:${n}`] = n
          await flush(list)
        }
      }),
    )
    expect(snapshot(await openAt(url))).toEqual({ a: expected })
    const saves = await query(url, 'select count(*), max(revision) from keeplist_saves')
    expect(saves).toEqual([{ count: '61', max: '61' }])
  },
)

test('a served instance sees each write that another has answered', async () => {
  const [a, b] = [await openAt(url), await openAt(url)].map((users) => createHandler({ users }))
  const headers = { 'Content-Type': 'application/json' }
  const ask = (to: typeof a, body?: string) =>
    to(new Request('http://localhost/users/x', body ? { method: 'PUT', headers, body } : {}))
  for (let round = 0; round < 20; round++) {
    await ask(a, '{"done":true}')
    await ask(b, '{"done":false}')
    expect(await (await ask(a)).json()).toEqual({ id: 'x', done: false })
  }
})

test('a pool survives the list, and the loss of its idle connections', async () => {
  const pool = new pg.Pool({ connectionString: url })
  const list = createList({ storage: postgresStorage({ pool, name: 'users' }), ...quiet })
  await ready(list)
  await close(Object.assign(list, { a: 1 }))
  await server.restart('fast')
  expect((await pool.query('select value from keeplist_entries')).rows).toEqual([{ value: 1 }])
  await pool.end()
})

test('a script ends by itself, and saves as it does', async () => {
  const ended = await run(
    script('list.early = 1; ready(list).then(() => setTimeout(() => list.late = 2, 300))'),
  )
  expect(ended).toMatchObject({ code: 0, stderr: '' })
  expect(snapshot(await openAt(url))).toEqual({ early: 1, late: 2 })
})

test('SIGTERM waits for the save', async () => {
  const { child, printed, ended } = start(
    script(
      `ready(list).then(() => { list.a = 1; console.log('set'); setInterval(() => {}, 1000) })`,
    ),
  )
  await printed('set')
  child.kill('SIGTERM')
  expect((await ended).signal).toBe('SIGTERM')
  expect((await openAt(url)).a).toBe(1)
})

test('senders take turns, each seeing what the last one saved, and can stop waiting', async () => {
  const storages = [0, 1, 2].map(() => postgresStorage({ connectionString: url, name: 'users' }))
  const lists = await Promise.all(storages.map((storage) => openAt(url, { storage })))
  const { signal } = new AbortController()
  const count = (list: any) => flush(Object.assign(list, { n: (list.n ?? 0) + 1 }))
  await Promise.all(storages.map((each, at) => each.exclusively!(() => count(lists[at]), signal)))
  await storages[0].exclusively!(async () => {
    const waiting = storages[1].exclusively!(() => count(lists[1]), AbortSignal.timeout(200))
    await expect(waiting).rejects.toMatchObject({ name: 'TimeoutError' })
  }, signal)
  expect((await openAt(url)).n).toBe(3)
})

test('bad options are refused', () => {
  const place = { connectionString: url }
  for (const options of [
    url,
    place,
    { name: 'a' },
    { ...place, name: 'a\0' },
    { ...place, name: 'a'.repeat(201) },
    { ...place, name: 'a', table: 'b' },
    { ...place, name: 'a', pool: new pg.Pool(place) },
    { name: 'a', pool: new pg.Client(place) },
  ]) {
    expect(thrown(() => postgresStorage(options as any)).code).toBe('BAD_OPTION')
  }
})
