import { once } from 'node:events'
import { createServer, type RequestListener } from 'node:http'
import { isIPv6, type AddressInfo } from 'node:net'
import { getRequestListener } from '@hono/node-server'
import { KeeplistError } from '../../src/errors'
import { checkOptions, text, whole, type Rule } from '../../src/rules'
import { mountPaths } from './call'
import { withHostCheck } from './hosts'
import type { Handler } from './options'

export interface Listening {
  /** Such as `http://127.0.0.1:3000`. */
  url: string
  /** Stops listening and cuts all connections, feeds included. The lists stay open. */
  close(): Promise<void>
}

const portRule: Rule = [
  'a whole number from 0 to 65535',
  (port) => whole[1](port) && (port as number) < 65536,
]

const hostsRule: Rule = [
  "an array of host names without ports or wildcards, such as ['api.example.com']",
  (names) =>
    Array.isArray(names) && names.every((name) => text[1](name) && /^([^:/*]+|\[.+\])$/.test(name)),
]

/** The handler as a listener for `node:http`, Express and the like. It reads the body itself. */
export function toListener(handler: Handler): RequestListener {
  if (typeof handler !== 'function')
    throw new KeeplistError('BAD_ARGUMENT', 'Pass the function that createHandler() returned.')
  return getRequestListener(
    (request, { incoming }) => {
      if ('baseUrl' in incoming) mountPaths.set(request, String(incoming.baseUrl))
      return handler(request)
    },
    // By default the library would replace the whole program's Request and Response with its own.
    { overrideGlobalObjects: false },
  )
}

/**
 * Serves the handler over HTTP, by default on 127.0.0.1:3000. Port 0 picks a free one. Resolves once
 * it is listening, or rejects with Node's error, such as `EADDRINUSE`. With `allowHosts`, even an
 * empty one, a request under any other name than those, `host` and the loopback ones is refused.
 */
export async function listen(
  handler: Handler,
  options: {
    port?: number | undefined
    host?: string | undefined
    allowHosts?: readonly string[] | undefined
  } = {},
): Promise<Listening> {
  checkOptions(options, { port: portRule, host: text, allowHosts: hostsRule })
  const { port = 3000, host = '127.0.0.1', allowHosts } = options
  const remedyFor = (name: string): string => `Add ${name} to "allowHosts".`
  const checks = allowHosts && typeof handler === 'function'
  const served = checks ? withHostCheck(handler, host, allowHosts, remedyFor) : handler
  const server = createServer(toListener(served)).listen(port, host)
  await once(server, 'listening')
  return {
    url: `http://${isIPv6(host) ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`,
    close: () =>
      new Promise((resolve) => {
        server.close(() => resolve())
        server.closeAllConnections()
      }),
  }
}
