// What the reply to a write means. No write counts as done on a guess.
import { equal, fieldOf } from '../values/equal'
import { isContainer, isFields } from '../values/shape'
import { failure, reasonOf, replyError, type Reply } from './http'
import { reportsFailure } from './page'
import type { Outcome, RemoteRow, Write } from './types'
import { withoutProxyMarks } from './versions'
import { fromRow, messagesOf, toPatch, unwrapped } from './wire'

/** The client errors that say nothing against the entry itself. */
const PASSING = [401, 404, 407, 408, 421, 423, 425, 429]

export const isGone = ({ status }: Reply): boolean => status === 404 || status === 410

export function versionOf({ headers }: Reply): string | undefined {
  const etag = headers.get('etag') ?? ''
  // Only of our own server is it known that a weak ETag was strong when it left.
  return etag.startsWith('"') || (etag && headers.has('keeplist'))
    ? withoutProxyMarks(etag)
    : undefined
}

/** For a reply that is not `ok`: whether the same request may succeed later. */
export const isPassing = ({ status, headers }: Reply): boolean =>
  status < 400 || status >= 500 || headers.has('retry-after') || PASSING.includes(status)

/** For a reply that is not `ok`. Throws if the write is to be tried again. */
export function refusalOf(reply: Reply, { original }: Write): Outcome {
  const { status, headers } = reply
  const clashes = status === 409 || status === 412 || (isGone(reply) && original !== undefined)
  if (clashes && !headers.has('retry-after')) return { conflict: reasonOf(reply) }
  if (isPassing(reply)) throw replyError(reply)
  return { errors: messagesOf(reply) }
}

/** Whether the row has what the write sent. */
export function shows(row: RemoteRow | undefined, write: Write): boolean {
  const sent = toPatch(write) ?? write.value
  if (!row || !isFields(sent)) return equal(row?.value, sent)
  const asSent = (field: unknown): unknown => (field instanceof Date ? field.toJSON() : field)
  return Object.keys(sent).every((name) =>
    equal(asSent(fieldOf(row.value, name)), asSent(sent[name])),
  )
}

export const redirected = ({ request, redirectedTo }: Reply): Error =>
  failure(
    `${request} was redirected to ${redirectedTo!.origin}${redirectedTo!.pathname}, and may not have been applied. Give rest() the collection's final URL.`,
  )

/** The outcome of a write that the reply refuses or finds needless; `undefined` if it may be applied. */
export function failedOutcomeOf(reply: Reply, write: Write, idField: string): Outcome | undefined {
  if (write.value === undefined && isGone(reply)) return {}
  if (!reply.ok) return refusalOf(reply, write)
  if (!fromRow(reply.body, idField) && reportsFailure(reply.body)) throw replyError(reply)
}

/** The row in a write's reply: bare, in `{ data }`, or alone in an array or under one name. */
export function rowInReply({ body, status }: Reply, idField: string): RemoteRow | undefined {
  const row = fromRow(unwrapped(body, idField), idField)
  if (row || !isContainer(body) || (Array.isArray(body) && status !== 201)) return row
  const parts = Object.values(body)
  return parts.length === 1 ? fromRow(parts[0], idField) : undefined
}

export function outcomeWith(row: RemoteRow, reply: Reply, { value }: Write): Outcome {
  // Some servers answer with the id alone, which must not empty the entry.
  const whole = reply.headers.has('keeplist') && reply.headers.has('etag')
  const merges = !whole && isFields(value) && isFields(row.value)
  const fields = merges ? { ...value, ...(row.value as object) } : row.value
  return { row: { key: row.key, value: fields, version: versionOf(reply) } }
}
