import { quote } from '../errors'
import { checkOptions } from '../rules'
import { changedFields, fieldOf } from '../values/equal'
import { isFields, own, type Fields } from '../values/shape'
import { BUILT_IN, type BuiltInRemote } from './built-in'
import { Client } from './client'
import {
  failure,
  headersOf,
  reasonOf,
  replyError,
  toUrl,
  withQuery,
  type Call,
  type HttpError,
  type Reply,
} from './http'
import { SOMEBODY, userIn } from './identity'
import { redirected, refusalOf } from './outcome'
import { totalOf } from './page'
import { TABLE_RULES, type RestOptions } from './rest'
import type { Remote, RemoteRow } from './types'
import { faultsOf, toRow } from './wire'

export type PostgrestOptions = Omit<RestOptions, 'readPage'>

/** PostgreSQL's error codes. */
const WRONG_TYPE = '22P02'
const GENERATED = '428C9'
const NOT_ALLOWED = '42501'

const SHOW_ROW = 'return=representation'

const codeOf = ({ ok, body }: Reply): unknown => !ok && fieldOf(body, 'code')

const cannotRead = (error: HttpError): HttpError => Object.assign(error, { isAboutReading: true })

/** A table has no way to lack a column, so a field that was removed becomes `null`. */
const changesOf = (original: unknown, value: Fields, idField: string): Fields =>
  Object.fromEntries(
    changedFields(original, value)
      .filter((name) => name !== idField)
      .map((name) => [name, own(value, name) ?? null]),
  )

/**
 * A remote for the PostgREST or Supabase table at `url`, whose rows are at `url?id=eq.KEY`. It makes
 * no request until `sync` does. Throws for a bad URL or option.
 */
export function postgrest(url: string | URL, options: PostgrestOptions = {}): Remote {
  const table = toUrl(url)
  checkOptions(options, TABLE_RULES)
  const { idField = 'id', pageSize = 1000 } = options
  const assignsKeys = options.ids === 'server'
  /** Who made the last request. */
  let user: string | undefined
  /** Who last saw each row, if somebody was signed in. */
  const seenBy = new Map<string, string>()
  /** The table has taken an add that it would not show. */
  let hidesAdds = false
  const headers = async (): Promise<Headers> => {
    const given = await headersOf(options)
    user = userIn(given)
    return given
  }
  const client = new Client(table, { ...options, headers }, idField, false)
  const columns = table.searchParams.get('select')
  const base = withQuery(client.base, columns ? { select: columns } : {})
  const urlOf = (key: string): URL => withQuery(base, { [idField]: `eq.${key}` })

  function rowsIn(reply: Reply): RemoteRow[] {
    if (codeOf(reply) === NOT_ALLOWED) throw cannotRead(replyError(reply))
    if (!reply.ok) throw replyError(reply)
    if (!Array.isArray(reply.body))
      throw failure(`${reply.request} gave no array. Give postgrest() the URL of a table.`)
    const rows = reply.body.map((row) => client.rowIn(row, reply.request))
    if (user) for (const { key } of rows) seenBy.set(key, user)
    return rows
  }

  async function get(key: string, signal: AbortSignal): Promise<RemoteRow | undefined> {
    const reply = await client.call(urlOf(key), { signal })
    // No row has an id that its column cannot hold. A row that we may not read counts as absent.
    if (codeOf(reply) === WRONG_TYPE || codeOf(reply) === NOT_ALLOWED) return undefined
    const rows = rowsIn(reply)
    if (rows.length < 2) return rows[0]
    throw failure(
      `${reply.request} has several rows with one "${idField}". Set "idField" to a unique column.`,
    )
  }

  /** Row-level security hides rows without saying so, as when a session has lapsed. */
  async function assertGone(key: string, signal: AbortSignal): Promise<void> {
    const isSameUser = (seenBy.get(key) ?? user) === user
    if (isSameUser && user && user !== SOMEBODY) return
    const anyRow = (): Promise<Reply> => client.call(base, { headers: { range: '0-0' }, signal })
    // The row is looked for again, since the user may have signed in just now.
    if (isSameUser && rowsIn(await anyRow()).length && !(await get(key, signal))) return
    throw cannotRead(
      failure(
        `${base.origin}${base.pathname} does not show the row ${quote(key)}, perhaps because the session has lapsed. Its change is kept: sign in again, or revert the entry.`,
      ),
    )
  }

  /** Leaves out the generated columns that the table objects to, as after an undone delete. */
  async function send(to: URL, call: Call & { body?: Fields }): Promise<Reply> {
    const reply = await client.call(to, call)
    const column = codeOf(reply) === GENERATED && /"(.+)"/.exec(reasonOf(reply))?.[1]
    if (!column || column === idField || !Object.hasOwn(call.body ?? {}, column)) return reply
    const { [column]: _, ...body } = call.body!
    // An edit of nothing but such a column is refused.
    return call.method === 'POST' || Object.keys(body).length ? send(to, { ...call, body }) : reply
  }

  async function add(row: Fields, signal: AbortSignal): Promise<Reply> {
    const insert = (prefer: string): Promise<Reply> =>
      send(base, { method: 'POST', headers: { prefer }, body: row, signal })
    const reply = await insert(SHOW_ROW)
    if (codeOf(reply) !== NOT_ALLOWED) return reply
    // To be shown the new row takes the right to read it.
    const blind = await insert('return=minimal')
    hidesAdds ||= blind.status === 201
    return blind.status === 201 ? { ...blind, body: [] } : blind
  }

  const remote: BuiltInRemote = {
    [BUILT_IN]: { timeout: options.timeout, assertGone },
    idField,
    assignsKeys,
    get,

    async list(signal) {
      // Ranges need an order that leaves no ties.
      const order = [table.searchParams.get('order'), idField].filter(Boolean).join()
      const from = withQuery(table, { order })
      const rows: RemoteRow[] = []
      for (let pages = 1; ; pages++) {
        const range = `${rows.length}-${rows.length + pageSize - 1}`
        const headers = { range, 'range-unit': 'items', prefer: 'count=exact' }
        const reply = await client.call(from, { headers, signal })
        const isEmpty = reply.status === 416 || (hidesAdds && codeOf(reply) === NOT_ALLOWED)
        const page = isEmpty ? [] : rowsIn(reply)
        if (page.length && page[0].key === rows[0]?.key)
          throw failure(
            `${reply.request} gave the same rows twice. If it is not PostgREST, use rest().`,
          )
        for (const row of page) rows.push(row)
        const total = totalOf(reply)
        if (!page.length || rows.length >= (total ?? Infinity))
          return { rows, complete: pages === 1 && rows.length === (total ?? 0) }
      }
    },

    async write(write, signal) {
      const { key, value, original } = write
      const adds = original === undefined
      if (value !== undefined && !isFields(value))
        return { errors: { '': 'A row must be an object' } }
      const row = value && toRow(value, idField, adds && assignsKeys ? undefined : key)
      const errors = row && faultsOf(row, write, client)
      if (errors) return { errors }

      const body = !adds && value ? changesOf(original, value, idField) : undefined
      if (body && !Object.keys(body).length) return {}
      const call = {
        method: value ? 'PATCH' : 'DELETE',
        headers: { prefer: SHOW_ROW },
        body,
        signal,
      }
      const reply = await (adds ? add(row!, signal) : send(urlOf(key), call))
      // A 404 is about the table. A missing row gives an empty array.
      if (reply.status === 404) throw replyError(reply)
      const code = codeOf(reply)
      const refusesId = code === GENERATED || (code === WRONG_TYPE && reasonOf(reply).includes(key))
      if (adds && !assignsKeys && refusesId)
        return {
          errors: { [idField]: `${reasonOf(reply)}. If the table chooses ids, pass ids: 'server'` },
        }
      if (!reply.ok) return refusalOf(reply, write)
      if (adds && reply.status !== 201 && reply.redirectedTo) throw redirected(reply)
      const [result] = rowsIn(reply)
      if (result) return value ? { row: result } : {}
      // A policy may let us add a row that it does not let us read.
      if (adds && reply.status === 201) return {}
      if (!value && !(await get(key, signal))) return assertGone(key, signal).then(() => ({}))
      return { conflict: 'No row was changed. It is gone, or a row-level policy forbids this.' }
    },
  }
  return remote
}
