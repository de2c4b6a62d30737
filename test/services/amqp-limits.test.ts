import { connect } from 'amqplib'
import { createList, errorsOf } from 'keeplist'
import { toFetch, toServiceFn } from 'keeplist/amqp'
import { afterAll, expect, onTestFinished, test } from 'vitest'
import { createHandler } from '../../node/server'
import { rest, sync } from '../../src/sync'
import { held, started, until } from '../support/amqp'
import { startRabbitmq } from '../support/rabbitmq.js'

const LIMIT = 4000
const broker = await startRabbitmq(`max_message_size = ${LIMIT}`)
afterAll(broker.stop)
const options = { amqp_uri: broker.url }

const TOO_LARGE = expect.objectContaining({ code: 'TOO_LARGE' })
const REFUSED = { status_code: 500, body: { code: 'service.reply_too_large' } }
const text = (length: number) => 'x'.repeat(length)

async function waitingIn(queue: string) {
  const connection = await connect(broker.url)
  const { messageCount } = await (await connection.createChannel()).checkQueue(queue)
  await connection.close()
  return messageCount
}

test('a reply past the limit gives 500, and each handler runs once', async () => {
  const { handler, seen, release } = held()
  const service = await started(options, async (request: any) => ({
    body: text((await handler(request)).body),
  }))
  const caller = await started(options)
  const sizes = [10, LIMIT, 20, 3000, 1_000_000, LIMIT, 5]
  const asked = sizes.map((body) => caller.send_request_to_service(service.name, { body }))
  await until(() => expect(seen).toEqual(sizes))
  release()
  expect(await Promise.all(asked)).toMatchObject(
    sizes.map((size) => (size < LIMIT ? { status_code: 200, body: text(size) } : REFUSED)),
  )
  await service.stop()
  expect([seen, await waitingIn(service.name)]).toEqual([sizes, 0])
  expect([service.errors, caller.errors]).toEqual([Array(3).fill(TOO_LARGE), []])
})

test('the error reply fits even if an echoed header made the reply too large', async () => {
  const service = await started(options, () => ({ body: text(500) }))
  const headers = { 'x-interaction-id': text(LIMIT - 200) }
  expect(await service.send_request_to_service(service.name, { headers })).toMatchObject(REFUSED)
})

test('a request or message past the limit rejects, and the others arrive once, in order', async () => {
  const seen: number[] = []
  const service = await started(options, ({ query }: any) => (seen.push(query.n), {}))
  const caller = await started(options)
  const numbers = Array.from({ length: 60 }, (_, n) => n)
  const fits = (n: number) => n % 5 > 0
  const outcomes = await Promise.allSettled(
    numbers.map((n) => {
      const message = { query: { n }, body: text(fits(n) ? (n * 997) % 3000 : LIMIT) }
      return n % 2
        ? caller.send_request_to_service(service.name, message)
        : caller.send_message_to_service(service.name, message)
    }),
  )
  expect(outcomes).toMatchObject(
    numbers.map((n) => (fits(n) ? { status: 'fulfilled' } : { reason: TOO_LARGE })),
  )
  await expect(caller.send_request_to_service('nobody')).rejects.toThrow('not delivered')
  expect([seen, caller.errors]).toEqual([numbers.filter(fits), []])
})

test('a handler that sends too much is not run again', async () => {
  let runs = 0
  const service: any = await started(options, () => {
    runs++
    return service.send_message_to_service(service.name, { body: text(LIMIT) })
  })
  expect((await service.send_request_to_service(service.name)).status_code).toBe(500)
  await service.stop()
  expect([runs, await waitingIn(service.name), service.errors]).toEqual([1, 0, [TOO_LARGE]])
})

test('sync marks an entry past the limit as refused, and sends the others', async () => {
  const [orders, mine] = [createList<any>(), createList<any>()]
  const service = await started(options, toServiceFn(createHandler({ orders })))
  const fetch = toFetch(await started(options), service.name)
  const reply = await fetch('http://shop/orders', { method: 'POST', body: text(LIMIT) })
  expect([reply.status, await reply.json()]).toEqual([413, TOO_LARGE])
  const syncing = sync(mine, rest('http://shop/orders', { fetch }))
  onTestFinished(() => syncing.stop())
  Object.assign(mine, { large: { text: text(LIMIT) }, small: { text: 'x' } })
  await syncing.push().catch(() => {})
  expect(Object.keys(orders)).toEqual(['small'])
  expect(JSON.stringify(errorsOf(mine, 'large'))).toContain('max_message_size')
})

test('a request that is aborted while it waits for its turn is not sent', async () => {
  const seen: unknown[] = []
  const service = await started(options, ({ path }: any) => (seen.push(path), {}))
  const abort = new AbortController()
  const outcomes = Promise.allSettled([
    service.send_request_to_service(service.name, { body: text(LIMIT) }),
    service.send_request_to_service(service.name, { path: '/aborted' }, abort),
    service.send_request_to_service(service.name, { path: '/kept' }),
  ])
  abort.abort()
  await outcomes
  expect(seen).toEqual(['/kept'])
})

test('bytes pass through the broker at the size of base64', async () => {
  const data = Buffer.alloc(LIMIT / 2, 200)
  const [orders, mine] = [createList<any>({ initial: { a: { data } } }), createList<any>()]
  const service = await started(options, toServiceFn(createHandler({ orders })))
  const fetch = toFetch(await started(options), service.name)
  const syncing = sync(mine, rest('http://shop/orders', { fetch }))
  onTestFinished(() => syncing.stop())
  await syncing.pull()
  mine.b = { data: new Uint8Array(mine.a.data) }
  await syncing.push()
  expect([mine.a.data, orders.b.data]).toStrictEqual([data, new Uint8Array(data)])
})
