import { createList } from 'keeplist'
import { Service, toFetch, toServiceFn } from '../../node/amqp'
import Ether from '../../compat/alchemy-ether'
import { createHandler } from '../../node/server'
import { rest } from '../../src/sync'

const greeter = new Ether<string>('greeter', {}, ({ body }) => ({ body: body.toUpperCase() }))
const shop = new Service('shop', {}, toServiceFn(createHandler({ orders: createList() })))
rest('http://shop/orders', { fetch: toFetch(greeter, shop.name) })

const asked = shop.send_request_to_service<string>('greeter', { body: 'Ana' })
void asked.then(({ body }) => body.length + asked.messageId.length)

// @ts-expect-error a reply is an object with a body
new Service('a', {}, () => 5)
// @ts-expect-error the host is set through hostname
void shop.send_request_to_service('greeter', { host: 'example.com' })
