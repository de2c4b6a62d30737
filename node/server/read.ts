import { quote } from '../../src/errors'
import { pathOf } from '../../src/query/filter'
import { sorted } from '../../src/query/ordering'
import { keysAt } from '../../src/query/relations'
import { own, setField } from '../../src/values/shape'
import { tagHeader, textFor, type Call } from './call'
import { targetOf, type Include } from './options'
import { badQuery, includesOf, readQuery, type Query } from './query'
import { Refusal, reply } from './replies'
import { etagOf, names, type Row } from './rows'
import { readSince } from './since'

/** Clients and proxies refuse a reply whose headers are much longer. */
const LONGEST_LINKS = 3000

export const noRow = (call: Call, key: string): Refusal =>
  new Refusal(404, 'NO_ENTRY', `${call.served.name} has no row ${quote(key)}.`)

/** For each row, what the relation gives of the rows that the client may read. */
async function related(call: Call, rows: Row[], relation: Include): Promise<unknown[]> {
  const other = call.lists.get(targetOf(relation))!
  await call.guard.demand(other.name, 'read')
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

async function withIncludes(call: Call, rows: Row[]): Promise<Row[]> {
  const wanted = includesOf(call.url.searchParams)
  if (!wanted.length) return rows
  const declared = (own(call.options.include ?? {}, call.served.name) ?? {}) as object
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

function linksOf({ path, url }: Call, { page, limit }: Query, total: number): string {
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
  return [...fitting, `<${path}?_feed>; rel="feed"`].join(', ')
}

export async function readList(call: Call): Promise<Response> {
  const { served } = call
  const params = call.url.searchParams
  await served.refresh()
  // A row that the client may not read must not change what its query means.
  const withQ = params.has('q') ? served.rows().filter((row) => Object.hasOwn(row, 'q')) : []
  const query = readQuery(
    params,
    withQ.length > 0 && (await call.guard.readable(served.name, withQ)).length > 0,
  )
  if (params.has('_since')) return readSince(call, query, params.get('_since')!)
  // Taken with the rows, so that the feed goes on from exactly what this reply shows.
  const cursor = served.cursorAt()
  const matching = query.tests.reduce((rows, test) => rows.filter(test), served.rows())
  let rows = await call.guard.readable(served.name, matching)
  if (query.sort) {
    const boxed = rows.map((value) => ({ value }))
    rows = sorted(boxed, { sort: query.sort }).map(({ value }) => value)
  }
  const shown = await withIncludes(call, rows.slice(query.start, query.start + query.limit))
  return reply(200, textFor(call, shown), {
    ...tagHeader(call),
    'X-Total-Count': String(rows.length),
    'Keeplist-Cursor': cursor,
    'Keeplist-Since': '1',
    ...(call.options.authorize && { 'Keeplist-Guarded': '1' }),
    Link: linksOf(call, query, rows.length),
  })
}

export async function readRow(call: Call, key: string): Promise<Response> {
  await call.served.refresh()
  const row = call.served.row(key)
  if (!row) throw noRow(call, key)
  await call.guard.demand(call.served.name, 'read', row)
  const [shown] = await withIncludes(call, [row])
  const headers = { ...tagHeader(call), ETag: etagOf(shown) }
  const known = call.request.headers.get('If-None-Match')
  if (known && names(known.replaceAll('W/', ''), shown)) return reply(304, null, headers)
  return reply(200, textFor(call, shown), headers)
}
