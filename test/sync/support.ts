import http from 'node:http'
import type { AddressInfo } from 'node:net'
import { createRequire } from 'node:module'
import { expect, onTestFinished } from 'vitest'
import { createHandler, toListener } from '../../node/server'
import { rest, sync, type RestOptions, type SyncOptions } from '../../src/sync'
import { open } from '../support/lists'

export const soon = <T>(read: () => T) => expect.poll(read, { timeout: 15_000, interval: 10 })

/** Serves on loopback until the test ends, and gives the URL of `/users`. */
export async function host(listener: http.RequestListener) {
  const server = http.createServer(listener)
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve))
  onTestFinished(() => void server.close().closeAllConnections())
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}/users`
}

export interface Asked {
  method: string
  url: URL
  query: Record<string, string>
  headers: http.IncomingHttpHeaders
  text: string
  body: any
}

/** A string is sent as it is, any other body as JSON. */
export type Answer = [status: number, body?: unknown, headers?: Record<string, string>]

/** A server that behaves as `answer` says. */
export const mock = (answer: (asked: Asked) => Answer) =>
  host(async (request, response) => {
    const text = Buffer.concat(await request.toArray()).toString()
    const url = new URL(request.url!, `http://${request.headers.host}`)
    const query = Object.fromEntries(url.searchParams)
    const { method = 'GET', headers } = request
    const [status, body, fields] = answer({
      method,
      url,
      query,
      headers,
      text,
      body: text && JSON.parse(text),
    })
    response.writeHead(status, fields).end(typeof body === 'string' ? body : JSON.stringify(body))
  })

export interface BackEnd {
  url: string
  /** Its rows without their ids, by id. */
  rows(): Promise<Record<string, any>>
  call(method: string, id: string, body?: unknown): Promise<Response>
}

function backEnd(url: string): BackEnd {
  const headers = { 'content-type': 'application/json' }
  return {
    url,
    async rows() {
      const rows: any[] = await (await fetch(url)).json()
      return Object.fromEntries(rows.map(({ id, ...fields }) => [id, fields]))
    },
    call: (method, id, body) =>
      fetch(id ? `${url}/${id}` : url, { method, headers, body: JSON.stringify(body) }),
  }
}

export async function ourServer(initial = {}, options = {}) {
  const users = open({ initial, ...options })
  const start = () => toListener(createHandler({ users }))
  let listener = start()
  const url = await host((request, response) => listener(request, response))
  return { ...backEnd(url), users, restart: () => void (listener = start()) }
}

export async function jsonServer(initial: Record<string, object> = {}) {
  const { create, router } = createRequire(import.meta.url)('json-server')
  const users = Object.entries(initial).map(([id, fields]) => ({ id, ...fields }))
  return backEnd(await host(create().set('env', 'test').use(router({ users }))))
}

export interface Sent {
  method: string
  url: string
  body: any
  headers: Headers
}

type Through = (sent: Sent, pass: () => Promise<Response>) => Promise<Response>

/** A synced list, whose requests are logged and go through `client.through`. */
export function connect(
  url: string,
  options: {
    file?: string
    list?: object
    rest?: RestOptions
    sync?: SyncOptions
    remote?: typeof rest
  } = {},
) {
  const errors: any[] = []
  const settings = { onError: (error: unknown) => errors.push(error), ...options.list }
  const list = options.file ? open(options.file, settings) : open(settings)
  const requests: Sent[] = []
  const remote = (options.remote ?? rest)(url, {
    ...options.rest,
    fetch(to, init) {
      const body = init.body && JSON.parse(init.body as string)
      const sent = { method: init.method!, url: to, body, headers: new Headers(init.headers) }
      requests.push(sent)
      return client.through(sent, () => fetch(to, init))
    },
  })
  const link = sync(list, remote, { live: false, retry: 60_000, ...options.sync })
  onTestFinished(link.stop)
  const client = {
    ...link,
    list,
    errors,
    requests,
    writes: () => requests.filter(({ method }) => method !== 'GET'),
    through: ((_, pass) => pass()) as Through,
  }
  return client
}

export const plainly: Through = (_, pass) => pass()
export const offline: Through = () => Promise.reject(new TypeError('fetch failed'))

/** Writes are applied, but their replies never arrive. */
export const losingReplies: Through = async (sent, pass) => {
  const response = await pass()
  return sent.method === 'GET' ? response : offline(sent, pass)
}
