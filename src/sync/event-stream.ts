// `EventSource` takes no headers and no `fetch`, and Node 20 has none.

export interface ServerEvent {
  event?: string
  id?: string
  data: string
}

/** The server-sent events of a body, until it ends. Any bytes, comments too, call `alive`. */
export async function* readEvents(
  body: ReadableStream<Uint8Array>,
  alive: () => void,
): AsyncGenerator<ServerEvent> {
  const reader = body.getReader()
  const decoder = new TextDecoder()
  let rest = ''
  let event: ServerEvent = { data: '' }
  for (let chunk; !(chunk = await reader.read()).done;) {
    alive()
    const lines = decoder.decode(chunk.value, { stream: true }).split('\n')
    lines[0] = rest + lines[0]
    rest = lines.pop()!
    for (const line of lines) {
      const [, name, value] = /^([^:\r]*):? ?([^\r]*)/.exec(line)!
      if (name === 'data') event.data += `${value}\n`
      else if (name === 'event' || name === 'id') event[name] = value
      else if (!line.trim()) {
        yield event
        event = { data: '' }
      }
    }
  }
}
