// Three clients and a server that is killed, with a bad network between them. The seed fixes the
// edits and the faults; how they interleave is up to the machine.
import http from 'node:http'
import { buffer } from 'node:stream/consumers'
import { setTimeout as delay } from 'node:timers/promises'
import { add, changes, close, snapshot } from 'keeplist'
import { expect, test } from 'vitest'
import { folder, newFile, start } from '../support/project'
import { connect, host, soon } from '../sync/support'

const STEPS = 240
const SEEDS = process.env.SYNC_SEEDS?.split(',').map(Number) ?? [1, 2, 3]

function generator(seed: number) {
  let state = Math.imul(seed, 0x9e3779b9)
  return (below: number) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0
    return Math.floor((state / 2 ** 32) * below)
  }
}

async function startServer(cwd: string) {
  const server = start(
    `const { createHandler, toListener } = require('keeplist/server')
    const initial = { s0: { of: {} }, s1: { of: {} }, s2: { of: {} } }
    const users = require('keeplist').createList('users.json', { initial })
    const server = require('node:http').createServer(toListener(createHandler({ users })))
    server.listen(0, '127.0.0.1', () => console.log(server.address().port + ' ready'))`,
    { cwd },
  )
  await server.printed('ready')
  return { ...server, port: parseInt(server.output.stdout) }
}

test.each(SEEDS)('all end equal, with no change lost or doubled (seed %i)', async (seed) => {
  const [pick, fate] = [generator(seed), generator(-seed)]
  const cwd = folder()
  let server = await startServer(cwd)
  let calm = false
  const faults = { dropped: 0, unanswered: 0, doubled: 0, delayed: 0 }

  const url = await host(async (request, response) => {
    const { method, headers, url: path } = request
    const { port } = server
    const body = await buffer(request).catch(() => undefined)
    const forward = (answer: (reply: http.IncomingMessage) => void, fail = () => {}) =>
      http
        .request({ host: '127.0.0.1', port, method, path, headers, agent: false }, (reply) =>
          answer(reply.on('error', fail)),
        )
        .on('error', fail)
        .end(body)
    const cut = () => void response.destroy()
    const luck = calm ? -1 : fate(12)
    if (!body) return cut()
    if (luck === 0) return (faults.dropped++, cut())
    if (luck === 1) return (faults.unanswered++, forward((reply) => (reply.destroy(), cut()), cut))
    if ((luck === 2 || luck === 3) && method !== 'GET') {
      faults.doubled++
      setTimeout(() => forward((reply) => reply.resume()), fate(80))
    }
    const slow = luck === 4 || luck === 5
    if (slow) await (faults.delayed++, delay(fate(40)))
    const onward = forward(async (reply) => {
      if (slow) await delay(fate(40))
      reply.pipe(response.writeHead(reply.statusCode!, reply.headers))
    }, cut)
    response.on('close', () => onward.destroy())
  })

  const files = [newFile(), newFile(), newFile()]
  const boot = (who: number) =>
    connect(url, {
      file: files[who],
      rest: { ids: who ? 'client' : 'server' },
      sync: { live: true, retry: 2, poll: 0 },
    })
  const clients = files.map((_, who) => boot(who))
  const everyClient = [...clients]
  for (const { list } of clients) await soon(() => Object.keys(list)).toHaveLength(3)

  // Each client has rows of its own, and a field of its own in the shared rows, so the right end is known.
  const shared: Record<string, any> = { s0: { of: {} }, s1: { of: {} }, s2: { of: {} } }
  const owned = new Map<string, { label: string; who: number; n: number }>()
  for (let step = 1; step <= STEPS; step++) {
    const [who, action, which] = [pick(3), pick(20), pick(1000)]
    const { list } = clients[who]
    const mine = [...owned.values()].filter((row) => row.who === who)
    const row = mine[which % mine.length]
    const key = row && Object.keys(list).find((key) => list[key].label === row.label)!
    if (step % 60 === 0) {
      server.child.kill('SIGKILL')
      await server.ended
      server = await startServer(cwd)
    } else if (action === 0) {
      await Promise.all([clients[who].stop(), close(list)])
      everyClient.push((clients[who] = boot(who)))
    } else if (action < 8) {
      const name = `s${which % 3}`
      list[name].of[`c${who}`] = shared[name].of[`c${who}`] = step
    } else if (action < 13 || !row) {
      owned.set(`r${step}`, { label: `r${step}`, who, n: 0 })
      add(list, { ...owned.get(`r${step}`) })
    } else if (action < 18) list[key].n = row.n = step
    else {
      // A pull can show a row with a server id before the reply ties it to its add.
      for (const key in list) if (list[key].label === row.label) delete list[key]
      owned.delete(row.label)
    }
    await delay(pick(12))
  }

  calm = true
  await soon(() =>
    clients.map(({ list, status }) => changes(list).length + status.waiting),
  ).toEqual([0, 0, 0])
  const rows: any[] = await (await fetch(url)).json()
  const served = Object.fromEntries(rows.map(({ id, ...fields }) => [id, fields]))
  const { s0, s1, s2, ...others } = served
  const byLabel = (a: any, b: any) => a.label.localeCompare(b.label)
  expect({ s0, s1, s2 }).toEqual(shared)
  expect(Object.values(others).sort(byLabel)).toEqual([...owned.values()].sort(byLabel))
  for (const { list } of clients) await soon(() => snapshot(list)).toEqual(served)
  expect(everyClient.flatMap(({ errors }) => errors)).toEqual([])
  expect(everyClient.length).toBeGreaterThan(3)
  for (const count of Object.values(faults)) expect(count).toBeGreaterThan(0)
})
