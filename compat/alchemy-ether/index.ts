import { Service as NativeService, type ServiceFn, type ServiceOptions } from '../../node/amqp'

const withDefaultReply =
  <Body>(handler: ServiceFn<Body>): ServiceFn<Body> =>
  async (request, delivery) => {
    const reply = await handler(request, delivery)
    return reply === undefined ? {} : reply
  }

/**
 * The `Service` of `keeplist/amqp`, except that a handler that returns nothing answers 200 with `{}`.
 * One that returns `null` still answers 500.
 */
export default class Service<Body = unknown> extends NativeService<Body> {
  constructor(name: string, options?: ServiceOptions<Body>, service_fn?: ServiceFn<Body>) {
    const handler = service_fn ?? options?.service_fn
    super(name, options, typeof handler === 'function' ? withDefaultReply(handler) : service_fn)
  }
}
