import { readText } from './body'
import { etagHeaders, tagHeader, textFor, type Call } from './call'
import { perform, readWrite, type Write } from './perform'
import { reply } from './replies'

/** react-admin reads the id from a delete's reply. These are its headers; all others get 204. */
const needsBody = ({ headers }: Call): boolean =>
  headers.get('Accept') === 'application/json' &&
  !headers.has('Content-Type') &&
  !headers.has('Keeplist-Tags')

/** The reply to a write that has been performed. Throws what refused it. */
export async function answerWrite({ call, key, result }: Write): Promise<Response> {
  if ('error' in result!) throw result.error
  const { served, guard } = call
  const { status, before, row } = result!
  if (!row && needsBody(call)) return reply(200, textFor(call, { id: before!.id }), tagHeader(call))
  if (!row) return reply(status, null, tagHeader(call))
  // Or an empty PATCH would be a way to read.
  const sees =
    !before ||
    ((await guard.allows(served.name, 'read')) && (await guard.allows(served.name, 'read', row)))
  return reply(status, textFor(call, sees ? row : { id: row.id }), {
    ...tagHeader(call),
    ...(sees && etagHeaders(call, row)),
    ...(status === 201 && { Location: `${call.path}/${encodeURIComponent(key)}` }),
  })
}

/** POST, PUT, PATCH and DELETE. */
export async function writeRow(call: Call, id?: string): Promise<Response> {
  const write = await readWrite(call, id, readText)
  await perform(call.served, [write])
  return answerWrite(write)
}
