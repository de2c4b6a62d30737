import { once } from 'node:events'
import net from 'node:net'
import { ready } from 'keeplist'
import { postgresStorage } from 'keeplist/postgres'
import { onTestFinished } from 'vitest'
import { open } from '../support/lists'

export async function openAt(connectionString: string, options = {}, name = 'users') {
  const list = open({ storage: postgresStorage({ connectionString, name }), ...options })
  await ready(list)
  return list
}

/** A way to the test's database that can be cut, until the test ends. */
export async function lineTo(database: string) {
  const url = new URL(database)
  const port = Number(url.port)
  const sockets = new Set<net.Socket>()
  let down = false
  let fate: 'lands' | 'is lost' | undefined
  function cut() {
    down = true
    for (const socket of sockets) socket.destroy()
  }
  const proxy = net.createServer({ noDelay: true }, (near) => {
    if (down) return void near.destroy()
    const far = net.connect({ port, host: '127.0.0.1', noDelay: true })
    let [saving, committing, inTransaction] = [false, false, false]
    for (const socket of [near, far]) {
      sockets.add(socket)
      socket.on('error', () => {}).on('close', () => (near.destroy(), far.destroy()))
    }
    near.on('data', (data) => {
      saving ||= !!fate && data.includes('pg_notify')
      inTransaction ||= data.includes('begin isolation')
      const commit = data.includes('commit\0')
      // Outside a transaction, the statement is its own commit.
      committing = saving && (commit || !inTransaction)
      inTransaction &&= !commit
      if (!committing || fate === 'lands') far.write(data)
      else cut()
      if (committing) fate = undefined
    })
    far.on('data', (data) => (committing ? cut() : near.write(data)))
  })
  await once(proxy.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => (cut(), void proxy.close()))
  url.port = String((proxy.address() as net.AddressInfo).port)
  return {
    url: url.href,
    cut,
    mend: () => (down = false),
    /** Cuts the line at the next save's commit, before its answer. */
    cutAtCommit: (outcome: typeof fate) => (fate = outcome),
  }
}
