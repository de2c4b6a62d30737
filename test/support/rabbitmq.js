// A RabbitMQ broker of our own, on free loopback ports, with all its files in a temporary folder.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { connect } from 'amqplib'
import { freePort } from './postgres.js'

const START_TIME = 120_000

// Its input closes however this process ends, so not even a kill leaves a broker or an epmd behind.
const KEEPER = `
epmd & names=$!
"$0" -noinput & broker=$!
read line
kill -KILL $broker $names
wait
rm -rf "$1"`

/** Resolves once the broker takes connections at `url`. `settings` are lines of rabbitmq.conf. */
export async function startRabbitmq(settings = '') {
  const program = path.join(process.env.RABBITMQ_BIN ?? '/usr/lib/rabbitmq/bin', 'rabbitmq-server')
  if (!fs.existsSync(program))
    throw new Error('RabbitMQ was not found. Install rabbitmq-server, or set RABBITMQ_BIN.')
  const ports = new Set()
  while (ports.size < 3) ports.add(await freePort())
  const [port, distribution, epmd] = ports
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'keeplist-rabbitmq-'))
  const file = (name, text) => {
    if (text !== undefined) fs.writeFileSync(path.join(folder, name), text)
    return path.join(folder, name)
  }
  const output = fs.openSync(file('output'), 'w')
  const keeper = spawn('sh', ['-c', KEEPER, program, folder], {
    cwd: folder,
    detached: true,
    stdio: ['pipe', output, output],
    env: {
      PATH: process.env.PATH,
      LANG: 'C.UTF-8',
      // Erlang keeps its cookie here.
      HOME: folder,
      ERL_EPMD_ADDRESS: '127.0.0.1',
      ERL_EPMD_PORT: epmd,
      ERL_AFLAGS: '-start_epmd false -kernel inet_dist_use_interface {127,0,0,1}',
      // With this the script becomes the broker, so the id that the keeper holds is the broker's.
      RABBITMQ_ALLOW_INPUT: 'true',
      RABBITMQ_NODENAME: 'keeplist@localhost',
      RABBITMQ_NODE_IP_ADDRESS: '127.0.0.1',
      RABBITMQ_NODE_PORT: port,
      RABBITMQ_DIST_PORT: distribution,
      RABBITMQ_SCHEDULER_BIND_TYPE: 'u',
      RABBITMQ_MNESIA_BASE: file('data'),
      RABBITMQ_LOG_BASE: file('log'),
      RABBITMQ_CONF_ENV_FILE: file('env.conf', ''),
      RABBITMQ_CONFIG_FILE: file(
        'rabbitmq.conf',
        `listeners.tcp.1 = 127.0.0.1:${port}\n${settings}\n`,
      ),
      RABBITMQ_ADVANCED_CONFIG_FILE: file('advanced.config', '[].\n'),
      RABBITMQ_ENABLED_PLUGINS_FILE: file('plugins', '[].\n'),
    },
  })
  fs.closeSync(output)
  const ended = once(keeper, 'exit')
  async function stop() {
    keeper.stdin.end()
    await ended
  }

  const url = `amqp://127.0.0.1:${port}`
  for (const deadline = Date.now() + START_TIME; ; await sleep(200)) {
    try {
      await (await connect(url, { timeout: 5000 })).close()
      return { url, stop }
    } catch (cause) {
      const printed = fs.readFileSync(file('output'), 'utf8')
      if (Date.now() < deadline && !printed.includes('BOOT FAILED')) continue
      await stop()
      throw new Error(`RabbitMQ did not start: ${printed}`, { cause })
    }
  }
}

/** Gives a whole test run one broker, at `inject('amqp')`. */
export default async function setup(run) {
  const { url, stop } = await startRabbitmq()
  run.provide('amqp', url)
  return stop
}
