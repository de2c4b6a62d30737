// The inspector's routes: the page, its questions, its changes, and a stream that says "look again".
import fs from 'node:fs'
import type { Handler } from '../node/server'
import { act } from './actions'
import { ChangeStream } from './change-stream'
import { explainFailure, Files } from './files'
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

const notFound = (): Response => json({ error: 'There is nothing at this address.' }, 404)

/** The build puts the page beside the folder of this module. */
const built = (name: string): string =>
  fs.readFileSync(new URL(`../inspector/${name}`, import.meta.url), 'utf8')

/** Opens the files, and throws if one is missing or unreadable. It checks no host and no origin. */
export function createInspector(names: string[], readOnly: boolean): Handler {
  const changes = new ChangeStream()
  const files = new Files(names, readOnly, changes.notify)

  function get(path: string): Response {
    if (path === '/') return send(HTML, 'text/html')
    if (path === '/page.js') return send(built('page.js'), 'text/javascript')
    if (path === '/page.css') return send(built('page.css'), 'text/css')
    return path === '/events' ? send(changes.open(), 'text/event-stream') : notFound()
  }

  async function change(action: Action): Promise<Response> {
    if (readOnly) return json({ error: 'The inspector was started with --read-only.' }, 403)
    if (!VERBS.includes(action.verb)) return notFound()
    if (action.opening !== files.opening)
      throw new Error(
        'The file has been opened anew, so this may be another entry. Nothing was changed. Copy your text, close the editor, and start again.',
      )
    const { list } = files.view(action.tab)
    if (files.absence(action.tab))
      throw new Error('The file has been deleted. Nothing was changed.')
    return json({ key: await act(list, action) })
  }

  /** Questions are posted too, since a URL cannot spell every key. */
  async function post(path: string, request: Request): Promise<Response> {
    if (request.method !== 'POST' || request.headers.get('Content-Type') !== 'application/json')
      return json({ error: 'Send a POST of JSON.' }, 405)
    const asked = await request.json()
    if (path === '/act') return change(asked)
    if (path === '/overview') return json({ tabs: files.tabs(), readOnly, opening: files.opening })
    if (path === '/entry') return json(files.view(asked.tab).detail(asked.key))
    if (path !== '/rows') return notFound()
    const { tab, limit } = asked as RowsQuestion
    const rows = files.view(tab).rows({ ...asked, limit: Math.min(limit, MOST_ROWS) })
    return json({ ...rows, problem: files.problem(tab) })
  }

  return async (request) => {
    const { pathname } = new URL(request.url)
    try {
      return request.method === 'GET' ? get(pathname) : await post(pathname, request)
    } catch (error) {
      return json({ error: explainFailure(error) }, 400)
    }
  }
}
