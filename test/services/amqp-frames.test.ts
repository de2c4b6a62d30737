import { connect } from 'amqplib'
import { expect, inject, test, vi } from 'vitest'
import { started } from '../support/amqp'

// The real amqplib, with the default frame size that it had before 0.10.7.
vi.mock('amqplib', async (original) => {
  const amqplib = await original<typeof import('amqplib')>()
  const connect = vi.fn((uri: string, options: object) => {
    const url = new URL(uri)
    if (!url.searchParams.has('frameMax')) url.searchParams.set('frameMax', '4096')
    return amqplib.connect(url.href, options)
  })
  return { ...amqplib, connect }
})

test.each([
  ['', { frameMax: 131_072 }],
  ['/%2F?heartbeat=7', { frameMax: 131_072, heartbeat: 7 }],
  ['?#note', { frameMax: 131_072 }],
  ['?frameMax=16384', { frameMax: 16_384 }],
])('a URL that ends in "%s" negotiates %o', async (end, agreed) => {
  const service = await started({ amqp_uri: inject('amqp') + end }, ({ body }: any) => ({ body }))
  const { connection } = await vi.mocked(connect).mock.results.at(-1)!.value
  expect(connection).toMatchObject(agreed)
  const body = 'x'.repeat(300_000)
  expect((await service.send_request_to_service(service.name, { body })).body).toBe(body)
})
