import { createHash } from 'node:crypto'
import path from 'node:path'
import { close, flush, snapshot } from 'keeplist'
import { postgresStorage } from 'keeplist/postgres'
import pg from 'pg'
import { afterAll, beforeEach, expect, onTestFinished, test } from 'vitest'
import { query, startPostgres } from '../support/postgres.js'
import { readJson } from '../support/project'
import { soon } from '../sync/support'
import { openAt } from './postgres-support'

const server = await startPostgres()
afterAll(server.stop)
let url: string
beforeEach(async () => {
  url = await server.database()
  await query(url, 'create schema a; create schema b')
  await close(await openAt(url, { initial: { n: 0 } }, 'other'))
})

const quiet = { onError() {} }
const quoted = (name: string) => pg.escapeIdentifier(name)

/** The test's database, with these schemas as its search path. */
function through(...schemas: string[]) {
  const setting = schemas
    .map(quoted)
    .join(',')
    .replace(/[\\\s]/g, '\\$&')
  return `${url}?options=${encodeURIComponent(`-c search_path=${setting}`)}`
}

async function keysIn(schema: string) {
  const text = `select key from ${quoted(schema)}.keeplist_entries where list = 'users' order by 1`
  return (await query(url, text)).map(({ key }: any) => key)
}

async function connected() {
  const client = new pg.Client({ connectionString: url })
  await client.connect()
  onTestFinished(() => client.end())
  return client
}

test('a new list goes to the first schema, though the tables exist further down', async () => {
  const [a, b] = await Promise.all(['a', 'b'].map((each) => openAt(through(each, 'public'))))
  await Promise.all([close(Object.assign(a, { ana: 1 })), close(Object.assign(b, { bo: 2 }))])
  expect(await Promise.all(['a', 'b', 'public'].map(keysIn))).toEqual([['ana'], ['bo'], []])
  await close(await openAt(url, { initial: { cy: 3 } }))
  expect(snapshot(await openAt(through('a', 'public')))).toEqual({ ana: 1 })
})

test('a format 1 list further down opens whole, and stays there', async () => {
  const fixture = readJson(path.join(import.meta.dirname, '../fixtures/format-1/postgres.json'))
  for (const table of ['entries', 'saves']) {
    const rows = `json_populate_recordset(null::keeplist_${table}, $1)`
    const values = [JSON.stringify(fixture[table])]
    await query(url, `insert into keeplist_${table} select * from ${rows}`, values)
  }
  const direct = await openAt(url)
  const before = await openAt(through('a', 'public'))
  // This gives the first schema tables of its own.
  await close(await openAt(through('a', 'public'), { initial: { n: 1 } }, 'new'))
  const after = await openAt(through('a', 'public'))
  expect(direct.a).toEqual({ n: 10 })
  expect([snapshot(before), snapshot(after)]).toEqual([snapshot(direct), snapshot(direct)])
  await flush(Object.assign(before, { x: 1 }))
  await flush(Object.assign(after, { y: 2 }))
  await soon(() => [direct.x, direct.y]).toEqual([1, 2])
  expect(await keysIn('a')).toEqual([])
})

test('a list further down stays there when it has been emptied', async () => {
  const list = await openAt(url, { track: false, initial: { a: 1 } })
  await flush(list)
  delete list.a
  await close(list)
  await close(Object.assign(await openAt(through('a', 'public')), { b: 2 }))
  expect(await keysIn('public')).toEqual(['b'])
})

test.each([`"; drop table keeplist_entries; --`, `It's $1 $& \\ a.b,c`, 'PUBLIC', '字'.repeat(21)])(
  'a schema can be called %s',
  async (name) => {
    await query(url, `create schema ${quoted(name)}`)
    const [one, two] = [await openAt(through(name, 'public')), await openAt(through(name))]
    await flush(Object.assign(one, { a: 1 }))
    await flush(Object.assign(one, { b: 2 }))
    await soon(() => snapshot(two)).toEqual({ a: 1, b: 2 })
    expect([await keysIn(name), await keysIn('public')]).toEqual([['a', 'b'], []])
  },
)

test('an open list keeps its schema when the search path changes or its tables go', async () => {
  const pool = new pg.Pool({ connectionString: through('a', 'public'), max: 1 })
  const storage = postgresStorage({ pool, name: 'users' })
  const list = await openAt(url, { ...quiet, storage })
  await pool.query('set search_path = public')
  await flush(Object.assign(list, { x: 1 }))
  expect(await keysIn('a')).toEqual(['x'])
  await query(url, 'drop table a.keeplist_entries, a.keeplist_saves')
  await flush(Object.assign(list, { y: 2 })).catch(() => flush(list))
  expect([await keysIn('a'), await keysIn('public')]).toEqual([['x', 'y'], []])
  await close(list)
  await pool.end()
})

test('a role needs rights in its own schema only, and never falls back to another', async () => {
  await query(url, 'create role tenant login; grant usage on schema a to tenant')
  const asTenant = through('a', 'public').replace('keeplist@', 'tenant@')
  await query(url, 'grant all on all tables in schema public to tenant')
  await expect(openAt(asTenant, quiet, 'refused')).rejects.toThrow('permission denied for schema a')
  await query(url, 'revoke all on all tables in schema public from tenant')
  await close(await openAt(through('a'), {}, 'first'))
  await query(url, 'grant select, insert, update, delete on all tables in schema a to tenant')
  await close(await openAt(asTenant, { initial: { x: 1 } }))
  expect(await keysIn('a')).toEqual(['x'])
})

test('a search path without a usable schema is refused', async () => {
  await expect(openAt(through('missing'), quiet)).rejects.toThrow('names no schema')
})

test('lists of one name in two schemas do not wait for each other to sync', async () => {
  const [a, b] = ['a', 'b'].map((each) =>
    postgresStorage({ connectionString: through(each, 'public'), name: 'users' }),
  )
  for (const storage of [a, b]) await openAt(url, { storage })
  const signal = AbortSignal.timeout(10_000)
  let ran = false
  await a.exclusively!(() => b.exclusively!(async () => void (ran = true), signal), signal)
  expect(ran).toBe(true)
})

test('public keeps its save lock and channel, and other schemas have their own', async () => {
  const lock = createHash('sha256').update('keeplist save users').digest().readBigInt64BE()
  const client = await connected()
  const heard: string[] = []
  client.on('notification', ({ payload }) => heard.push(payload!.split(' ')[0]))
  await client.query(`listen keeplist; select pg_advisory_lock('${lock}'::bigint)`)
  const [tenant, plain] = [await openAt(through('a', 'public')), await openAt(url)]
  const held = flush(Object.assign(plain, { x: 1 }))
  await soon(() => query(url, 'select from pg_locks where not granted')).toHaveLength(1)
  await flush(Object.assign(tenant, { y: 2 }))
  await client.query('select pg_advisory_unlock_all()')
  await held
  await soon(() => heard).toEqual([String(lock)])
})
