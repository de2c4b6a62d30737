import { checkOptions } from '../rules'
import { changedFields, fieldOf } from '../values/equal'
import { isFields, own, type Fields } from '../values/shape'
import { BUILT_IN, type BuiltInRemote } from './built-in'
import { Client } from './client'
import { failure, reasonOf, replyError, toUrl, withQuery, type Reply } from './http'
import { redirected, refusalOf } from './outcome'
import { totalOf } from './page'
import { TABLE_RULES, type RestOptions } from './rest'
import type { Remote, RemoteRow } from './types'
import { faultsOf, toRow } from './wire'

export type PostgrestOptions = Omit<RestOptions, 'readPage'>

/** PostgreSQL's codes for a value of the wrong type, and for one given to an identity column. */
const WRONG_TYPE = '22P02'
const IDENTITY = '428C9'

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
  const client = new Client(table, options, idField, false)
  const columns = table.searchParams.get('select')
  const base = withQuery(client.base, columns ? { select: columns } : {})
  const urlOf = (key: string): URL => withQuery(base, { [idField]: `eq.${key}` })

  function rowsIn(reply: Reply): RemoteRow[] {
    if (!reply.ok) throw replyError(reply)
    if (Array.isArray(reply.body)) return reply.body.map((row) => client.rowIn(row, reply.request))
    throw failure(`${reply.request} gave no array. Give postgrest() the URL of a table.`)
  }

  async function get(key: string, signal: AbortSignal): Promise<RemoteRow | undefined> {
    const reply = await client.call(urlOf(key), { signal })
    // No row has an id that its column cannot hold.
    if (fieldOf(reply.body, 'code') === WRONG_TYPE) return undefined
    const rows = rowsIn(reply)
    if (rows.length < 2) return rows[0]
    throw failure(
      `${reply.request} has several rows with one "${idField}". Set "idField" to a unique column.`,
    )
  }

  const remote: BuiltInRemote = {
    [BUILT_IN]: { timeout: options.timeout },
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
        const page = reply.status === 416 ? [] : rowsIn(reply)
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

      const method = adds ? 'POST' : value ? 'PATCH' : 'DELETE'
      const body = adds ? row : value && changesOf(original, value, idField)
      if (!adds && body && !Object.keys(body).length) return {}
      const headers = { prefer: 'return=representation' }
      const reply = await client.call(adds ? base : urlOf(key), { method, headers, body, signal })
      // A 404 is about the table. A missing row gives an empty array.
      if (reply.status === 404) throw replyError(reply)
      const code = fieldOf(reply.body, 'code')
      const refusesId = code === IDENTITY || (code === WRONG_TYPE && reasonOf(reply).includes(key))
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
      if (!value && !(await get(key, signal))) return {}
      return { conflict: 'No row was changed. It is gone, or a row-level policy forbids this.' }
    },
  }
  return remote
}
