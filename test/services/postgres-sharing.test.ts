// Many lists on one database: the connections that they share, poolers, roles, and destroying one.
import { execFile } from 'node:child_process'
import path from 'node:path'
import { promisify } from 'node:util'
import { close, createList, destroy, flush, ready, snapshot, statusOf } from 'keeplist'
import { postgresStorage } from 'keeplist/postgres'
import pg from 'pg'
import { afterAll, beforeEach, describe, expect, inject, onTestFinished, test, vi } from 'vitest'
import { query, startPgBouncer, startPostgres } from '../support/postgres.js'
import { start } from '../support/project'
import { soon } from '../sync/support'
import { lineTo, openAt } from './postgres-support'

const server = await startPostgres()
const bouncer = await startPgBouncer(server)
afterAll(() => bouncer.stop().finally(server.stop))
let url: string
beforeEach(async () => void (url = await server.database()))

const { signal } = new AbortController()
/** Another connection string for the same database, which stands for another instance. */
const as = (instance: string, base = url) => `${base}?application_name=${instance}`
const connectionsOf = (instance: string) =>
  query(url, 'select pid, query from pg_stat_activity where application_name = $1', [instance])
const locks = () =>
  query(
    url,
    `select pid from pg_locks join pg_database on database = pg_database.oid
     where locktype = 'advisory' and datname = current_database()`,
  )

async function lockable(place: object, name = 'users') {
  const storage = postgresStorage({ ...place, name })
  const list = await openAt(url, { storage })
  /** Resolves once the lock is held, to the function that ends its work. */
  const hold = (waitFor = signal) =>
    new Promise<() => Promise<void>>((resolve, reject) => {
      const done = storage.exclusively!(
        () => new Promise((end) => resolve(() => (end(), done))),
        waitFor,
      )
      done.catch(reject)
    })
  return { list, hold }
}

test.each(['a connection string', 'a pool'])(
  '150 lists on %s follow and sync through one more connection',
  async (kind) => {
    const connectionString = as('many')
    const pool = new pg.Pool({ connectionString })
    onTestFinished(() => pool.end())
    const place = kind === 'a pool' ? { pool } : { connectionString }
    const all = await Promise.all(Array.from({ length: 150 }, (_, n) => lockable(place, `l${n}`)))
    const ends = await Promise.all(all.map(({ hold }) => hold()))
    expect(new Set((await locks()).map(({ pid }: any) => pid)).size).toBe(1)
    await close(Object.assign(await openAt(url, {}, 'l149'), { a: 1 }))
    await expect.poll(() => all[149].list.a, { timeout: 5000 }).toBe(1)
    expect((await connectionsOf('many')).length).toBeLessThanOrEqual(11)
    await Promise.all(ends.map((end) => end()))
    await Promise.all(all.map(({ list }) => close(list)))
    await soon(async () => (await connectionsOf('many')).length - pool.totalCount).toBe(0)
  },
)

test('lists follow on when their listening connection ends, or the list that opened it closes', async () => {
  const [first, second] = [await openAt(as('ours'), {}, 'first'), await openAt(as('ours'))]
  const listening = async () =>
    (await connectionsOf('ours')).filter((row: any) => row.query.startsWith('listen'))
  await soon(listening).toHaveLength(1)
  await close(first)
  await query(url, 'select pg_terminate_backend($1)', [(await listening())[0].pid])
  const other = await openAt(url)
  for (const n of [1, 2]) {
    await flush(Object.assign(other, { n }))
    await expect.poll(() => second.n, { timeout: 5000 }).toBe(n)
  }
})

describe.each(['directly', 'behind PgBouncer'])('%s', (way) => {
  const through = (instance: string) =>
    as(instance, way === 'directly' ? url : url.replace(`:${server.port}`, `:${bouncer.port}`))

  test('sync locks exclude other instances, and none is left', async () => {
    const [one, two] = ['one', 'two'].map((name) => ({ connectionString: through(name) }))
    const [ours, theirs, beside] = [
      await lockable(one),
      await lockable(two),
      await lockable(one, 'beside'),
    ]
    for (let n = 0; n < 3; n++) {
      const [end, endBeside] = [await ours.hold(), await beside.hold()]
      await endBeside()
      await flush(Object.assign(ours.list, { n }))
      await expect(theirs.hold(AbortSignal.timeout(150))).rejects.toThrow('timeout')
      const waiting = theirs.hold()
      await end()
      const endTheirs = await waiting
      expect(theirs.list.n).toBe(n)
      await endTheirs()
      expect(await locks()).toEqual([])
    }
    await ours.hold()
    await close(ours.list)
    expect(await locks()).toEqual([])
  })

  test('a killed holder loses its sync lock', async () => {
    const { child, printed } = start(`const { createList, ready } = require('keeplist')
      const connectionString = '${through('killed')}'
      const storage = require('keeplist/postgres').postgresStorage({ connectionString, name: 'users' })
      const work = () => new Promise(() => console.log('holding'))
      ready(createList({ storage })).then(() => storage.exclusively(work, new AbortController().signal))`)
    await printed('holding')
    expect(await locks()).toHaveLength(1)
    child.kill('SIGKILL')
    await soon(locks).toEqual([])
  })
})

test('a list that gets no notifications finds a save by polling', async () => {
  const pooled = url.replace(`:${server.port}`, `:${bouncer.port}`)
  const [idle, list] = [await openAt(pooled, {}, 'idle'), await openAt(pooled)]
  await new Promise((resolve) => setTimeout(resolve, 200))
  await close(await openAt(url, { initial: { a: 1 } }))
  await expect.poll(() => list.a, { timeout: 20_000 }).toBe(1)
  expect(snapshot(idle)).toEqual({})
})

test("new tables are closed to Supabase's roles, and open to a role that is granted them", async () => {
  await query(
    url,
    `create role anon login; create role authenticated login; create role app login;
     alter default privileges in schema public grant all on tables to anon, authenticated, app`,
  )
  await close(await openAt(url, { initial: { a: 1 } }))
  const by = (role: string) => url.replace('keeplist@', `${role}@`)
  for (const role of ['anon', 'authenticated'])
    for (const table of ['keeplist_entries', 'keeplist_saves'])
      for (const verb of ['select from', 'delete from', 'truncate'])
        await expect(query(by(role), `${verb} ${table}`)).rejects.toThrow('permission denied')
  const list = await openAt(by('app'))
  await flush(Object.assign(list, { b: 2 }))
  expect(snapshot(await openAt(url, { onError() {} }))).toEqual({ a: 1, b: 2 })
  await destroy(list)
})

test('a read-only list creates, writes and locks nothing, and follows', async () => {
  await query(
    url,
    `create role reader login; alter role reader set default_transaction_read_only = on;
     alter default privileges grant select on tables to reader;
     revoke execute on function pg_advisory_xact_lock(bigint), pg_try_advisory_lock(bigint) from public`,
  )
  const options = { readOnly: true, onError: vi.fn() }
  await close(await openAt(url, { ...options, initial: { a: 1 } }))
  const reader = await openAt(url.replace('keeplist@', 'reader@'), options)
  expect(await query(url, `select from pg_class where relname like 'keeplist%'`)).toEqual([])
  await close(await openAt(url, { initial: { b: 2 } }))
  await soon(() => snapshot(reader)).toEqual({ b: 2 })
  await close(reader)
  expect(await query(url, 'select from keeplist_saves')).toHaveLength(1)
  expect(options.onError).not.toHaveBeenCalled()
})

test('two instances serve many users on few connections, and a kill loses no answered write', async () => {
  const bench = path.join(import.meta.dirname, '../../bench/users.js')
  const KEEPLIST_DIST = path.join(inject('project'), 'node_modules/keeplist/dist')
  const { stdout } = await promisify(execFile)(process.execPath, [bench, '200', '5'], {
    env: { ...process.env, KEEPLIST_DIST },
  })
  expect(stdout).toContain('Acknowledged writes: 200, of which lost: 0')
})

describe('destroy', () => {
  const stored = () =>
    query(url, 'select e::text from keeplist_entries e union select s::text from keeplist_saves s')
  const codesOf = (onError: any) => onError.mock.calls.map(([error]: any) => error.code)

  test('removes the list alone, and other instances close and report it', async () => {
    await close(await openAt(url, { initial: { kept: 1 } }, 'other'))
    const list = await openAt(url, { initial: { secret: 1 } })
    await flush(list)
    const onError = vi.fn()
    const others = [await openAt(url, { onError }), await openAt(as('two'), { onError })]
    await destroy(list)
    await soon(() => others.map(statusOf)).toEqual(['closed', 'closed'])
    expect(codesOf(onError)).toEqual(['DESTROYED', 'DESTROYED'])
    expect(JSON.stringify(await stored())).not.toMatch(/secret|users/)
    expect(snapshot(await openAt(url, {}, 'other'))).toEqual({ kept: 1 })
    expect(snapshot(await openAt(url, { initial: { again: 1 } }))).toEqual({ again: 1 })
  })

  test.each([0, 1, 2])(
    'an instance that was cut off writes nothing back, after %i newer lists of that name',
    async (newer) => {
      let list = await openAt(url, { initial: { secret: 1 } })
      await flush(list)
      const [line, onError] = [await lineTo(url), vi.fn()]
      const late = await openAt(line.url, { onError })
      line.cut()
      late.secret++
      await destroy(list)
      for (let n = 1; n <= newer; n++) {
        await flush((list = await openAt(url, { initial: { n } })))
        if (n < newer) await destroy(list)
      }
      line.mend()
      await soon(() => statusOf(late)).toBe('closed')
      expect(codesOf(onError).at(-1)).toBe('DESTROYED')
      await destroy(late)
      expect(snapshot(await openAt(url))).toEqual(newer ? { n: newer } : {})
    },
  )

  test('works on a closed list, and on one that cannot be read', async () => {
    const closed = await openAt(as('gone'), { initial: { a: 1 } })
    await close(closed)
    await destroy(closed)
    await close(await openAt(url, { initial: { a: 1 } }))
    await query(url, `update keeplist_entries set record = '{'`)
    const storage = postgresStorage({ connectionString: as('gone'), name: 'users' })
    const damaged = createList({ storage, onError() {} })
    await expect(ready(damaged)).rejects.toMatchObject({ code: 'UNREADABLE' })
    await destroy(damaged)
    expect(await stored()).toHaveLength(1)
    await soon(() => connectionsOf('gone')).toEqual([])
  })

  test('rows that were lost in another way are written again', async () => {
    await destroy(await openAt(url))
    const list = await openAt(url, { initial: { a: 1 } })
    await flush(list)
    await query(url, 'truncate keeplist_entries, keeplist_saves')
    await flush(Object.assign(list, { b: 2 }))
    expect(snapshot(await openAt(url))).toEqual({ a: 1, b: 2 })
  })
})
