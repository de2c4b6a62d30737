// npm run bench:server: requests per second of `keeplist serve` and json-server, on loopback.
import assert from 'node:assert/strict'
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import fs from 'node:fs'
import http from 'node:http'
import net from 'node:net'
import os from 'node:os'
import path from 'node:path'
import { text } from 'node:stream/consumers'
import { setTimeout as sleep } from 'node:timers/promises'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { keyAt, rowAt } from './data.js'

const SIZE = 10_000
const WARM_UP = 500
const MEASURE = 2000
const HOST = '127.0.0.1'

const here = path.dirname(fileURLToPath(import.meta.url))
const dist = path.resolve(process.env.KEEPLIST_DIST ?? path.join(here, '../dist'))
const { close, createList } = await import(pathToFileURL(path.join(dist, 'esm/main.node.js')))
const rows = Array.from({ length: SIZE }, (_, n) => ({ id: keyAt(n), ...rowAt(n) }))
const pick = (n) => (n * 7919) % SIZE

const SERVERS = {
  keeplist: { data: rows, command: [path.join(dist, 'esm/command.js'), 'serve'] },
  'json-server': {
    data: { users: rows },
    command: [path.join(here, 'node_modules/json-server/lib/cli/bin.js'), '--quiet', '--no-gzip'],
  },
}

// Each makes one request and checks its reply. A write returns the row that must now be stored.
const read = async (send, n) =>
  assert.deepEqual(await send('GET', `/${keyAt(pick(n))}`), rows[pick(n)])
async function query(send, n) {
  const found = await send('GET', `?age=${n % 100}&_sort=name&_limit=20`)
  assert.deepEqual(
    found.map(({ age }) => age),
    Array(20).fill(n % 100),
  )
}
async function patch(send, n) {
  const row = await send('PATCH', `/${keyAt(pick(n))}`, { visits: n })
  assert.deepEqual(row, { ...rows[pick(n)], visits: n })
  return row
}
async function post(send, n) {
  const row = await send('POST', '', rowAt(SIZE + n))
  assert.deepEqual(row, { id: row.id, ...rowAt(SIZE + n) })
  return row
}
const WORKS = [
  ['GET one row', 10, read],
  ['GET filtered, sorted page', 10, query],
  ['PATCH', 1, patch],
  ['PATCH', 10, patch],
  ['POST', 1, post],
  ['POST', 10, post],
]

async function freePort() {
  const server = net.createServer().listen(0, HOST)
  await once(server, 'listening')
  const { port } = server.address()
  await once(server.close(), 'close')
  return port
}

const sender = (port, agent) => async (method, rest, body) => {
  const headers = body && { 'Content-Type': 'application/json' }
  const request = http.request({ host: HOST, port, agent, method, path: `/users${rest}`, headers })
  const [response] = await once(request.end(JSON.stringify(body)), 'response')
  const reply = await text(response)
  assert.equal(response.statusCode, method === 'POST' ? 201 : 200, reply)
  return JSON.parse(reply)
}

async function untilServing(send) {
  for (let tries = 0; ; tries++) {
    try {
      return await read(send, 0)
    } catch (error) {
      if (error.code !== 'ECONNREFUSED' || tries === 200) throw error
      await sleep(50)
    }
  }
}

async function measure(name, connections, work) {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'keeplist-bench-'))
  const file = path.join(folder, 'users.json')
  fs.writeFileSync(file, JSON.stringify(SERVERS[name].data))
  const port = await freePort()
  const args = [...SERVERS[name].command, '--host', HOST, '--port', String(port), file]
  const child = spawn(process.execPath, args, {
    cwd: folder,
    stdio: ['ignore', 'ignore', 'inherit'],
  })
  const ended = once(child, 'exit')
  const agent = new http.Agent({ keepAlive: true })
  const send = sender(port, agent)
  const written = new Map()
  let sent = 0

  async function rateOver(time) {
    const [start, before] = [performance.now(), sent]
    const client = async () => {
      while (performance.now() - start < time) {
        const row = await work(send, sent++)
        if (row) written.set(row.id, row)
      }
    }
    await Promise.all(Array.from({ length: connections }, client))
    return ((sent - before) * 1000) / (performance.now() - start)
  }

  try {
    await untilServing(send)
    await rateOver(WARM_UP)
    const rate = await rateOver(MEASURE)
    const served = new Map((await send('GET', '')).map((row) => [row.id, row]))
    for (const [id, row] of written) assert.deepEqual(served.get(id), row)
    child.kill('SIGKILL')
    await ended
    if (name === 'keeplist') {
      const stored = createList(file, { key: 'id' })
      for (const [id, row] of written) assert.deepEqual({ ...stored[id] }, row)
      await close(stored)
    }
    return rate
  } finally {
    child.kill('SIGKILL')
    agent.destroy()
    await ended
    fs.rmSync(folder, { recursive: true })
  }
}

const whole = (rate) => Math.round(rate).toLocaleString('en')
console.log(
  `Node ${process.version} on ${os.availableParallelism()} cores of an ${os.cpus()[0].model.trim()}, ${os.type()}.\n`,
)
console.log('| Requests per second | Connections | keeplist | json-server | Ratio |')
console.log('| --- | --: | --: | --: | --: |')
for (const [title, connections, work] of WORKS) {
  const ours = await measure('keeplist', connections, work)
  const theirs = await measure('json-server', connections, work)
  console.log(
    `| ${title} | ${connections} | ${whole(ours)} | ${whole(theirs)} | ${(ours / theirs).toFixed(1)}× |`,
  )
}
