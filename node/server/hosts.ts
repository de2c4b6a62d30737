// A site can point its own name at this machine, and is then of the same origin. An address cannot.
import { isIP } from 'node:net'
import { domainToASCII } from 'node:url'
import type { Handler } from './options'
import { Refusal, refuse } from './replies'

export const isLoopback = (host: string): boolean =>
  /^((.+\.)?localhost|127(\.\d+){3}|\[?::1\]?)$/.test(host)

/** Refuses a request under any name but a loopback one, the address `host`, and `names`. */
export function withHostCheck(
  handler: Handler,
  host: string,
  names: readonly string[],
  remedyFor: (hostname: string) => string,
): Handler {
  const allowed = [host, ...names].map((name) => domainToASCII(name) || name.toLowerCase())
  return async (request) => {
    const { hostname } = new URL(request.url)
    const isKnown =
      isLoopback(hostname) ||
      allowed.includes(hostname) ||
      (!isLoopback(host) && isIP(hostname.replace(/^\[|\]$/g, '')))
    if (isKnown) return handler(request)
    return refuse(
      new Refusal(403, 'FORBIDDEN', `This host name is not allowed. ${remedyFor(hostname)}`),
    )
  }
}
