export { toFetch, toServiceFn } from './http'
export type { ServiceOptions } from './options'
export { Service } from './service'
export type { Delivery, Message, Reply, RequestPromise, ServiceFn, ServiceRequest } from './wire'
