import { generateKey, keyIn, RESERVED } from '../../src/core'
import { quote } from '../../src/errors'
import { savers } from '../../src/saving/saver'
import { equal } from '../../src/values/equal'
import type { Fields } from '../../src/values/shape'
import { apply, entryFrom } from './apply'
import { badBody, checkRounded, readBody, type Body } from './body'
import { tagHeader, textFor, type Call } from './call'
import { attemptOf, type Attempt, type Outcome, type Retries } from './idempotency'
import { idFor, nextKey } from './numbering'
import { noRow } from './read'
import { Refusal, reply } from './replies'
import { etagOf, isWrapped, names, toText } from './rows'
import { servedValue } from './served'

const MAX_ID = 1000

interface Write {
  key: string
  body: Body | undefined
  attempt: Attempt | undefined
  /** The key was made from the `Idempotency-Key`, so a row that has it is this request's. */
  derived?: boolean
  /** The key is the next number, chosen anew whenever another write takes it first. */
  counted?: boolean
}

/** Refuses what no path could name afterwards. */
function checkKey(id: unknown): string {
  const key =
    typeof id === 'string' || typeof id === 'bigint' || Number.isFinite(id) ? String(id) : ''
  if (!['', '.', '..', RESERVED].includes(key) && key.length <= MAX_ID && !/\p{Cs}/u.test(key))
    return key
  throw badBody(
    `An id is a number, or text of up to ${MAX_ID} characters other than "", ".", ".." and "${RESERVED}".`,
  )
}

function keyInBody({ served }: Call, body: Fields): unknown {
  try {
    return body.id ?? keyIn(served.store, isWrapped(body) ? body.$value : body)
  } catch {
    throw badBody(`The body holds no valid key for ${served.name}. Give it an id.`)
  }
}

async function readWrite(call: Call, retries: Retries, id: string | undefined): Promise<Write> {
  const { method, headers } = call.request
  const body = method === 'DELETE' ? undefined : await readBody(call)
  const token = headers.get('Idempotency-Key')
  const attempt = token ? attemptOf(token, toText([method, id, body?.fields], true)) : undefined
  await call.served.open()
  const given = id ?? keyInBody(call, body!.fields)
  if (given !== undefined) return { key: checkKey(given), body, attempt }
  return {
    key: attempt ? retries.keyFor(attempt) : generateKey(),
    body,
    attempt,
    derived: !!attempt,
    counted: !attempt && call.served.style.numbered,
  }
}

export const isConditional = ({ request: { headers } }: Call): boolean =>
  headers.has('If-Match') || headers.has('If-None-Match')

export function checkConditions({ request: { headers } }: Call, before: Fields | undefined): void {
  const [match, noneMatch] = [headers.get('If-Match'), headers.get('If-None-Match')]
  if ((match !== null && !names(match, before)) || (noneMatch && names(noneMatch, before)))
    throw new Refusal(412, 'CHANGED', 'The row is not as this request expects. Read it again.')
}

async function authorize(
  { guard, served, request }: Call,
  { before, row }: Outcome,
): Promise<void> {
  const action = request.method === 'DELETE' ? 'delete' : 'write'
  for (const each of [before, row]) if (each) await guard.demand(served.name, action, each)
}

/** Checks the write against the list as it is now, saved or not, and makes it. */
async function perform(call: Call, retries: Retries, write: Write): Promise<Outcome> {
  const { served } = call
  const { store } = served
  const { method } = call.request
  const { body, attempt } = write
  const current = (): unknown => servedValue(store.record(write.key))
  await served.hearOthers()
  const missing = current() === undefined && (method === 'PATCH' || method === 'DELETE')
  if (missing && !savers.get(store)?.storage.refresh) {
    // Another instance may have made the row a moment ago, and a save takes in what others saved.
    savers.get(store)?.wake()
    await served.save()
  }
  for (;;) {
    const replayed = attempt && retries.recall(attempt)
    if (replayed) return authorize(call, replayed).then(() => replayed)
    if (write.counted) write.key = nextKey(store) ?? generateKey()
    const { key } = write
    const held = current()
    if (held === undefined && (method === 'PATCH' || method === 'DELETE')) throw noRow(call, key)
    const before = served.frozenRow(key, held)
    if (body) checkRounded(body, before)
    const id = body?.fields.id ?? (served.style.numbered && !before ? idFor(store, key) : undefined)
    const value = body && entryFrom(served, key, { ...body.fields, id }, held, method === 'PATCH')
    const status = !body ? 204 : method === 'POST' || held === undefined ? 201 : 200
    const outcome = { status, before, row: served.frozenRow(key, value) }
    await authorize(call, outcome)
    // Nothing is awaited in here, so what was checked is what gets replaced.
    const carryOut = (): boolean => {
      if (!equal(held, current()) || (attempt && retries.recall(attempt))) return false
      if (write.derived) retries.keyFor(attempt!)
      if (method === 'POST' && held !== undefined) {
        if (!write.derived && !(attempt && equal(outcome.before, outcome.row)))
          throw new Refusal(409, 'DUPLICATE', `${served.name} has the id ${quote(key)} already.`)
        outcome.row = outcome.before
      } else {
        checkConditions(call, outcome.before)
        apply(call, key, value)
      }
      return true
    }
    // Without the lock, two processes could give one number to two rows.
    const locks = isConditional(call) || write.counted
    if (!(locks ? await served.exclusively(carryOut) : carryOut())) continue
    if (attempt) retries.remember(attempt, outcome)
    return outcome
  }
}

/** react-admin reads the id from a delete's reply. These are its headers; all others get 204. */
const needsBody = ({ headers }: Request): boolean =>
  headers.get('Accept') === 'application/json' &&
  !headers.has('Content-Type') &&
  !headers.has('Keeplist-Tags')

/** POST, PUT, PATCH and DELETE. */
export async function writeRow(call: Call, retries: Retries, id?: string): Promise<Response> {
  const { served, guard } = call
  const write = await readWrite(call, retries, id)
  // A refusal waits too: a 404 or 409 may rest on a change that a crash could still take back.
  const { status, before, row } = await perform(call, retries, write).finally(() => served.save())
  if (!row && needsBody(call.request))
    return reply(200, textFor(call, { id: before!.id }), tagHeader(call))
  if (!row) return reply(status, null, tagHeader(call))
  // Or an empty PATCH would be a way to read.
  const sees =
    !before ||
    ((await guard.allows(served.name, 'read')) && (await guard.allows(served.name, 'read', row)))
  return reply(status, textFor(call, sees ? row : { id: row.id }), {
    ...tagHeader(call),
    ...(sees && { ETag: etagOf(row) }),
    ...(status === 201 && { Location: `${call.path}/${encodeURIComponent(write.key)}` }),
  })
}
