import { Service } from 'keeplist/amqp'
import { expect, test } from 'vitest'
import { held, plainClient, proxy, started, uniqueName, until } from '../support/amqp'

const CLOSED = expect.objectContaining({ code: 'CLOSED' })
const bodies = async (asked: Promise<any>[]) => (await Promise.all(asked)).map(({ body }) => body)

test('instances share a queue, each holding no more than its prefetch', async () => {
  const [one, two] = [held(), held()]
  const { name } = await started({ prefetch: 2 }, one.handler)
  await started({ prefetch: 3 }, two.handler, name)
  const caller = await started({ service_queue: false })
  const numbers = [1, 2, 3, 4, 5, 6, 7, 8]
  const asked = numbers.map((body) => caller.send_request_to_service(name, { body }))
  const { channel } = await plainClient()
  await until(async () => {
    const { messageCount } = await channel.checkQueue(name)
    expect([one.seen.length, two.seen.length, messageCount]).toEqual([2, 3, 3])
  })
  one.release()
  two.release()
  expect(await bodies(asked)).toEqual(numbers)
})

test('a resource takes the paths below it, however long, and others are not delivered', async () => {
  const root = `/${uniqueName()}`
  const service = await started({ resource_paths: [`${root}/users/`] }, ({ path }: any) => ({
    body: path,
  }))
  for (const path of [`${root}/users`, `${root}/users/7`, `${root}/users/${'é'.repeat(300)}/x`])
    expect((await service.send_request_to_resource({ path })).body).toBe(path)
  const { MessageNotDeliveredError } = Service
  const query = `${root}/users?n=1.5`
  expect((await service.send_request_to_resource({ path: query })).body).toBe(query)
  const astray = service.send_request_to_resource({ path: `${root}/users2` })
  await expect(astray).rejects.toThrow(MessageNotDeliveredError)
  await expect(service.send_request_to_service('nobody')).rejects.toThrow(MessageNotDeliveredError)
  expect(await service.send_message_to_service('nobody')).toBe(true)
  expect(service.errors).toEqual([expect.any(MessageNotDeliveredError)])
})

test('requests wait for a stopped service, unless they time out first', async () => {
  const { handler, seen, release } = held()
  const service = await started({}, handler)
  const [hasty, patient] = [await started({ timeout: 50 }), await started()]
  await service.stop()
  const late = hasty.send_request_to_service(service.name, { body: 'late' })
  await expect(late).rejects.toThrow(Service.TimeoutError)
  const { channel } = await plainClient()
  await until(async () => expect((await channel.checkQueue(service.name)).messageCount).toBe(0))
  const asked = patient.send_request_to_service(service.name, { body: 'kept' })
  release()
  expect(await service.start()).toBe('started')
  expect([(await asked).body, seen]).toEqual(['kept', ['kept']])
})

test('NAckError puts the message back, after a 500', async () => {
  const seen: boolean[] = []
  const service = await started({}, (_: unknown, { redelivered }: any) => {
    if (seen.push(redelivered) < 3) throw new Service.NAckError()
    return {}
  })
  expect((await service.send_request_to_service(service.name)).status_code).toBe(500)
  await until(() => expect(seen).toEqual([false, true, true]))
  expect(service.errors).toEqual([])
})

test('kill hands running requests to another instance, and rejects its own', async () => {
  const { handler, seen, release } = held()
  const doomed = await started({}, handler)
  const caller = await started()
  const asked = caller.send_request_to_service(doomed.name)
  const own = doomed.send_request_to_service(doomed.name).catch((error) => error)
  await until(() => expect(seen).toHaveLength(2))
  await started({}, () => ({ body: 'heir' }), doomed.name)
  const killing = doomed.kill()
  release()
  expect([await killing, await own, (await asked).body]).toEqual(['killed', CLOSED, 'heir'])
  expect(() => doomed.start()).toThrow(CLOSED)
})

test('stop waits for every handler, which may still call other services', async () => {
  const { handler, seen, release } = held()
  const echo = await started({}, ({ body }: any) => ({ body }))
  const service: Service = await started({}, async (request: any) =>
    service.send_request_to_service(echo.name, await handler(request)),
  )
  const asked = [1, 2].map((body) => echo.send_request_to_service(service.name, { body }))
  await until(() => expect(seen).toHaveLength(2))
  const stopping = service.stop()
  const { channel } = await plainClient()
  await until(async () => expect((await channel.checkQueue(service.name)).consumerCount).toBe(0))
  await echo.send_message_to_service(service.name)
  expect(service.state).toBe('stopping')
  release()
  expect([await stopping, await bodies(asked)]).toEqual(['stopped', [1, 2]])
  expect((await channel.checkQueue(service.name)).messageCount).toBe(1)
})

test('stop waits for every outgoing request, not just the first', async () => {
  const { handler, release } = held()
  const [quick, slow, caller] = [await started(), await started({}, handler), await started()]
  const first = caller.send_request_to_service(quick.name)
  const second = caller.send_request_to_service(slow.name, { body: 'slow' })
  const stopping = caller.stop()
  await first
  await quick.send_request_to_service(quick.name)
  expect(caller.state).toBe('stopping')
  expect(() => caller.send_request_to_service(quick.name)).toThrow(CLOSED)
  release()
  expect([(await second).body, await stopping]).toEqual(['slow', 'stopped'])
})

test('starts and stops take turns, and a stopped service neither sends nor is killed', async () => {
  const service = await started()
  const steps = [service.start(), service.stop(), service.stop(), service.start(), service.stop()]
  expect(await Promise.all(steps)).toEqual(['started', 'stopped', 'stopped', 'started', 'stopped'])
  expect(() => service.send_message_to_service('a')).toThrow(CLOSED)
  expect(() => service.kill()).toThrow(CLOSED)
  expect(service.errors).toEqual([])
})

test('a failed start rejects without the password, and can be tried again', async () => {
  const line = await proxy()
  line.refusing = true
  const service = new Service(uniqueName(), { amqp_uri: line.amqp_uri })
  const error = await service.start().catch((error) => error)
  expect([error.code, service.state]).toEqual(['BROKER_FAILED', 'stopped'])
  expect(error.message).not.toContain('guest')
  line.refusing = false
  expect([await service.start(), await service.stop()]).toEqual(['started', 'stopped'])
})

test('a lost connection is made again with growing pauses, and work goes on', async () => {
  const line = await proxy()
  const { handler, seen, release } = held()
  const service = await started({ amqp_uri: line.amqp_uri }, handler)
  const caller = await started()
  const before = caller.send_request_to_service(service.name, { body: 'before' })
  await until(() => expect(seen).toHaveLength(1))
  line.refusing = true
  line.cut()
  await until(() => expect(line.refused.length).toBeGreaterThan(3))
  expect(line.refused[3] - line.refused[2]).toBeGreaterThan(350)
  release()
  const during = service.send_request_to_service(service.name, { body: 'during' })
  line.refusing = false
  expect(await bodies([before, during])).toEqual(['before', 'during'])
  expect(new Set(service.errors.map(({ code }) => code))).toEqual(new Set(['BROKER_FAILED']))
})

test('a reply still reaches a caller that reconnected', async () => {
  const line = await proxy()
  const { handler, seen, release } = held()
  const [service, caller] = [await started({}, handler), await started({ amqp_uri: line.amqp_uri })]
  const asked = caller.send_request_to_service(service.name, { body: 'once' })
  await until(() => expect(seen).toHaveLength(1))
  line.refusing = true
  line.cut()
  await until(() => expect(line.refused.length).toBeGreaterThan(2))
  line.refusing = false
  await caller.send_request_to_service(caller.name)
  release()
  expect([(await asked).body, seen]).toEqual(['once', ['once']])
})

test('it recovers while the broker holds on to its dead connection', async () => {
  const line = await proxy()
  const caller = await started({ amqp_uri: line.amqp_uri })
  const service = await started()
  line.cutOurSide()
  await until(() => expect(caller.errors).not.toEqual([]))
  expect((await caller.send_request_to_service(service.name)).status_code).toBe(200)
})

test('it declares a deleted queue again', async () => {
  const service = await started()
  await (await plainClient()).channel.deleteQueue(service.name)
  await until(() => expect(service.errors).toHaveLength(1))
  expect((await service.send_request_to_service(service.name)).status_code).toBe(200)
})

test('it stops while the broker is away', async () => {
  const line = await proxy()
  const service = await started({ amqp_uri: line.amqp_uri, timeout: 50 })
  line.refusing = true
  line.cut()
  await until(() => expect(line.refused).not.toEqual([]))
  const unsent = service.send_message_to_service('a').catch((error) => error.name)
  expect([await service.stop(), await unsent]).toEqual(['stopped', 'TimeoutError'])
})
