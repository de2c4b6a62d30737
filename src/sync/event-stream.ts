// `EventSource` takes no headers and no `fetch`, and Node 20 has none.
import { createParser, type EventSourceMessage } from 'eventsource-parser'

/** The server-sent events of a body, until it ends or `signal` aborts. Any bytes call `alive`. */
export async function* readEvents(
  body: ReadableStream<Uint8Array>,
  alive: () => void,
  signal?: AbortSignal,
): AsyncGenerator<EventSourceMessage> {
  const reader = body.getReader()
  // A `fetch` of the program's own may pay no heed to the signal.
  const cancel = (): void => void reader.cancel().catch(() => {})
  signal?.addEventListener('abort', cancel)
  const decoder = new TextDecoder()
  const events: EventSourceMessage[] = []
  const parser = createParser({ onEvent: (event) => void events.push(event) })
  try {
    for (let chunk; !signal?.aborted && !(chunk = await reader.read()).done;) {
      alive()
      parser.feed(decoder.decode(chunk.value, { stream: true }))
      yield* events.splice(0)
    }
  } finally {
    signal?.removeEventListener('abort', cancel)
    cancel()
  }
}
