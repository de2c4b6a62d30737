import { Hono } from 'hono'
import { quote } from '../../src/errors'
import type { List } from '../../src/types'
import { mountPaths, type Call } from './call'
import { openFeed } from './feed'
import { Guard } from './guard'
import { Retries } from './idempotency'
import { checkArguments, type Handler, type HandlerOptions } from './options'
import { readList, readRow } from './read'
import { finish, Refusal, refuse, reply } from './replies'
import { Served } from './served'
import { serveSingular } from './singular'
import { writeRow } from './write'

const FOR_LIST = ['GET', 'HEAD', 'POST', 'OPTIONS']
const FOR_SINGULAR = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'OPTIONS']
const FOR_ROW = ['GET', 'HEAD', 'PUT', 'PATCH', 'DELETE', 'OPTIONS']

/**
 * A REST API with a change feed for each list, under its name. A write is answered only once it is
 * durable, and with 503 if saving fails. Throws `BAD_ARGUMENT` or `BAD_OPTION` at once.
 */
export function createHandler<Name extends string>(
  lists: Record<Name, object>,
  options: HandlerOptions<NoInfer<Name>> = {},
): Handler {
  const settings = options as HandlerOptions
  checkArguments(lists, settings)
  const all = new Map(
    Object.entries(lists).map(([name, list]) => [name, new Served(name, list as List)]),
  )
  return handlerOf(all, settings)
}

/** As `createHandler`, for lists that have a style. It checks no argument. */
export function handlerOf(all: Map<string, Served>, options: HandlerOptions): Handler {
  const retries = new Map([...all.values()].map((served) => [served, new Retries(served)]))
  const base = (options.base ?? '').replace(/\/$/, '')
  const above = (request: Request): string => (mountPaths.get(request) ?? '') + base

  function report(error: unknown): void {
    try {
      ;(options.onError ?? console.error)(error)
    } catch (failure) {
      console.error(error, failure)
    }
  }

  async function route(request: Request, name: string, id?: string): Promise<Response> {
    const { method } = request
    // A browser sends no credentials with this question, so its answer is the same for any name.
    if (method === 'OPTIONS') return reply(204, null)
    const served = all.get(name)
    if (!served) throw new Refusal(404, 'NO_ROUTE', `There is no list ${quote(name)}.`)
    const { singular } = served.style
    if (singular && id !== undefined)
      throw new Refusal(404, 'NO_ROUTE', `${name} is one object, and has no rows.`)
    const allowed = singular ? FOR_SINGULAR : id === undefined ? FOR_LIST : FOR_ROW
    if (!allowed.includes(method)) {
      const Allow = allowed.join(', ')
      return refuse(new Refusal(405, 'BAD_METHOD', `This path takes ${Allow}.`), { Allow })
    }
    const reads = method === 'GET' || method === 'HEAD'
    const guard = new Guard(request, options)
    await guard.demand(name, reads ? 'read' : method === 'DELETE' ? 'delete' : 'write')

    const url = new URL(request.url)
    const tags =
      request.headers.get('Keeplist-Tags') === '1' || url.searchParams.get('_tags') === '1'
    const path = `${above(request)}/${encodeURIComponent(name)}`
    const call: Call = { request, url, served, path, tags, guard, lists: all, options }
    if (singular) return serveSingular(call, reads)
    if (!reads) return writeRow(call, retries.get(served)!, id)
    if (id !== undefined) return readRow(call, id)
    return url.searchParams.has('_feed') ? openFeed(call, report) : readList(call)
  }

  function explainFailure(error: unknown): Response {
    if (error instanceof Refusal) return refuse(error)
    // A copy, because the headers of a redirect or a fetched reply cannot be added to.
    if (error instanceof Response) return new Response(error.body, error)
    report(error)
    return refuse(new Refusal(500, 'SERVER_ERROR', 'The server failed. Its log has the cause.'))
  }

  const app = new Hono({ strict: false })
  app.all(`${base}/:list/:id?`, ({ req }) =>
    route(req.raw, req.param('list')!, req.param('id')).catch(explainFailure),
  )
  app.notFound(({ req }) => {
    const path = above(req.raw)
    return refuse(new Refusal(404, 'NO_ROUTE', `Use ${path}/LIST or ${path}/LIST/ID.`))
  })
  app.onError(explainFailure)
  return async (request) => finish(await app.fetch(request), request, options.cors)
}
