import { Service } from 'keeplist/amqp'
import { afterAll, expect, test } from 'vitest'
import { plainClient, started, uniqueName, until } from '../support/amqp'
import { startRabbitmq } from '../support/rabbitmq.js'

// A service at `/` would take the requests of all other tests on the shared broker.
const broker = await startRabbitmq()
afterAll(broker.stop)

const echoPath = ({ path }: any) => ({ body: path })

test('the path / covers every path', async () => {
  const service = await started({ amqp_uri: broker.url, resource_paths: ['/'] }, echoPath)
  for (const path of ['/', '/users', '/users/7', '//a', '/a.b', '/?n=1', `/${'x'.repeat(300)}`])
    expect((await service.send_request_to_resource({ path })).body).toBe(path)
  expect((await service.send_request_to_resource({ path: '' })).status_code).toBe(200)
})

test.each([
  ['/v1.0', ['/v1.0', '/v1.0/a.txt', '/v1%2E0'], ['/v1/0', '/v1']],
  ['/v1/0', ['/v1/0', '/v1/0/.', '/v1/0/*'], ['/v1.0']],
  ['/users', ['/users/ana@example.com'], ['/users.json', '/users.old/7']],
  ['/*/a', ['/*/a', '/*/a/b'], ['/b/a', '/#/a']],
  ['/#', ['/#', '/#/a', '/%23'], ['', '/a', '/a/b', '/*']],
])('%s is taken literally', async (resource, covered, others) => {
  const root = `/${uniqueName()}`
  const service = await started({ resource_paths: [root + resource] }, echoPath)
  const ask = (path: string) => service.send_request_to_resource({ path: root + path })
  for (const path of covered) expect((await ask(path)).body).toBe(root + path)
  for (const path of others)
    await expect(ask(path)).rejects.toThrow(Service.MessageNotDeliveredError)
})

test('ordinary paths cross to and from a client that escapes nothing', async () => {
  const { channel, listen } = await plainClient()
  const [theirs, replies, name] = [await listen(), await listen(), uniqueName()]
  const service = await started({ resource_paths: [`/${name}/a*b/c#/%20é`] }, echoPath)
  const content = Buffer.from('{"path":"theirs"}')
  const key = `${name}.a*b.c#.%20é.report.txt`
  channel.publish('resources.exchange', key, content, { replyTo: replies.queue })
  await channel.bindQueue(theirs.queue, 'resources.exchange', `${name}.files.#`)
  await service.send_message_to_resource({ path: `/${name}/files/report.txt` })
  await until(() => expect([theirs.got.length, replies.got.length]).toEqual([1, 1]))
})
