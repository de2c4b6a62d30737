// npm run bench:postgres: batched saves beside plain batched upserts, on a server of its own.
import assert from 'node:assert/strict'
import os from 'node:os'
import path from 'node:path'
import { pathToFileURL } from 'node:url'
import pg from 'pg'
import { startPostgres } from '../test/support/postgres.js'
import { pairsOf } from './data.js'
import { median, time } from './measure.js'

/** The entries in a batch, and the batches timed. */
const CASES = [
  [1, 200],
  [100, 100],
  [1000, 30],
]

const dist = path.resolve(process.env.KEEPLIST_DIST ?? path.join(import.meta.dirname, '../dist'))
const built = (name) => import(pathToFileURL(path.join(dist, 'esm', name)))
const { close, createList, flush, ready } = await built('main.node.js')
const { postgresStorage } = await built('postgres.js')

const UPSERT = `insert into plain select * from unnest($1::text[], $2::jsonb[])
  on conflict (key) do update set value = excluded.value`

async function compare(connectionString, size, batches) {
  const pool = new pg.Pool({ connectionString })
  await pool.query('create table plain (key text primary key, value jsonb not null)')
  const list = createList({ storage: postgresStorage({ connectionString, name: 'users' }) })
  await ready(list)
  const pairs = pairsOf(size * batches)
  const upsert = (batch) =>
    pool.query(UPSERT, [batch.map(([key]) => key), batch.map(([, row]) => JSON.stringify(row))])
  const works = {
    Insert: [(key, row) => (list[key] = row), () => {}],
    Update: [(key) => list[key].age++, (row) => row.age++],
  }

  for (const [work, [editList, editRow]] of Object.entries(works)) {
    const [ours, theirs] = [[], []]
    // In turns, so that both meet the same load on the machine.
    for (let at = 0; at < pairs.length; at += size) {
      const batch = pairs.slice(at, at + size)
      ours.push(await time(() => (batch.forEach((pair) => editList(...pair)), flush(list))))
      theirs.push(await time(() => (batch.forEach(([, row]) => editRow(row)), upsert(batch))))
    }
    const [a, b] = [median(ours), median(theirs)]
    console.log(
      `| ${work} | ${size} | ${a.toFixed(1)} | ${b.toFixed(1)} | ${(a / b).toFixed(1)}× |`,
    )
  }

  const alike = await pool.query('select from plain join keeplist_entries using (key, value)')
  assert.equal(alike.rowCount, pairs.length)
  await close(list)
  await pool.end()
}

const server = await startPostgres()
try {
  const load = os.loadavg()[0].toFixed(0)
  console.log(
    `Node ${process.version}, ${os.cpus().length} × ${os.cpus()[0].model}, load ${load}\n`,
  )
  console.log('| Work | Batch | keeplist, ms | pg, ms | Ratio |\n| - | -: | -: | -: | -: |')
  for (const [size, batches] of CASES) await compare(await server.database(), size, batches)
} finally {
  await server.stop()
}
