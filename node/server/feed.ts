// Server-sent events. A reader holds only its place in each list's steps and is served as fast as
// it reads, so a slow one costs no memory: it falls behind, and is told to pull again.
import { tagHeader, textFor, UNCOMPRESSED, type Call } from './call'
import type { Guard } from './guard'
import { markInUse } from './in-use'
import { badQuery } from './query'
import { versionOf, type Row } from './rows'
import type { Served } from './served'

const HEARTBEAT = 15_000
const CHUNK = 64 * 1024
const MAX_LISTS = 500

type Asked = Omit<Call, 'served'>
type Change = 'put' | 'delete' | 'reset'

const event = (name: string, data: string, cursor?: string): string =>
  `${cursor ? `id: ${cursor}\n` : ''}event: ${name}\ndata: ${data}\n\n`

/** A feed's place in one list. */
class Place {
  #at: number
  readonly release: () => void

  constructor(
    readonly served: Served,
    readonly guard: Guard,
    cursor: string | null | undefined,
    /** The data of an event. */
    readonly describe: (change: Change, row?: Row) => string,
    /** What the feed says when the list closes, or the reader may not read it any more. */
    readonly lastWords = '',
  ) {
    this.#at = cursor ? served.stepAt(cursor) : served.lastStep
    this.release = markInUse(served.list)
  }

  get cursor(): string | undefined {
    return this.#at < 0 ? undefined : this.served.cursorAt(this.#at)
  }

  get hasNews(): boolean {
    return this.#at < this.served.lastStep || this.served.store.closed
  }

  /** The next events, or `undefined` at the end. */
  async read(): Promise<string | undefined> {
    const { served, guard } = this
    if (served.store.closed && this.#at === served.lastStep) return undefined
    // Asked each time, so that a feed ends when its reader's access does.
    if (!(await guard.allows(served.name, 'read'))) return undefined
    const sees = async (row?: Row): Promise<boolean> =>
      !!row && guard.allows(served.name, 'read', row)
    let text = ''
    const add = (change: Change, row?: Row): void =>
      void (text += event(change, this.describe(change, row), this.cursor))
    while (this.#at < served.lastStep && text.length < CHUNK) {
      const step = served.steps.get(this.#at + 1)
      this.#at = step ? this.#at + 1 : served.lastStep
      if (!step) add('reset')
      else if (await sees(step.row)) add('put', step.row)
      // To a reader who may no longer see a row, it is deleted.
      else if (await sees(step.before)) add('delete', { id: step.before!.id })
    }
    return text
  }
}

function stream(asked: Asked, places: Set<Place>, opening: string): Response {
  let wake = (): void => {}
  let cancelled = false
  const release = (): void => places.forEach((place) => place.release())
  const end = (): void => {
    release()
    wake()
    places.clear()
  }
  const { signal } = asked.guard.request
  if (signal.aborted) end()
  else signal.addEventListener('abort', end)
  // A reply that is dropped unread must not keep its lists in use.
  const unread = setTimeout(release, HEARTBEAT).unref()
  let checkedAt = Date.now()

  const news = (): Promise<void> =>
    new Promise((resolve) => {
      const timer = setTimeout(() => wake(), HEARTBEAT).unref()
      wake = () => {
        clearTimeout(timer)
        for (const { served } of places) served.waiting.delete(wake)
        resolve()
      }
      for (const { served } of places) served.waiting.add(wake)
    })

  /** The next text to send, or nothing at the end. */
  async function next(): Promise<string> {
    if (places.size && ![...places].some((place) => place.hasNews)) await news()
    const checksAll = Date.now() - checkedAt >= HEARTBEAT
    if (checksAll) checkedAt = Date.now()
    let text = ''
    for (const place of places) {
      const events = checksAll || place.hasNews ? await place.read() : ''
      text += events ?? place.lastWords
      if (events !== undefined) continue
      places.delete(place)
      place.release()
    }
    return text || (places.size ? ':\n\n' : '')
  }

  const body = new ReadableStream<Uint8Array>(
    {
      // Some servers hold the headers back until there is something to send.
      start: (controller) => controller.enqueue(Buffer.from(opening)),
      async pull(controller) {
        clearTimeout(unread)
        const text = await next().catch((error) => void asked.explain(error))
        if (cancelled) return
        if (text) return controller.enqueue(Buffer.from(text))
        end()
        controller.close()
      },
      cancel() {
        cancelled = true
        end()
      },
    },
    { highWaterMark: 0 },
  )
  return new Response(body, {
    headers: {
      ...tagHeader(asked),
      ...UNCOMPRESSED,
      'Content-Type': 'text/event-stream',
      'X-Accel-Buffering': 'no',
    },
  })
}

/** The feed of one list, with its rows. */
export async function openFeed(call: Call): Promise<Response> {
  await call.served.refresh()
  const cursor = call.headers.get('Last-Event-ID') || call.url.searchParams.get('_feed')
  const place = new Place(call.served, call.guard, cursor, (_, row) => textFor(call, row ?? {}))
  // With the id, a reader that loses the feed before its first event still knows where it was.
  return stream(call, new Set([place]), place.cursor ? `id: ${place.cursor}\n\n` : ':\n\n')
}

/**
 * The feed of several lists. It names rows but holds none, because it comes by the path of one
 * list, and something in front of the handler may guard the paths of the others.
 */
export async function openSharedFeed(asked: Asked): Promise<Response> {
  const { searchParams } = asked.url
  const cursors = searchParams.getAll('from')
  const wanted = new Map(searchParams.getAll('list').map((list, at) => [list, cursors[at]]))
  if (!wanted.size || wanted.size > MAX_LISTS)
    throw badQuery(`Name 1 to ${MAX_LISTS} lists, as in ?_feeds&list=users&list=posts.`)
  const places = new Set<Place>()
  let opening = ''
  for (const [list, cursor] of wanted) {
    const ending = (status: number): string => event('end', JSON.stringify({ list, status }))
    const describe = (change: Change, row?: Row): string =>
      JSON.stringify({
        list,
        id: row && String(row.id),
        version: change === 'put' ? versionOf(row!) : undefined,
      })
    try {
      const path = asked.url.pathname.replace(/[^/]+\/?$/, () => encodeURIComponent(list))
      const guard = asked.guard.forPart('GET', new URL(`${asked.url.origin}${path}?_feed`))
      const served = await asked.lists.find(list, guard, 'read')
      await served.refresh()
      const place = new Place(served, guard, cursor, describe, ending(503))
      places.add(place)
      opening += event('open', JSON.stringify({ list }), place.cursor)
    } catch (error) {
      opening += ending(asked.explain(error).status)
    }
  }
  return stream(asked, places, opening)
}
