export { createHandler } from './handler'
export { listen, toListener, type Listening } from './listen'
export type { Access, Handler, HandlerOptions, Include } from './options'
export { listCache, type ListCache } from './list-cache'
