import http from 'node:http'
import { onTestFinished } from 'vitest'
import { createHandler, listen, type HandlerOptions } from '../../node/server'

type Fields = Record<string, string>

/** A string or bytes is sent as it is, any other body as JSON. */
export function clientOf(url: string) {
  async function send(method: string, path: string, body?: any, headers: Fields = {}) {
    const raw = typeof body === 'string' || body instanceof Uint8Array
    const response = await fetch(url + path, {
      method,
      body: raw ? (body as any) : JSON.stringify(body),
      headers: { 'Content-Type': 'application/json', ...headers },
    })
    const text = await response.text()
    const header = (name: string) => response.headers.get(name)!
    return { status: response.status, header, text, body: text && JSON.parse(text) }
  }
  const get = (path: string, headers?: Fields) => send('GET', path, undefined, headers)
  const ids = async (path: string, headers?: Fields) =>
    (await get(path, headers)).body.map((row: any) => row.id)
  const feed = async (path: string, headers?: Fields) =>
    eventsOf(await fetch(url + path, { headers }))
  return { url, send, get, ids, feed }
}

export async function serve(lists: Record<string, object>, options?: HandlerOptions) {
  const server = await listen(createHandler(lists, options), { port: 0 })
  onTestFinished(server.close)
  return clientOf(server.url)
}

/** Gives a function that resolves with the next event, or `undefined` at the end. */
export function eventsOf(response: Response) {
  const reader = response.body!.getReader()
  const decoder = new TextDecoder()
  let text = ''
  return async () => {
    for (;;) {
      const found = /id: (.*)\nevent: (.*)\ndata: (.*)\n\n/.exec(text)
      if (found) {
        text = text.slice(found.index + found[0].length)
        return { id: found[1], event: found[2], data: JSON.parse(found[3]) }
      }
      const { done, value } = await reader.read()
      if (done) return undefined
      text += decoder.decode(value, { stream: true })
    }
  }
}

/** The status of a request that `fetch` would not send as it is. Chunks go without a length. */
export const statusOf = (url: string, options: http.RequestOptions, chunks: string[] = []) =>
  new Promise<number | undefined>((resolve, reject) => {
    const request = http.request(url, { agent: false, ...options }, (response) =>
      resolve(response.resume().statusCode),
    )
    request.on('error', reject)
    for (const chunk of chunks) request.write(chunk)
    request.end()
  })
