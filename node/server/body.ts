import type { ReadableStream } from 'node:stream/web'
import { messageOf, quote } from '../../src/errors'
import { copyIn, MAX_DEPTH } from '../../src/values/copy'
import { isContainer, isFields, own, type Fields } from '../../src/values/shape'
import { untag } from '../../src/values/tags'
import type { Call } from './call'
import { keepDigits, type Rounded } from '../../src/values/digits'
import { Refusal } from './replies'

const MAX_BODY = 2 ** 20

export interface Body {
  fields: Fields
  /** The numbers in `fields` that are not quite what the request said. */
  rounded: Rounded[]
}

export const badBody = (message: string): Refusal => new Refusal(400, 'BAD_BODY', message)

const unreadable = (cause: unknown): Refusal =>
  badBody(`The body cannot be read: ${messageOf(cause)}`)

async function bytesOf(request: Request, limit: number): Promise<Uint8Array> {
  const within = (size: number): void => {
    if (size > limit) throw new Refusal(413, 'TOO_LARGE', `A body may have ${limit} bytes at most.`)
  }
  const stated = request.headers.get('Content-Length')
  if (stated) {
    within(Number(stated))
    // HTTP holds a body to its stated length, and this way spares the making of a stream.
    const bytes = new Uint8Array(await request.arrayBuffer())
    within(bytes.length)
    return bytes
  }
  const chunks: Uint8Array[] = []
  let size = 0
  // Cancelling would cut the connection before the client has read the refusal.
  for await (const chunk of (request.body as ReadableStream<Uint8Array> | null)?.values({
    preventCancel: true,
  }) ?? []) {
    within((size += chunk.length))
    chunks.push(chunk)
  }
  return Buffer.concat(chunks)
}

/** JSON is UTF-8, but Windows tools write UTF-16 and mark it so. */
function decode(bytes: Uint8Array): string {
  const mark = (bytes[0] << 8) | bytes[1]
  const encoding = mark === 0xfffe ? 'utf-16le' : mark === 0xfeff ? 'utf-16be' : 'utf-8'
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes)
  } catch {
    throw badBody('The body is not valid UTF-8. Send it in that encoding.')
  }
}

/** Runs before anything that recurses without a bound. A tagged Map takes three levels. */
function checkData(data: unknown, depth = 0): void {
  if (typeof data === 'number' && !Number.isFinite(data)) throw new Error('a number is too large')
  if (!isContainer(data)) return
  if (depth > 3 * MAX_DEPTH) throw new Error(`it is nested past ${MAX_DEPTH} levels`)
  for (const child of Object.values(data)) checkData(child, depth + 1)
}

/** The text of a request's JSON body. */
export async function readText({ guard: { request }, options }: Call): Promise<string> {
  // A page can send other types to any origin without asking it first.
  if (!/^application\/([\w.-]+\+)?json\s*(;|$)/i.test(request.headers.get('Content-Type') ?? '')) {
    throw new Refusal(415, 'BAD_TYPE', 'Send JSON, with "Content-Type: application/json".')
  }
  try {
    return decode(await bytesOf(request, options.maxBody ?? MAX_BODY))
  } catch (cause) {
    throw cause instanceof Refusal ? cause : unreadable(cause)
  }
}

/** The fields in a body's text, fit to be stored. */
export function parseBody({ tags, served }: Call, text: string): Body {
  try {
    const parsed: unknown = JSON.parse(text)
    checkData(parsed)
    // Where a BigInt would come back as a string or a tag, a client's large double stays a double.
    const { data, rounded } = keepDigits(text, parsed, tags || !served.style.digits)
    const fields = copyIn(tags ? untag(data) : data, { path: () => 'row' })
    if (isFields(fields)) return { fields, rounded }
  } catch (cause) {
    throw unreadable(cause)
  }
  throw badBody('The body must be a JSON object. Send any other value as { "$value": … }.')
}

/** Refuses a rounded number, unless it changes nothing: a client may send back what a file holds. */
export function checkRounded({ rounded }: Body, before: unknown): void {
  for (const { path, text } of rounded) {
    const held = path.reduce((at, name) => (isContainer(at) ? own(at, name) : undefined), before)
    if (held === Number(text)) continue
    throw badBody(
      `The number at ${quote(path.join('.'))} would be rounded to ${Number(text)}. Send that, or send it as a string.`,
    )
  }
}
