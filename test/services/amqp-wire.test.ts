import { Service } from 'keeplist/amqp'
import { expect, inject, onTestFinished, test } from 'vitest'
import Ether from '../../compat/alchemy-ether'
import { readSettings } from '../../node/amqp/options'
import { plainClient, started, uniqueName, until } from '../support/amqp'
import { run } from '../support/project'

const ID = expect.stringMatching(/^[\da-f]{32}$/)
const JSON_CONTENT = { contentType: 'application/json', contentEncoding: '8bit' }
const BLANK = {
  ...{ scheme: 'http', host: 'localhost', port: 8080, path: '/' },
  ...{ query: {}, verb: 'GET', headers: {}, body: '' },
}
const FAULT = { code: 'service.fault', message: 'An unexpected error occurred' }
const read = (message: any) => JSON.parse(message.content)
const failing = (code: string) => expect.objectContaining({ code })

test.each([
  ['cjs', `const Service = require('keeplist/compat/alchemy-ether')`],
  ['mjs', `import Service from 'keeplist/compat/alchemy-ether'`],
])('an alchemy-ether program greets, stops and ends by itself: %s', async (type, load) => {
  const { code, stdout, stderr } = await run(
    `${load}
    const [amqp_uri, name] = process.argv.slice(2)
    const a = new Service(name + 'A', { amqp_uri, timeout: 600000 })
    const b = new Service(name, { amqp_uri, service_fn: ({ body }) => ({ body: 'Hello ' + body }) })
    a.start().then(() => b.start())
      .then(() => a.send_request_to_service(name, { body: 'Alice' }))
      .then(({ body }) => console.log(body))
      .finally(() => a.stop().then(() => b.stop()).then(console.log))`,
    { type, args: [inject('amqp'), uniqueName()] },
  )
  expect({ code, stdout, stderr }).toEqual({
    code: 0,
    stdout: 'Hello Alice\nstopped\n',
    stderr: '',
  })
})

test.each([
  ['nothing', [{}, () => {}], 200, {}],
  ['a promise of nothing, from the options', [{ service_fn: async () => {} }], 200, {}],
  ['null', [{}, () => null], 500, FAULT],
] as [string, any[], number, object][])(
  'the drop-in answers as alchemy-ether does when a handler returns %s',
  async (_, [options, handler], status_code, body) => {
    const errors: unknown[] = []
    const all = { ...options, amqp_uri: inject('amqp'), onError: errors.push.bind(errors) }
    const service = new Ether(uniqueName(), all, handler)
    await service.start()
    onTestFinished(async () => void (await service.stop()))
    const headers = { 'x-interaction-id': 'i' }
    const reply = await (await started()).send_request_to_service(service.name, { headers })
    expect(reply).toEqual({ status_code, headers, body })
    expect(errors).toHaveLength(status_code === 200 ? 0 : 1)
  },
)

test('the drop-in has the statics, and refuses a handler that is no function', () => {
  expect(Ether.NAckError).toBe(Service.NAckError)
  expect(() => new Ether('a', {}, 1 as any)).toThrow(failing('BAD_OPTION'))
  expect(() => new Ether('a', { service_fn: 1 as any })).toThrow(failing('BAD_OPTION'))
})

test('the defaults and statics are those of alchemy-ether', () => {
  expect(readSettings('a', {}, undefined)).toMatchObject({
    ...{ amqp_uri: 'amqp://localhost', service_queue: true, response_queue: true },
    ...{ timeout: 1000, prefetch: 20, resource_paths: [] },
  })
  expect(Service.generateUUID()).toEqual(ID)
  expect(Service.path_to_routing_key('/v1/users/')).toBe('v1.users')
})

test('bad arguments are refused at once', async () => {
  for (const name of [undefined, '', 'é'.repeat(112)])
    expect(() => new Service(name as any)).toThrow(failing('BAD_ARGUMENT'))
  const bad = [{ timeout: 0 }, { prefetch: -1 }, { amqp_uri: 'x' }, { resource_paths: '/' }]
  for (const options of [...bad, { ampq_uri: '' }, { service_fn: 1 }])
    expect(() => new Service('a', options as any)).toThrow(failing('BAD_OPTION'))
  const service = await started()
  for (const args of [['x'.repeat(256)], ['a', 'text'], ['a', { body: 1n }]] as [any, any][])
    expect(() => service.send_request_to_service(...args)).toThrow(failing('BAD_ARGUMENT'))
  const mute = await started({ response_queue: false })
  expect(() => mute.send_request_to_service('a')).toThrow(failing('BAD_OPTION'))
})

test('a request has the Alchemy format, and takes a reply from any client', async () => {
  const { channel, listen } = await plainClient()
  const { queue, got } = await listen()
  const caller = await started()
  const message = { protocol: 'https', hostname: 'h', host: 'x', session_id: 's', session: 1 }
  const asked = caller.send_request_to_service(queue, message)
  await until(() => expect(got).toHaveLength(1))
  expect(read(got[0])).toEqual({ ...BLANK, scheme: 'https', host: 'h', session_id: 's' })
  expect(got[0].fields).toMatchObject({ exchange: '', routingKey: queue })
  expect(got[0].properties).toEqual({
    ...{ ...JSON_CONTENT, headers: {}, type: 'http_request', expiration: '30000' },
    ...{ messageId: asked.messageId, replyTo: asked.response_queue_name },
  })
  expect([asked.messageId, ...asked.response_queue_name.split('.')]).toEqual([ID, caller.name, ID])

  const answer = ({ messageId, response_queue_name }: typeof asked, text: string) =>
    channel.sendToQueue(response_queue_name, Buffer.from(text), { correlationId: messageId })
  answer({ ...asked, messageId: 'unknown' }, '{}')
  answer(asked, '{"status_code":201,"headers":{},"body":"x"}')
  expect(await asked).toEqual({ status_code: 201, headers: {}, body: 'x' })
  const garbled = caller.send_request_to_service(queue)
  answer(garbled, '{')
  await expect(garbled).rejects.toMatchObject({ code: 'UNREADABLE' })
})

test('a one-way message has a session, no reply address, and expires', async () => {
  const { channel, listen } = await plainClient()
  const { queue, got } = await listen()
  const caller = await started()
  await channel.bindQueue(queue, 'resources.exchange', `${queue}.#`)
  const path = `/${queue}/7/`
  expect(await caller.send_message_to_resource({ path, session: 1, session_id: 's' })).toBe(true)
  await until(() => expect(got).toHaveLength(1))
  expect(read(got[0])).toEqual({ ...BLANK, path, session: 1 })
  expect(got[0].fields.routingKey).toBe(`${queue}.7`)
  expect(got[0].properties).toMatchObject({ replyTo: undefined, expiration: '30000' })
})

test('a reply has the Alchemy format, and the queues the Alchemy settings', async () => {
  const { connection, channel, listen } = await plainClient()
  const { queue, got } = await listen()
  const service = await started({}, () => ({ body: '' }))
  await channel.assertQueue(service.name, { durable: true })
  await channel.assertExchange('resources.exchange', 'topic')
  const headers = { 'x-interaction-id': 'i' }
  const content = Buffer.from(JSON.stringify({ headers: { ...headers, other: 1 } }))
  channel.sendToQueue(service.name, content, { replyTo: queue, messageId: 'm' })
  await until(() => expect(got).toHaveLength(1))
  expect(read(got[0])).toEqual({ status_code: 200, headers, body: {} })
  const properties = { ...JSON_CONTENT, type: 'http_response', correlationId: 'm', messageId: ID }
  expect(got[0].properties).toMatchObject(properties)

  const asked = service.send_request_to_service(service.name)
  expect(await asked).toEqual({ status_code: 200, headers: {}, body: {} })
  const other = (await connection.createChannel()).on('error', () => {})
  await expect(other.checkQueue(asked.response_queue_name)).rejects.toThrow('RESOURCE_LOCKED')
})

test('a malformed message gets 400 once, and the service goes on', async () => {
  const { channel, listen } = await plainClient()
  const { queue, got } = await listen()
  const service = await started({ prefetch: 1 })
  for (const text of ['', '{', 'null', '[]', '7'])
    channel.sendToQueue(service.name, Buffer.from(text), { replyTo: queue })
  channel.sendToQueue(service.name, Buffer.from([255]))
  await channel.waitForConfirms()
  expect((await service.send_request_to_service(service.name)).status_code).toBe(200)
  await service.stop()
  expect((await channel.checkQueue(service.name)).messageCount).toBe(0)
  expect(got.map((each) => read(each).status_code)).toEqual(Array(5).fill(400))
  expect(service.errors).toEqual(Array(6).fill(failing('UNREADABLE')))
})

test.each([
  ['throws', () => Promise.reject(new Error('secret'))],
  ['returns null', () => null],
  ['returns nothing', () => {}],
  ['returns what is not JSON', () => ({ body: 1n })],
])('a handler that %s gives 500, and its message is not repeated', async (_, handler) => {
  const service = await started({}, handler)
  const reply = await service.send_request_to_service(service.name)
  expect(reply).toEqual({ status_code: 500, headers: {}, body: FAULT })
  await service.stop()
  const { channel } = await plainClient()
  expect((await channel.checkQueue(service.name)).messageCount).toBe(0)
  expect(service.errors).toHaveLength(1)
})
