// Many writes in one request and one save. Each is checked and answered as if it had come alone.
import { isFields } from '../../src/values/shape'
import { badBody, readText } from './body'
import type { Call } from './call'
import { actionOf } from './guard'
import { perform, readWrite, type Write } from './perform'
import { reply } from './replies'
import { answerWrite } from './write'

const MAX_WRITES = 1000

interface Part {
  method: string
  id?: string
  headers?: Record<string, string>
  /** JSON text. */
  body?: string
}

const isPart = (part: unknown): part is Part =>
  isFields(part) &&
  (part.method === 'POST'
    ? part.id === undefined
    : ['PUT', 'PATCH', 'DELETE'].includes(part.method as string) && typeof part.id === 'string') &&
  (part.headers === undefined || isFields(part.headers)) &&
  ['undefined', 'string'].includes(typeof part.body)

function partsIn(text: string): Part[] {
  try {
    const parts: unknown = JSON.parse(text)
    if (Array.isArray(parts) && parts.length <= MAX_WRITES && parts.every(isPart)) return parts
  } catch {
    // Explained below, with the other ways to be wrong.
  }
  throw badBody(
    `A batch is an array of up to ${MAX_WRITES} writes, each like { method, id, headers, body } with the body as JSON text.`,
  )
}

async function writeOf(batch: Call, { method, id, headers: given, body }: Part): Promise<Write> {
  let headers: Headers
  const url = new URL(batch.url)
  url.searchParams.delete('_batch')
  try {
    headers = new Headers(given)
    if (id !== undefined)
      url.pathname = `${url.pathname.replace(/\/$/, '')}/${encodeURIComponent(id)}`
  } catch {
    throw badBody('This write has an id or a header that no request could have.')
  }
  const guard = batch.guard.forPart(method, url)
  await guard.demand(batch.served.name, actionOf(method))
  return readWrite({ ...batch, method, headers, url, guard }, id, async () => body ?? '')
}

export async function serveBatch(call: Call): Promise<Response> {
  const writes: (Write | Response)[] = []
  for (const part of partsIn(await readText(call)))
    writes.push(await writeOf(call, part).catch(call.explain))
  await perform(
    call.served,
    writes.filter((write): write is Write => !(write instanceof Response)),
  )
  const answers = []
  for (const write of writes) {
    const answer = write instanceof Response ? write : await answerWrite(write).catch(call.explain)
    const { status, headers } = answer
    answers.push({ status, headers: Object.fromEntries(headers), body: await answer.text() })
  }
  return reply(200, JSON.stringify(answers))
}
