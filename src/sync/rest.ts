import { checkOptions, fromOne, text, typed, type Rule } from '../rules'
import type { Callback } from '../types'
import { needsTags } from '../values/tags'
import { Adder } from './adding'
import { Batcher } from './batcher'
import { BUILT_IN, shortcuts, type BuiltInRemote } from './built-in'
import { Client } from './client'
import { Feed } from './feed'
import {
  failure,
  HTTP_RULES,
  itemUrl,
  replyError,
  toUrl,
  type HttpOptions,
  type Reply,
} from './http'
import {
  failedOutcomeOf,
  isGone,
  outcomeWith,
  redirected,
  rowInReply,
  shows,
  versionOf,
} from './outcome'
import { wrappedRows } from './page'
import { Puller } from './puller'
import type { Outcome, Remote, RemoteRow, Write } from './types'
import { faultsOf, toPatch, toRow, unwrapped } from './wire'

export interface RestOptions extends HttpOptions {
  /** The field that holds a row's id. Default `'id'`. */
  idField?: string | undefined
  /** Who chooses the id of an added entry. Default `'client'`: its key is sent as the id. */
  ids?: 'client' | 'server' | undefined
  /** Asks for pages of this many rows, by `_page` and `_limit` if the server knows them. */
  pageSize?: number | undefined
  /** Reads a reply of an unknown shape: its rows, and the next page's URL or `null` on the last. */
  readPage?:
    | Callback<[body: unknown, headers: Headers], { rows: unknown[]; next?: string | null }>
    | undefined
}

export const TABLE_RULES = {
  ...HTTP_RULES,
  idField: text,
  ids: ['"client" or "server"', (ids) => ids === 'client' || ids === 'server'],
  pageSize: fromOne,
} satisfies Record<string, Rule>

/**
 * A remote for the REST collection at `url`, whose rows are at `url/id`. It makes no request until
 * `sync` does, and serves one `sync` at a time. Throws for a bad URL or option.
 */
export function rest(url: string | URL, options: RestOptions = {}): Remote {
  const given = toUrl(url)
  checkOptions(options, { ...TABLE_RULES, readPage: typed('function') })
  const { idField = 'id' } = options
  const assignsKeys = options.ids === 'server'
  const client = new Client(given, options, idField)
  const puller = new Puller(client, options.pageSize, options.readPage)
  const batcher = new Batcher(client)
  const feed = new Feed(client)
  const adder = new Adder(client, puller, get, assignsKeys)
  /** Whether a row's URL ends in a slash, once one has been found. */
  let rowsHaveSlashes: boolean | undefined

  function urlOf(key: string, slash = rowsHaveSlashes ?? client.hasSlashes): URL | undefined {
    const item = itemUrl(given, key)
    return item && slash ? new URL(`${item.href}/`) : item
  }

  async function findRow(key: string, signal: AbortSignal): Promise<Reply | undefined> {
    // Some servers end only the collection's path in a slash.
    const first = rowsHaveSlashes ?? client.hasSlashes
    for (const slash of first && !rowsHaveSlashes ? [true, false] : [first]) {
      const reply = await batcher.call(urlOf(key, slash)!, { signal })
      if (isGone(reply)) continue
      if (!reply.ok) throw replyError(reply)
      rowsHaveSlashes = reply.redirectedTo?.pathname.endsWith('/') ?? slash
      return reply
    }
  }

  async function get(key: string, signal: AbortSignal): Promise<RemoteRow | undefined> {
    // No URL spells a key such as '.', but the collection may have its row.
    if (!urlOf(key)) return (await puller.read(signal)).rows.get(key)
    const reply = await findRow(key, signal)
    if (reply) {
      const row = client.rowIn(unwrapped(reply.body, idField), reply.request)
      return { ...row, version: versionOf(reply) }
    }
    // Until some row has been found at its URL, a 404 may only mean that rows have other URLs.
    const isProof = client.isOurs || rowsHaveSlashes !== undefined
    if (isProof || puller.listing?.rows.has(key) === false) return undefined
    return (await puller.read(signal)).rows.get(key)
  }

  /** For an update or a delete. Where the reply proves nothing, the row itself is looked at. */
  async function outcomeOf(reply: Reply, write: Write, signal: AbortSignal): Promise<Outcome> {
    const { ok, status, body, redirectedTo, request } = reply
    const failed = failedOutcomeOf(reply, write, idField)
    const row = ok ? rowInReply(reply, idField) : undefined
    const isOther = row ? row.key !== write.key : Array.isArray(body) || !!wrappedRows(body)
    const deletes = write.value === undefined
    const isUnproven = ok
      ? redirectedTo || status === 202 || isOther
      : isGone(reply) &&
        (redirectedTo || (deletes && !client.isOurs && rowsHaveSlashes === undefined))
    if (!isUnproven) return failed ?? (row && !deletes ? outcomeWith(row, reply, write) : {})
    if (shows(await get(write.key, signal), write)) return {}
    if (redirectedTo) throw redirected(reply)
    throw ok
      ? failure(`${request} gave ${status}, but the row has not changed yet.`)
      : replyError(reply)
  }

  async function list(
    signal: AbortSignal,
    baselines?: () => Map<string, unknown>,
  ): Promise<{ rows: RemoteRow[]; complete: boolean }> {
    const result = await puller.pull(signal, baselines)
    adder.pulled()
    feed.find(puller.listing!.first)
    return result
  }

  const remote: BuiltInRemote = {
    [BUILT_IN]: { timeout: options.timeout },
    idField,
    assignsKeys,
    get,
    get idempotent() {
      return client.isOurs
    },
    get followsAll() {
      return feed.isFlowing && !puller.listing?.first.headers.has('keeplist-guarded')
    },

    list: (signal) => list(signal),

    async write(write, signal) {
      const { key, value, original, version, token } = write
      const adds = original === undefined
      const keyless = adds && assignsKeys
      if (!urlOf(key) && !keyless) return { errors: { '': 'This key cannot be part of a URL' } }
      const row = value === undefined ? undefined : toRow(value, idField, keyless ? undefined : key)
      // How such a value travels depends on the server, which has failed every pull so far.
      if (!client.isKnown && needsTags(row) && urlOf(key)) await findRow(key, signal)
      const errors = row && faultsOf(row, write, client)
      if (errors) return { errors }

      const patch = toPatch(write)
      const headers: Record<string, string> = {}
      if (client.mayAddHeaders) headers['idempotency-key'] = token
      if (version) headers['if-match'] = version
      const method = adds ? 'POST' : patch ? 'PATCH' : row ? 'PUT' : 'DELETE'
      const call = { method, headers, body: patch ?? row, signal }
      const send = (): Promise<Reply> =>
        adds ? batcher.call(client.base, call) : batcher.call(urlOf(key)!, call, key)
      return adds ? adder.add(write, send, signal) : outcomeOf(await send(), write, signal)
    },

    follow(changed, signal) {
      const failed = (cause: unknown): never => {
        throw cause
      }
      return feed.follow({ changed, failed, opened() {}, delay: () => 500 }, signal, true)
    },
  }
  shortcuts.set(remote, {
    get areKnown() {
      return !!client.handler
    },
    list,
    follow: (listener, signal) => feed.follow(listener, signal),
  })
  return remote
}
