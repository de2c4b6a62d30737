// Any page that the user has open can send requests to a local port. This check keeps it out.
import type { Handler } from '../server/options'
import { Refusal, refuse } from '../server/replies'

type RemedyFor = (origin: string) => string

function objection(request: Request, cors: string[], remedyFor: RemedyFor): string | undefined {
  const authority = new URL(request.url).host
  if (cors.includes('*')) return undefined
  const { headers } = request
  const origin = headers.get('Origin')
  if (origin) {
    const allowed = [`http://${authority}`, `https://${authority}`, ...cors].includes(origin)
    return allowed ? undefined : `This origin is not allowed. ${remedyFor(origin)}`
  }
  // A script or image tag names no origin.
  const embedded =
    /-site$/.test(headers.get('Sec-Fetch-Site') ?? '') &&
    headers.get('Sec-Fetch-Dest') !== 'document'
  return embedded ? 'Pages of other origins may not embed this.' : undefined
}

export const withOriginCheck =
  (handler: Handler, cors: string[], remedyFor: RemedyFor): Handler =>
  async (request) => {
    const message = objection(request, cors, remedyFor)
    return message ? refuse(new Refusal(403, 'FORBIDDEN', message)) : handler(request)
  }
