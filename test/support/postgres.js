// A PostgreSQL server of our own, on a free loopback port, with its data in a temporary folder.
import { execFile, execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import fs from 'node:fs'
import net from 'node:net'
import os from 'node:os'
import path from 'node:path'
import { promisify } from 'node:util'
import pg from 'pg'

const DEBIAN = '/usr/lib/postgresql'

/** `POSTGRES_BIN`, or the programs of Debian's newest version. */
function findPrograms() {
  const versions = fs.existsSync(DEBIAN) ? fs.readdirSync(DEBIAN).sort((a, b) => b - a) : []
  const { POSTGRES_BIN } = process.env
  const folders = POSTGRES_BIN ? [POSTGRES_BIN] : versions.map((each) => `${DEBIAN}/${each}/bin`)
  const found = folders.find((folder) => fs.existsSync(path.join(folder, 'initdb')))
  if (!found) throw new Error('PostgreSQL was not found. Install it, or set POSTGRES_BIN.')
  return found
}

/** PostgreSQL refuses to run as root. */
function ordinaryUser() {
  if (process.getuid() !== 0) return undefined
  const id = (flag) => Number(execFileSync('id', [flag, 'nobody'], { encoding: 'utf8' }))
  return { uid: id('-u'), gid: id('-g') }
}

export async function freePort() {
  const server = net.createServer().listen(0, '127.0.0.1')
  await once(server, 'listening')
  const { port } = server.address()
  await once(server.close(), 'close')
  return port
}

/** Resolves once the server takes connections at `url`. */
export async function startPostgres() {
  const programs = findPrograms()
  const user = ordinaryUser()
  const port = await freePort()
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'keeplist-postgres-'))
  if (user) fs.chownSync(folder, user.uid, user.gid)
  const [data, log] = [path.join(folder, 'data'), path.join(folder, 'log')]
  const options = { ...user, cwd: folder, env: { PATH: process.env.PATH, PGDATA: data } }
  const call = (name, ...args) => promisify(execFile)(path.join(programs, name), args, options)

  // Its input closes however this process ends, so not even a kill leaves a server behind.
  const cleanUp = 'read line; "$0/pg_ctl" stop -m immediate; rm -rf "$1"'
  const keeper = spawn('sh', ['-c', cleanUp, programs, folder], {
    ...options,
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  })
  const ended = once(keeper, 'exit')
  const urlOf = (database) => `postgres://keeplist@127.0.0.1:${port}/${database}`
  let databases = 0

  const server = {
    port,
    url: urlOf('postgres'),
    /** The connection string of a new, empty database. */
    async database() {
      const name = `test_${++databases}`
      await query(server.url, `create database ${name}`)
      return urlOf(name)
    },
    /** Takes it down until `resume`: `immediate` is a crash, `fast` an orderly shutdown. */
    halt: (mode = 'immediate') => call('pg_ctl', 'stop', '-m', mode),
    resume: () =>
      call('pg_ctl', 'start', '-l', log).catch((cause) => {
        throw new Error(`PostgreSQL did not start: ${fs.readFileSync(log, 'utf8')}`, { cause })
      }),
    async restart(mode) {
      await server.halt(mode)
      await server.resume()
    },
    /** Stops it for good, and removes its data. */
    async stop() {
      keeper.stdin.end()
      await ended
    },
  }
  try {
    await call('initdb', ...'-U keeplist -A trust -E UTF8 --no-locale --no-sync'.split(' '))
    fs.appendFileSync(
      path.join(data, 'postgresql.conf'),
      `listen_addresses = '127.0.0.1'\nport = ${port}\nunix_socket_directories = '${folder}'\n`,
    )
    await server.resume()
  } catch (error) {
    await server.stop()
    throw error
  }
  return server
}

/** PgBouncer in transaction mode before that server. Resolves to its port, and the way to stop it. */
export async function startPgBouncer(server) {
  const user = ordinaryUser()
  const port = await freePort()
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'keeplist-pgbouncer-'))
  if (user) fs.chownSync(folder, user.uid, user.gid)
  const settings = `[databases]
* = host=127.0.0.1 port=${server.port} user=keeplist
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = ${port}
unix_socket_dir =
auth_type = any
pool_mode = transaction
default_pool_size = 4
server_round_robin = 1
`
  fs.writeFileSync(path.join(folder, 'pgbouncer.ini'), settings)
  // Its input closes however this process ends.
  const keeper = spawn(
    'sh',
    ['-c', 'pgbouncer pgbouncer.ini & read line; kill $!; wait; rm -rf "$0"', folder],
    {
      ...user,
      cwd: folder,
      env: { PATH: `${process.env.PATH}:/usr/sbin` },
      stdio: ['pipe', 'ignore', 'pipe'],
    },
  )
  const ended = once(keeper, 'exit')
  const stop = () => (keeper.stdin.end(), ended)
  let log = ''
  await new Promise((resolve, reject) =>
    keeper.stderr.on('data', (chunk) => {
      if ((log += chunk).includes('process up')) resolve()
      else if (/FATAL|not found/.test(log)) reject(new Error(`PgBouncer did not start: ${log}`))
    }),
  ).catch((error) => stop().then(() => Promise.reject(error)))
  return { port, stop }
}

/** The rows of one statement, run on a connection of its own. */
export async function query(connectionString, text, values) {
  const client = new pg.Client({ connectionString })
  await client.connect()
  try {
    return (await client.query(text, values)).rows
  } finally {
    await client.end()
  }
}
