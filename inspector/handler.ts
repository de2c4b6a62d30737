// The inspector's routes: the page, its questions, its changes, and a stream that says "look again".
import fs from 'node:fs'
import type { Handler } from '../node/server'
import { messageOf } from '../src/errors'
import { act } from './actions'
import { Beacon } from './beacon'
import { Files } from './files'
import { VERBS, type Action, type RowsQuestion } from './protocol'

const MOST_ROWS = 500

const HTML = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>keeplist inspect</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="/page.css">
<script type="module" src="/page.js"></script>
`

const HEADERS = {
  'Content-Security-Policy': "default-src 'self'; img-src data:; frame-ancestors 'none'",
  'X-Content-Type-Options': 'nosniff',
  'Cache-Control': 'no-store',
}

const send = (body: BodyInit, type: string, status = 200): Response =>
  new Response(body, { status, headers: { ...HEADERS, 'Content-Type': `${type}; charset=utf-8` } })

const json = (data: unknown, status?: number): Response =>
  send(JSON.stringify(data), 'application/json', status)

/** The build puts the page beside the folder of this module. */
const built = (name: string): string =>
  fs.readFileSync(new URL(`../inspector/${name}`, import.meta.url), 'utf8')

/** Opens the files, and throws if one is missing or unreadable. It checks no host and no origin. */
export function createInspector(names: string[], readOnly: boolean): Handler {
  const beacon = new Beacon()
  const files = new Files(names, beacon.signal)

  function read({ pathname, searchParams }: URL): Response {
    if (pathname === '/') return send(HTML, 'text/html')
    if (pathname === '/page.js') return send(built('page.js'), 'text/javascript')
    if (pathname === '/page.css') return send(built('page.css'), 'text/css')
    if (pathname === '/events') return send(beacon.open(), 'text/event-stream')
    if (pathname === '/overview') return json({ tabs: files.tabs(), readOnly })
    // As JSON, since a URL cannot spell every key.
    const asked = JSON.parse(searchParams.get('ask') ?? '{}') as RowsQuestion & { key: string }
    if (pathname === '/entry') return json(files.table(asked.tab).detail(asked.key))
    if (pathname === '/rows')
      return json(
        files.table(asked.tab).rows({ ...asked, limit: Math.min(asked.limit, MOST_ROWS) }),
      )
    return json({ error: 'There is nothing at this address.' }, 404)
  }

  async function write(request: Request): Promise<Response> {
    if (readOnly) return json({ error: 'The inspector was started with --read-only.' }, 403)
    const isAction = request.method === 'POST' && new URL(request.url).pathname === '/act'
    if (!isAction || request.headers.get('Content-Type') !== 'application/json')
      return json({ error: 'A change is a POST of JSON to /act.' }, 405)
    const action = (await request.json()) as Action
    if (!VERBS.includes(action.verb)) return json({ error: 'There is no such action.' }, 400)
    return json({ key: await act(files.table(action.tab).list, action) })
  }

  return async (request) => {
    try {
      return request.method === 'GET' ? read(new URL(request.url)) : await write(request)
    } catch (error) {
      return json({ error: messageOf(error) }, 400)
    }
  }
}
