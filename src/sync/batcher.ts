// Joins the writes that are made together into one request to a keeplist server.
import type { Client } from './client'
import { readReply, replyError, withQuery, type Call, type Reply } from './http'
import { isPassing } from './outcome'

/** Half of the server's default `maxBody`, in characters. */
const LARGEST = 2 ** 19

interface Waiting {
  url: URL
  call: Call
  /** The write as a part of a batch. A read has none. */
  part?: { method?: string; id?: string; headers?: object; body?: string }
  resolve(reply: Reply): void
  reject(error: unknown): void
}

interface Answer {
  status: number
  headers: Record<string, string>
  body: string
}

/** Makes the requests for single rows, one request at a time. */
export class Batcher {
  #waiting: Waiting[] = []
  #isRunning = false
  #largest = LARGEST
  /** Halved after a failure, which one of the writes may have caused. */
  #most = Infinity
  /** Something in front of the server does not let batches through. */
  #isBlocked = false

  constructor(private readonly client: Client) {}

  /** `id` is that in `url`. */
  call(url: URL, call: Call, id?: string): Promise<Reply> {
    const { client } = this
    if (!client.handler) return client.call(url, call)
    const { method, headers, body } = call
    const part = method ? { method, id, headers, body: client.textOf(body) } : undefined
    return new Promise((resolve, reject) => {
      this.#waiting.push({ url, call, part, resolve, reject })
      if (!this.#isRunning) void this.#run()
    })
  }

  async #run(): Promise<void> {
    this.#isRunning = true
    // Writes that were saved together get here within one turn of the event loop.
    await new Promise((resolve) => setTimeout(resolve))
    while (this.#waiting.length) {
      const some = this.#take()
      const [{ url, call, resolve }] = some
      try {
        if (some.length > 1) await this.#post(some)
        else resolve(await this.client.call(url, call))
        this.#most = Infinity
      } catch (error) {
        if (some.length > 1) this.#most = some.length >> 1
        for (const { reject } of [...some, ...this.#waiting.splice(0)]) reject(error)
      }
    }
    this.#isRunning = false
  }

  #take(): Waiting[] {
    let size = 0
    const end = this.#waiting.findIndex(({ part }, at) => {
      size += 200 + (part?.body?.length ?? 0)
      return !part || this.#isBlocked || at >= this.#most || size > this.#largest
    })
    return this.#waiting.splice(0, end < 0 ? Infinity : end || 1)
  }

  async #post(some: Waiting[]): Promise<void> {
    const { client } = this
    const body = some.map(({ part }) => part)
    const to = withQuery(client.base, { _batch: 1 })
    const reply = await client.call(to, { method: 'POST', body, signal: some[0].call.signal })
    const answers = reply.body as Answer[]
    if (reply.ok && !reply.redirectedTo && Array.isArray(answers) && answers.length === some.length)
      return void (await Promise.all(some.map((each, at) => this.#answer(each, answers[at]))))
    if (reply.status === 413)
      this.#largest = Math.min(this.#largest, JSON.stringify(body).length) / 2
    else if (reply.status !== 404 && isPassing(reply)) throw replyError(reply)
    else this.#isBlocked = true
    this.#waiting.unshift(...some)
  }

  async #answer({ url, call, resolve }: Waiting, { body, ...init }: Answer): Promise<void> {
    const response = new Response(body || null, init)
    const request = `${call.method} ${url.origin}${url.pathname}`
    resolve(this.client.withValues(await readReply(response, request)))
  }
}
