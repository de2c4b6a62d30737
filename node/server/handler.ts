import { serveBatch } from './batch'
import { mountPaths, wantsTags, type Call } from './call'
import { openFeed, openSharedFeed } from './feed'
import { actionOf, Guard } from './guard'
import { checkArguments, type Handler, type HandlerOptions } from './options'
import { readList, readRow } from './read'
import { badMethod, finish, Refusal, refuse, reply } from './replies'
import { noList, RequestLists, routeTo, type Route } from './routes'
import { digest } from './rows'
import { Served } from './served'
import { serveSingular } from './singular'
import { writeRow } from './write'

const FOR_LIST = ['GET', 'HEAD', 'POST', 'OPTIONS']
const FOR_SINGULAR = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'OPTIONS']
const FOR_ROW = ['GET', 'HEAD', 'PUT', 'PATCH', 'DELETE', 'OPTIONS']

/**
 * A REST API with a change feed for each list, under its name. In place of a list, give a function
 * that returns the list for a request, or a promise of it. A write is answered only once it is
 * durable, and with 503 if saving fails. Throws `BAD_ARGUMENT` or `BAD_OPTION` at once.
 */
export function createHandler<Name extends string>(
  lists: Record<Name, object | ((request: Request) => unknown)>,
  options: HandlerOptions<NoInfer<Name>> = {},
): Handler {
  const settings = options as HandlerOptions
  checkArguments(lists, settings)
  const routes = Object.entries<object>(lists).map(
    ([name, given]) => [name, routeTo(name, given)] as const,
  )
  return handlerOf(new Map(routes), settings)
}

/** An escape that is not valid stays as it is. */
const decodeStep = (step: string): string =>
  step.replace(/(%[\da-f]{2})+/gi, (escapes) => {
    try {
      return decodeURIComponent(escapes)
    } catch {
      return escapes
    }
  })

/** The list's name and the row's id in a path under `base`, or nothing for any other path. */
function stepsOf(pathname: string, base: string): string[] {
  const steps = pathname.replace(/\/$/, '').split('/').map(decodeStep)
  const above = base.split('/')
  const rest = steps.slice(above.length)
  const fits = above.every((step, at) => step === steps[at]) && rest.length < 3
  return fits && rest.every(Boolean) ? rest : []
}

/** As `createHandler`, for lists that have a style. It checks no argument. */
export function handlerOf(routes: Map<string, Route>, options: HandlerOptions): Handler {
  const base = (options.base ?? '').replace(/\/$/, '')
  /** The same for all instances of this handler. Lists that show it can share a feed. */
  const identity = digest(JSON.stringify([...routes.keys()].sort()), 8)

  function report(error: unknown): void {
    try {
      ;(options.onError ?? console.error)(error)
    } catch (failure) {
      console.error(error, failure)
    }
  }

  function explain(error: unknown): Response {
    if (error instanceof Refusal) return refuse(error)
    // A copy, because the headers of a redirect or a fetched reply cannot be added to.
    if (error instanceof Response) return new Response(error.body, error)
    report(error)
    return refuse(new Refusal(500, 'SERVER_ERROR', 'The server failed. Its log has the cause.'))
  }

  async function answer(request: Request, lists: RequestLists): Promise<Response> {
    const { method, headers } = request
    const url = new URL(request.url)
    const params = url.searchParams
    const above = (mountPaths.get(request) ?? '') + base
    const [name, id] = stepsOf(url.pathname, base)
    if (!name) throw new Refusal(404, 'NO_ROUTE', `Use ${above}/LIST or ${above}/LIST/ID.`)
    // A browser sends no credentials with this question, so its answer is the same for any name.
    if (method === 'OPTIONS') return reply(204, null)
    const route = routes.get(name)
    if (!route) throw noList(name)
    const singular = route instanceof Served && route.style.singular
    if (singular && id !== undefined)
      throw new Refusal(404, 'NO_ROUTE', `${name} is one object, and has no rows.`)
    const allowed = singular ? FOR_SINGULAR : id === undefined ? FOR_LIST : FOR_ROW
    if (!allowed.includes(method)) return badMethod(allowed)

    const action = actionOf(method)
    const reads = action === 'read'
    const guard = new Guard(request, options)
    const path = `${above}/${encodeURIComponent(name)}`
    const tags = wantsTags(headers, url)
    const asked = { method, headers, url, path, tags, guard, lists, options, explain }
    if (reads && id === undefined && params.has('_feeds')) return openSharedFeed(asked)
    const call: Call = { ...asked, served: await lists.find(name, guard, action) }
    if (singular) return serveSingular(call, reads)
    if (id !== undefined) return reads ? readRow(call, id) : writeRow(call, id)
    if (!reads) return params.has('_batch') ? serveBatch(call) : writeRow(call)
    return params.has('_feed') ? openFeed(call) : readList(call)
  }

  return async (request) => {
    const isHead = request.method === 'HEAD'
    const lists = new RequestLists(routes)
    const response = await answer(request, lists).catch(explain)
    lists.release()
    if (isHead) response.body?.cancel().catch(report)
    return finish(isHead ? new Response(null, response) : response, request, options, identity)
  }
}
