// What the reply to a write means. No write counts as done on a guess.
import { equal, fieldOf } from '../values/equal'
import { isFields } from '../values/shape'
import { failure, reasonOf, replyError, type Reply } from './http'
import { wrappedRows } from './page'
import type { Outcome, RemoteRow, Write } from './types'
import { fromRow, messagesOf, toPatch, unwrapped } from './wire'

/** The client errors that say nothing against the entry itself. */
const PASSING = [401, 404, 407, 408, 421, 423, 425, 429]

export const isGone = ({ status }: Reply): boolean => status === 404 || status === 410

export function versionOf({ headers }: Reply): string | undefined {
  const etag = headers.get('etag')
  return etag?.startsWith('"') ? etag : undefined
}

/** For a reply that is not `ok`. Throws if the write is to be tried again. */
export function refusalOf(reply: Reply, { original }: Write): Outcome {
  const { status, headers } = reply
  if (status < 400 || status >= 500 || headers.has('retry-after')) throw replyError(reply)
  if (status === 409 || status === 412 || (isGone(reply) && original !== undefined))
    return { conflict: reasonOf(reply) }
  if (PASSING.includes(status)) throw replyError(reply)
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

export function outcomeOf(reply: Reply, write: Write, idField: string): Outcome {
  const { key, value, original } = write
  const { headers, body, request } = reply
  if (value === undefined && isGone(reply)) return {}
  if (!reply.ok) return refusalOf(reply, write)
  const row = fromRow(unwrapped(body, idField), idField)
  if (!row && [fieldOf(body, 'ok'), fieldOf(body, 'success')].includes(false))
    throw replyError(reply)
  if (value === undefined) return {}
  // A redirect can turn a POST into a GET.
  if (reply.redirectedTo && original === undefined && reply.status !== 201 && !shows(row, write))
    throw redirected(reply)
  if (!row && (Array.isArray(body) || wrappedRows(body)))
    throw failure(`${request} gave an array, not a row. Check the URL.`)
  if (row) {
    // Some servers answer with the id alone, which must not empty the entry.
    const whole = headers.has('keeplist') && headers.has('etag')
    if (!whole && isFields(value) && isFields(row.value)) row.value = { ...value, ...row.value }
    return { row: { ...row, version: versionOf(reply) } }
  }
  if (original !== undefined) return {}
  const id = /([^/?#]+)\/?([?#].*)?$/.exec(headers.get('location') ?? '')?.[1]
  return { row: { key: id ? decodeURIComponent(id) : key, value } }
}
