// An assigned object that is edited after an `await`: the edit is stored, or warned of.
import path from 'node:path'
import * as k from 'keeplist'
import { expect, onTestFinished, test, vi } from 'vitest'
import { z } from 'zod'
import { open } from '../support/lists'
import { folder, newFile, readJson, run } from '../support/project'
import { likePlain, watched } from './support'

const turn = () => new Promise((resolve) => setTimeout(resolve))
const times = (count: number, handler: (id: number) => Promise<unknown>) =>
  Promise.all(Array.from({ length: count }, (_, id) => handler(id)))

likePlain({
  async 'a counter'(db) {
    const user = (db.ana ??= { n: 0 })
    await turn()
    user.n++
    return db.ana.n++
  },
  async 'a second handler that gets the stored value'(db) {
    await times(3, async () => {
      const user = (db.ana ??= { n: 0 })
      await turn()
      user.n++
    })
  },
  async 'an object that is assigned back, and edited again'(db) {
    const user = (db.ana ??= { n: 0 })
    for (const step of [1, 2]) {
      await turn()
      user.n += step
      db.ana = user
    }
    await turn()
    user.done = true
  },
  async 'a value that has moved'(db, other) {
    const tags = (db.a.tags ??= [])
    await turn()
    other.b = db.a
    delete db.a
    await turn()
    tags.push(1)
  },
  async 'a copy of what holds it'(db, other) {
    const tags = (db.a.tags ??= [])
    await turn()
    tags.push(1)
    other.b = { ...db.a }
  },
})

test('5,000 handlers in flight have their edits stored, or are each warned', async () => {
  const { db, warnings } = watched({ jobs: [] })
  await times(5000, async (id) => {
    const user = (db[`u${id}`] ??= { n: 0 })
    const job = { id, state: 'new' }
    db.jobs.push(job)
    await turn()
    user.n++
    job.state = 'done'
  })
  expect(new Set(await warnings()).size).toBe(5000)
  expect([k.count(db, { n: 1 }), db.jobs[0].state]).toEqual([5000, 'new'])
})

test('the first objects stay watched through a bulk insert', async () => {
  const { db, warnings } = watched({ rows: [] })
  const [settings, job] = [(db.settings ??= { n: 0 }), (db.job = { n: 0 })]
  for (let id = 0; id < 40_000; id++) db.rows.push({ id })
  await turn()
  job.n = settings.n = 1
  await k.close(db)
  expect([db.settings.n, await warnings()]).toEqual([1, [expect.stringContaining('["job"]')]])
})

test('an edit a minute later is found within a second, and the timer comes to an end', async () => {
  vi.useFakeTimers()
  onTestFinished(() => void vi.useRealTimers())
  const [onWarning, listener] = [vi.fn(), vi.fn()]
  const db = k.createList<any>({ onWarning })
  const [user, job] = [(db.ana ??= { n: 0 }), (db.job = { n: 0 })]
  await vi.advanceTimersByTimeAsync(60_000)
  k.subscribe(db, listener)
  job.n = user.n = 1
  await vi.advanceTimersByTimeAsync(1000)
  expect([listener.mock.calls.length, onWarning.mock.calls.length]).toEqual([1, 1])
  vi.runAllTimers()
})

test('an edit reaches the file with no other edit or read', async () => {
  const file = newFile()
  const [db, reader] = [open(file), open(file)]
  const user = (db.ana ??= { n: 0 })
  await k.flush(db)
  user.n++
  await vi.waitFor(() => expect(reader.ana).toEqual({ n: 1 }), 5000)
})

test.each([
  ['ends', ''],
  ['exits', 'process.exit()'],
  ['is terminated', 'process.kill(process.pid); setTimeout(() => {}, 100)'],
  ['flushes and is killed', `await k.flush(db); process.kill(process.pid, 'SIGKILL')`],
  ['closes the list', 'await k.close(db)'],
])('a late edit is stored or warned of when the program %s', async (_, end) => {
  const cwd = folder()
  const code = `const k = require('keeplist')
    const db = k.createList('db.json', { onWarning: ({ code }) => console.log(code) })
    const [user, job] = [(db.ana ??= { n: 0 }), (db.job = { n: 0 })]
    k.flush(db).then(async () => { job.n = user.n = 1; ${end} })`
  const { stdout } = await run(code, { cwd })
  expect([open(path.join(cwd, 'db.json')).ana, stdout]).toEqual([{ n: 1 }, 'NOT_STORED\n'])
})

test('a collection of garbage loses no edit, and frees the objects past the bounds', async () => {
  const cwd = folder()
  const code = `require('v8').setFlagsFromString('--expose-gc')
    const [k, gc] = [require('keeplist'), require('vm').runInNewContext('gc')]
    const turn = () => new Promise((resolve) => setTimeout(resolve, 5))
    async function handle() {
      const list = k.createList('db.json'), user = (list.ana ??= { n: 0 })
      await k.flush(list)
      user.n++
    }
    handle().then(async () => {
      const db = k.createList(), refs = []
      const assign = (key, value) => refs.push(new WeakRef((db[key] = value)))
      for (let id = 0; id < 40000; id++) assign(id, { id })
      assign('large', Array(1_100_000).fill(0))
      await new Promise((resolve) => setTimeout(resolve, 400))
      await turn(), gc()
      console.log(refs.filter((ref) => ref.deref()).length <= 21000, !refs.at(-1).deref(), db[0].id)
    })`
  expect((await run(code, { cwd })).stdout).toBe('true true 0\n')
  expect(readJson(path.join(cwd, 'db.json')).ana).toEqual({ n: 1 })
})

test('a late edit that misses another handler’s is warned of, and undoes no counts', async () => {
  const { db, warnings } = watched({})
  const user = await (db.ana ??= { n: 0 })
  db.ana.n += 5
  user.n++
  expect([await warnings(), db.ana.n]).toEqual([[expect.stringContaining('clash')], 5])
})

test('an edit through the list leaves the program’s object as it is', async () => {
  const { db } = watched({})
  const defaults = await (db.ana ??= { n: 0 })
  db.ana.n++
  await k.flush(db)
  expect(defaults).toEqual({ n: 0 })
})

test('a template that is reused across runs leaves each key its own content', async () => {
  const { db, warnings } = watched({})
  const row = { id: 0 }
  for (; row.id < 3; row.id++) await (db[row.id] ??= row)
  expect(await warnings()).toEqual([expect.stringContaining('list["2"] was edited afterwards')])
  expect(Object.values(db)).toEqual([{ id: 0 }, { id: 1 }, { id: 2 }])
})

test('a late edit belongs to the transaction or pending edit that makes it', async () => {
  const { db } = watched({})
  const user = await (db.ana ??= { n: 0 })
  user.before = true
  expect(() => k.transaction(db, () => (user.n = 5) + db.x.y)).toThrow(TypeError)
  k.pending(db, () => (user.draft = true))
  k.cancel(db)
  expect(k.snapshot(db)).toEqual({ ana: { n: 0, before: true } })
})

test('a pending delete does not end the watching', async () => {
  const { db } = watched({})
  const user = (db.ana ??= { n: 0 })
  k.pending(db, () => delete db.ana)
  await new Promise((resolve) => setTimeout(resolve, 300))
  k.cancel(db)
  user.n++
  expect(db.ana.n).toBe(1)
})

test('a refused edit warns once, and is stored when a later one makes the object valid', async () => {
  const schema = z.object({ from: z.number(), to: z.number() }).refine((x) => x.from <= x.to)
  const { db, warnings } = watched({}, { schema })
  const span = await (db.a ??= { from: 0, to: 0 })
  span.from = 5
  expect([db.a.from, db.a.from, (await warnings()).length]).toEqual([0, 0, 1])
  span.to = 9
  expect(db.a).toEqual({ from: 5, to: 9 })
})
