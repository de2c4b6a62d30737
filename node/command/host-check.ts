// Any page that the user has open can send requests to a local port. These checks keep it out.
import { isIP } from 'node:net'
import type { Handler } from '../server/options'
import { Refusal, refuse } from '../server/replies'
import type { Settings } from './arguments'

export const isLoopback = (host: string): boolean =>
  /^((.+\.)?localhost|127(\.\d+){3}|\[?::1\]?)$/.test(host)

function objection(request: Request, { host, hostNames, cors }: Settings): string | undefined {
  const { hostname, host: authority } = new URL(request.url)
  // A site can point its own name at this machine, and is then of the same origin. An address cannot.
  const known =
    isLoopback(hostname) ||
    [host.toLowerCase(), ...hostNames].includes(hostname) ||
    (!isLoopback(host) && isIP(hostname.replace(/^\[|\]$/g, '')))
  if (!known) return `This host name is not allowed. Start with --allow-host ${hostname}.`
  if (cors.includes('*')) return undefined
  const { headers } = request
  const origin = headers.get('Origin')
  if (origin) {
    const allowed = [`http://${authority}`, `https://${authority}`, ...cors].includes(origin)
    return allowed ? undefined : `This origin is not allowed. Start with --cors ${origin}.`
  }
  // A script or image tag names no origin.
  const embedded =
    /-site$/.test(headers.get('Sec-Fetch-Site') ?? '') &&
    headers.get('Sec-Fetch-Dest') !== 'document'
  return embedded ? 'Pages of other origins may not embed this.' : undefined
}

export const withHostCheck =
  (handler: Handler, settings: Settings): Handler =>
  async (request) => {
    const message = objection(request, settings)
    return message ? refuse(new Refusal(403, 'FORBIDDEN', message)) : handler(request)
  }
