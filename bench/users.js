// npm run bench:users -- [users] [max]: a list for each user in PostgreSQL, behind two instances.
// Each user writes a row and reads the list. Near the end, one instance is killed in mid-work.
import assert from 'node:assert/strict'
import { fork } from 'node:child_process'
import { once } from 'node:events'
import os from 'node:os'
import path from 'node:path'
import { pathToFileURL } from 'node:url'
import pg from 'pg'
import { query, startPostgres } from '../test/support/postgres.js'
import { heap } from './measure.js'

const ROWS = 100
const CLIENTS = 24
/** The size of pg's pool. */
const POOL = 10

const dist = path.resolve(process.env.KEEPLIST_DIST ?? path.join(import.meta.dirname, '../dist'))
const built = (name) => import(pathToFileURL(path.join(dist, 'esm', name)))
const { close, createList, ready } = await built('main.node.js')
const { postgresStorage } = await built('postgres.js')
const { createHandler, listCache, listen } = await built('server.js')

const listOf = (connectionString, name, options) =>
  createList({ storage: postgresStorage({ connectionString, name }), track: false, ...options })

async function serve(connectionString, max) {
  const lists = listCache((user) => listOf(connectionString, user), { max })
  const handler = createHandler({ todos: (request) => lists.get(request.headers.get('X-User')) })
  process.on('message', async () => process.send(await heap()))
  process.on('disconnect', () => process.exit())
  process.send((await listen(handler, { port: 0 })).url)
}

async function startInstance(url, name, max) {
  const args = ['instance', `${url}?application_name=${name}`, max]
  const child = fork(import.meta.filename, args, { execArgv: ['--expose-gc'] })
  const [address] = await once(child, 'message')
  const memory = async () => (child.send('heap'), (await once(child, 'message'))[0] / 2 ** 20)
  return { name, child, address, memory, connections: 0 }
}

/** keeplist writes the first user's list, and SQL copies it for the others. */
async function seed(url, users) {
  const rows = Array.from({ length: ROWS }, (_, n) => [
    `t${n}`,
    { title: `Task ${n}`, done: false },
  ])
  const first = listOf(url, 'user0', { initial: Object.fromEntries(rows) })
  await ready(first)
  await close(first)
  for (const [table, columns] of [
    ['keeplist_entries', 'key, value, record'],
    ['keeplist_saves', 'revision, token, head, keys'],
  ])
    await query(
      url,
      `insert into ${table} select 'user' || n, ${columns} from generate_series(1, ${users - 1}) n, ${table};
       analyze ${table}`,
    )
}

async function measure(url, users, max) {
  await seed(url, users)
  const instances = await Promise.all(['a', 'b'].map((name) => startInstance(url, name, max)))
  const [survivor, victim] = instances
  const monitor = new pg.Pool({ connectionString: url, max: 1 })
  const acknowledged = []
  let cutOff = 0

  /** A request that gets no answer goes to the other instance, as behind a load balancer. */
  async function ask(instance, user, route, init) {
    const headers = { 'X-User': user, 'Content-Type': 'application/json' }
    const target = instance.child.killed ? survivor : instance
    try {
      const response = await fetch(target.address + route, { ...init, headers })
      assert.ok(response.ok, `${route} gave ${response.status}`)
      return await response.json()
    } catch (error) {
      if (!target.child.killed) throw error
      cutOff++
      return ask(survivor, user, route, init)
    }
  }

  async function visit(n) {
    const user = `user${n}`
    await ask(instances[n % 2], user, '/todos/t7', { method: 'PATCH', body: `{"by":"${user}"}` })
    acknowledged.push(user)
    // Every fifth user reads from the instance that did not take the write.
    const rows = await ask(instances[(n + (n % 5 ? 0 : 1)) % 2], user, '/todos')
    assert.deepEqual([rows.length, rows[7].by], [ROWS, user])
    if (n === Math.floor(users * 0.9)) victim.child.kill('SIGKILL')
  }

  async function countConnections() {
    const { rows } = await monitor.query('select application_name as name from pg_stat_activity')
    for (const each of instances) {
      const count = rows.filter(({ name }) => name === each.name).length
      each.connections = Math.max(each.connections, count)
    }
  }

  const counting = setInterval(countConnections, 100)
  try {
    console.log('| Users served | Heap of a, MiB | Heap of b, MiB | Users a second |')
    console.log('| -: | -: | -: | -: |')
    for (let next = 0, step = 1; step <= 5; step++) {
      const [end, started] = [Math.round((users * step) / 5), performance.now()]
      const client = async () => {
        while (next < end) await visit(next++)
      }
      await Promise.all(Array.from({ length: CLIENTS }, client))
      const rate = Math.round(users / 5 / ((performance.now() - started) / 1000))
      const heaps = []
      for (const { child, memory } of instances)
        heaps.push(child.killed ? 'killed' : (await memory()).toFixed(1))
      console.log(`| ${end} | ${heaps.join(' | ')} | ${rate} |`)
    }
  } finally {
    clearInterval(counting)
    for (const { child } of instances) child.kill('SIGKILL')
  }

  const written = `select list from keeplist_entries where key = 't7' and value ->> 'by' = list`
  const stored = new Set((await monitor.query(written)).rows.map(({ list }) => list))
  await monitor.end()
  const lost = acknowledged.filter((user) => !stored.has(user)).length
  const most = Math.max(...instances.map(({ connections }) => connections))
  console.log(`\nMost connections of an instance: ${most}, with a pool of ${POOL}`)
  console.log(`Requests cut off by the kill: ${cutOff}`)
  console.log(`Acknowledged writes: ${acknowledged.length}, of which lost: ${lost}`)
  assert.ok(most <= POOL + 1 && !lost)
}

const [first = 10_000, ...rest] = process.argv.slice(2)
if (first === 'instance') await serve(rest[0], Number(rest[1]))
else {
  const server = await startPostgres()
  try {
    const load = os.loadavg()[0].toFixed(0)
    console.log(
      `Node ${process.version}, ${os.cpus().length} × ${os.cpus()[0].model}, load ${load}\n`,
    )
    await measure(await server.database(), Number(first), Number(rest[0] ?? 500))
  } finally {
    await server.stop()
  }
}
