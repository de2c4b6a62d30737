import { tagHeader, textFor, type Call } from './call'
import { type Row } from './rows'
import type { Step } from './served'

const HEARTBEAT = 15_000
const CHUNK = 64 * 1024

/**
 * Server-sent events. A reader holds only its place in the list's steps and is served as fast as it
 * reads, so a slow one costs no memory: it falls behind, and is told to pull again.
 */
export async function openFeed(call: Call, report: (error: unknown) => void): Promise<Response> {
  const { served, guard, request } = call
  await served.refresh()
  const cursor = request.headers.get('Last-Event-ID') || call.url.searchParams.get('_feed')
  let at = cursor ? served.stepAt(cursor) : served.lastStep
  let cancelled = false
  let wake = (): void => {}

  const event = (name: string, data: unknown): string =>
    `id: ${served.cursorAt(at)}\nevent: ${name}\ndata: ${textFor(call, data)}\n\n`
  const sees = async (row: Row | undefined): Promise<boolean> =>
    !!row && guard.allows(served.name, 'read', row)

  // To a reader who may no longer see a row, it is deleted.
  async function describe({ before, row }: Step): Promise<string> {
    if (await sees(row)) return event('put', row)
    return (await sees(before)) ? event('delete', { id: before!.id }) : ''
  }

  const news = (): Promise<void> =>
    new Promise((resolve) => {
      const timer = setTimeout(() => wake(), HEARTBEAT).unref()
      wake = () => {
        clearTimeout(timer)
        served.waiting.delete(wake)
        resolve()
      }
      served.waiting.add(wake)
    })

  /** The next text to send, or `undefined` at the end. */
  async function next(): Promise<string | undefined> {
    if (at === served.lastStep && !served.store.closed) await news()
    if (cancelled || (served.store.closed && at === served.lastStep)) return undefined
    // Asked each time, so that a feed ends when its reader's access does.
    if (!(await guard.allows(served.name, 'read'))) return undefined
    let text = ''
    while (at < served.lastStep && text.length < CHUNK) {
      const step = served.steps.get(at + 1)
      at = step ? at + 1 : served.lastStep
      text += step ? await describe(step) : event('reset', {})
    }
    return text || ':\n\n'
  }

  const body = new ReadableStream<Uint8Array>(
    {
      // Some servers hold the headers back until there is something to send. With the id, a
      // reader that loses the feed before its first event still knows where it was.
      start: (controller) =>
        controller.enqueue(Buffer.from(at < 0 ? ':\n\n' : `id: ${served.cursorAt(at)}\n\n`)),
      async pull(controller) {
        const text = await next().catch((error) => void report(error))
        if (cancelled) return
        if (text) controller.enqueue(Buffer.from(text))
        else controller.close()
      },
      cancel() {
        cancelled = true
        wake()
      },
    },
    { highWaterMark: 0 },
  )
  return new Response(body, {
    headers: { ...tagHeader(call), 'Content-Type': 'text/event-stream', 'X-Accel-Buffering': 'no' },
  })
}
