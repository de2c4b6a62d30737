import { quote } from '../../src/errors'
import { pathOf } from '../../src/query/filter'
import { sorted } from '../../src/query/ordering'
import { keysAt } from '../../src/query/include'
import { Summary } from '../../src/sync/versions'
import { own, setField } from '../../src/values/shape'
import { etagHeaders, tagHeader, textFor, type Call } from './call'
import { targetOf, type Include } from './options'
import { badQuery, includesOf, readQuery, withNumericKey, type Query } from './query'
import { Refusal, reply } from './replies'
import { names, type Row } from './rows'
import { changesFrom, changesSince } from './since'

/** Clients and proxies refuse a reply whose headers are much longer. */
const LONGEST_LINKS = 3000

export const noRow = (call: Call, key: string): Refusal =>
  new Refusal(404, 'NO_ENTRY', `${call.served.name} has no row ${quote(key)}.`)

/** For each row, what the relation gives of the rows that the client may read. */
async function related(call: Call, rows: Row[], relation: Include): Promise<unknown[]> {
  const other = await call.lists.find(targetOf(relation), call.guard, 'read')
  await other.refresh()
  const path = pathOf(relation.field)
  const keysOf = (value: Row): string[] => keysAt({ value }, path)
  if ('belongsTo' in relation) {
    const parents = rows.map((row) => other.row(keysOf(row)[0]))
    const distinct = [...new Set(parents)].filter((parent) => !!parent)
    const allowed = new Set(await call.guard.readable(other.name, distinct))
    return parents.map((parent) => (allowed.has(parent!) ? parent : null))
  }
  const groups = new Map(rows.map(({ id }) => [String(id), [] as Row[]]))
  const children = other.rows().filter((child) => keysOf(child).some((key) => groups.has(key)))
  for (const child of await call.guard.readable(other.name, children))
    for (const key of new Set(keysOf(child))) groups.get(key)?.push(child)
  return [...groups.values()]
}

const relationsOf = ({ options, served }: Call): object =>
  (own(options.include ?? {}, served.name) ?? {}) as object

async function withIncludes(
  call: Call,
  rows: Row[],
  wanted = includesOf(call.url.searchParams),
): Promise<Row[]> {
  if (!wanted.length) return rows
  const declared = relationsOf(call)
  const joined = rows.map((row) => ({ ...row }))
  for (const name of wanted) {
    const relation = own(declared, name) as Include | undefined
    if (!relation) {
      const known = Object.keys(declared).join(', ') || 'nothing'
      throw badQuery(`${call.served.name} cannot include ${quote(name)}. It can include ${known}.`)
    }
    const column = await related(call, rows, relation)
    joined.forEach((row, at) => setField(row, name, column[at]))
  }
  return joined
}

const feedLink = ({ path }: Call): string => `<${path}?_feed>; rel="feed"`

function linksOf(call: Call, { page, limit }: Query, total: number): string {
  const { path, url } = call
  const links: string[] = []
  if (page && limit) {
    const last = Math.max(Math.ceil(total / limit), 1)
    const pages = { first: 1, prev: Math.min(page - 1, last), next: page < last && page + 1, last }
    for (const [rel, number] of Object.entries(pages)) {
      const params = new URLSearchParams(url.search)
      params.set('_page', String(number))
      if (number) links.push(`<${path}?${params}>; rel="${rel}"`)
    }
  }
  const next = links.filter((link) => link.endsWith('rel="next"'))
  const fitting = [links, next].find((some) => some.join().length <= LONGEST_LINKS) ?? []
  return [...fitting, feedLink(call)].join(', ')
}

/** Those of `rows` that the query shows, in its order. */
async function select(call: Call, { tests, joins, sort }: Query, rows: Row[]): Promise<Row[]> {
  const readable = (some: Row[]): Promise<Row[]> => call.guard.readable(call.served.name, some)
  const passing = (some: Row[]): Row[] => tests.reduce((left, test) => left.filter(test), some)
  const bare = new Map<Row['id'], Row>(joins.length ? rows.map((row) => [row.id, row]) : [])
  let found = joins.length
    ? passing(await withIncludes(call, await readable(rows), joins))
    : await readable(passing(rows))
  if (sort) {
    const boxed = found.map((row) => ({ row, value: 'id' in sort ? withNumericKey(row) : row }))
    found = sorted(boxed, { sort }).map(({ row }) => row)
  }
  return joins.length ? found.map(({ id }) => bare.get(id)!) : found
}

export async function readList(call: Call): Promise<Response> {
  const { served, guard } = call
  const params = call.url.searchParams
  await served.refresh()
  const query = await readQuery(params, {
    isRelation: (name) => Object.hasOwn(relationsOf(call), name),
    // A row that the client may not read must not change what its query means.
    async someRow(test) {
      for (const row of served.rows())
        if (test(row) && (await guard.allows(served.name, 'read', row))) return true
      return false
    },
  })
  const joinsRows = query.joins.length > 0 || includesOf(params).length > 0
  // Taken with the rows, so that the feed goes on from exactly what this reply shows.
  const { lastStep } = served
  const headers = { ...tagHeader(call), 'Keeplist-Cursor': served.cursorAt() }
  if (params.has('_since')) {
    if (query.start || query.limit < Infinity || joinsRows)
      throw badQuery('_since goes with filters, but not with pages or includes.')
    return reply(200, await changesSince(call, query, params.get('_since')!), headers)
  }
  const rows = await select(call, query, served.rows())
  const mayDiffer = call.options.authorize || call.lists.routes.get(served.name) !== served
  Object.assign(headers, {
    'X-Total-Count': String(rows.length),
    'Keeplist-Since': '1',
    ...(mayDiffer && { 'Keeplist-Guarded': '1' }),
  })
  const summary = !joinsRows && Summary.parse(call.headers.get('Keeplist-Have') ?? '')
  const changes = summary && (await changesFrom(call, query, summary, rows, lastStep))
  if (changes) return reply(200, changes, { ...headers, Link: feedLink(call) })
  const shown = await withIncludes(call, rows.slice(query.start, query.start + query.limit))
  const text = call.method === 'HEAD' ? '' : textFor(call, shown)
  return reply(200, text, { ...headers, Link: linksOf(call, query, rows.length) })
}

export async function readRow(call: Call, key: string): Promise<Response> {
  await call.served.refresh()
  const row = call.served.row(key)
  if (!row) throw noRow(call, key)
  await call.guard.demand(call.served.name, 'read', row)
  const [shown] = await withIncludes(call, [row])
  const headers = { ...tagHeader(call), ...etagHeaders(call, shown) }
  const known = call.headers.get('If-None-Match')
  if (known && names(known, shown)) return reply(304, null, headers)
  return reply(200, textFor(call, shown), headers)
}
