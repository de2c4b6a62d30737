import { once } from 'node:events'
import net from 'node:net'
import { connect } from 'amqplib'
import { Service } from 'keeplist/amqp'
import { inject, onTestFinished, vi } from 'vitest'

export const uniqueName = () => `test-${Service.generateUUID()}`

export const until = <T>(check: () => T) => vi.waitFor(check, { timeout: 30_000, interval: 10 })

/** A started service that collects its `errors`, and is killed after the test. */
export async function started(options: any = {}, handler?: any, name = uniqueName()) {
  const errors: any[] = []
  const onError = (error: unknown) => errors.push(error)
  const all = { amqp_uri: inject('amqp'), timeout: 30_000, onError, ...options }
  const service = new Service<any>(name, all, handler)
  onTestFinished(async () => void (service.state === 'stopped' || (await service.kill())))
  await service.start()
  return Object.assign(service, { errors })
}

/** A handler that waits for `release()`, and then echoes. */
export function held() {
  let release!: () => void
  const released = new Promise<void>((resolve) => (release = resolve))
  const seen: any[] = []
  async function handler({ body }: any) {
    seen.push(body)
    await released
    return { body }
  }
  return { handler, seen, release }
}

/** The broker as any other client sees it. */
export async function plainClient() {
  const connection = await connect(inject('amqp'))
  onTestFinished(() => connection.close())
  const channel = await connection.createConfirmChannel()
  /** A new queue, and what arrives in it. */
  async function listen() {
    const { queue } = await channel.assertQueue(uniqueName(), { exclusive: true })
    const got: any[] = []
    await channel.consume(queue, (message) => got.push(message), { noAck: true })
    return { queue, got }
  }
  return { connection, channel, listen }
}

/** A way to the broker that can be cut. While `refusing`, it notes the time of each attempt. */
export async function proxy() {
  const broker = new URL(inject('amqp'))
  const pairs = new Set<net.Socket[]>()
  const server = net.createServer((near) => {
    near.on('error', () => {})
    if (line.refusing) return void (line.refused.push(Date.now()), near.resetAndDestroy())
    const far = net.connect(Number(broker.port), broker.hostname).on('error', () => {})
    near.pipe(far).pipe(near)
    pairs.add([near, far])
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const line = {
    amqp_uri: `amqp://guest:guest@127.0.0.1:${(server.address() as net.AddressInfo).port}`,
    refusing: false,
    refused: [] as number[],
    cut: () => pairs.forEach((pair) => pair.forEach((socket) => socket.destroy())),
    /** Leaves the broker believing that the connections are alive. */
    cutOurSide: () => pairs.forEach(([near, far]) => (near.unpipe(far), near.destroy())),
  }
  onTestFinished(() => (server.close(), line.cut()))
  return line
}
