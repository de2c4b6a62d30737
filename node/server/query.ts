// Reads a query string. Its text only ever becomes field names and values, never operators.
import { quote } from '../../src/errors'
import { valuesAt, type Test } from '../../src/query/compare'
import { compileFilter, pathOf } from '../../src/query/filter'
import { childrenOf, isContainer, setField, type Fields } from '../../src/values/shape'
import { fitsDouble } from '../../src/values/digits'
import { Refusal } from './replies'
import type { Row } from './rows'

export interface Query {
  tests: Test[]
  sort: Fields | undefined
  /** The relations whose rows the tests or the sort look into. */
  joins: string[]
  start: number
  /** `Infinity` if the reply is not paged. */
  limit: number
  page: number | undefined
}

/** What the meaning of a name in a query can depend on. */
export interface Shape {
  isRelation(name: string): boolean
  someRow(test: (row: Row) => boolean): Promise<boolean>
}

type Filter = [field: string, operator: string]

const MAX_TERMS = 1000
const MAX_FIELDS = 20
const INCLUDES = ['_include', '_embed', '_expand']
// `_` is what jQuery and others add to get past caches.
const CONTROLS = [
  ...INCLUDES,
  '_sort',
  '_order',
  '_page',
  '_limit',
  '_per_page',
  '_start',
  '_end',
  '_tags',
  '_since',
  '_',
]
const NUMBER = /^-?(0|[1-9]\d*)(\.\d+)?(e[+-]?\d+)?$/i
const DATE = /^\d{4}-\d\d-\d\d(T[\d:.]+(Z|[+-]\d\d:\d\d))?$/
const TEXT_TESTS: Record<string, 'includes' | 'startsWith' | 'endsWith'> = {
  like: 'includes',
  contains: 'includes',
  startsWith: 'startsWith',
  endsWith: 'endsWith',
}
const OPERATORS = ['eq', 'ne', 'in', 'gt', 'gte', 'lt', 'lte', ...Object.keys(TEXT_TESTS)]
const WORDS = new Map<string, unknown>(Object.entries({ true: true, false: false, null: null }))

export const badQuery = (message: string): Refusal => new Refusal(400, 'BAD_QUERY', message)

/** A query string has no types, so text stands for itself and for what it spells. */
function meaningsOf(text: string): unknown[] {
  if (NUMBER.test(text)) {
    const big = /^-?\d{16,309}$/.test(text) ? [BigInt(text)] : []
    return [text, ...big, ...(fitsDouble(text) ? [Number(text)] : [])]
  }
  if (DATE.test(text) && !Number.isNaN(Date.parse(text))) return [text, new Date(text)]
  return WORDS.has(text) ? [text, WORDS.get(text)] : [text]
}

function boundsOf(text: string): unknown[] {
  // As text, '9' would be above 18.
  const bounds = meaningsOf(text).slice(NUMBER.test(text) ? 1 : 0)
  if (bounds.length) return bounds
  throw badQuery(`The bound ${text} would be rounded to ${Number(text)}. Use fewer digits.`)
}

function checkField(field: string): string {
  if (field && !/^\$|[[\]]/.test(field)) return field
  throw badQuery(`${quote(field)} is not a field. Filter like age_gte=18 or home.city=Oslo.`)
}

/** A key is always text. One that spells a number sorts and compares as that number. */
export function withNumericKey(row: Row): Row {
  const number = typeof row.id === 'string' && NUMBER.test(row.id) && meaningsOf(row.id)[1]
  return typeof number === 'number' || typeof number === 'bigint' ? { ...row, id: number } : row
}

const hasField = (shape: Shape, field: string): Promise<boolean> =>
  shape.someRow((row) => valuesAt(row, pathOf(field)).some((value) => value !== undefined))

async function filterIn(name: string, shape: Shape): Promise<Filter> {
  const [, field, operator] = /^(.+)_(eq|ne|in|gte?|lte?|like)$/s.exec(name) ?? []
  if (operator) return [checkField(field), operator]
  // json-server 1's forms can also be the names of fields, such as og:title.
  const [, stem, mark, suffix] = /^(.+)([:_])([^:_]*)$/s.exec(name) ?? []
  const isOperator = OPERATORS.includes(suffix)
  if (name[0] === '_' && !isOperator)
    throw badQuery(`Unknown parameter ${quote(name)}. If it is a field, use ${name}_eq.`)
  checkField(name)
  if ((!isOperator && mark !== ':') || (await hasField(shape, name))) return [name, 'eq']
  if (isOperator) return [stem, suffix]
  if (!(await hasField(shape, stem))) return [name, 'eq']
  throw badQuery(`${quote(suffix)} is not an operator. Use one of ${OPERATORS.join(', ')}.`)
}

/** The relation that a field's path begins with, unless the rows have such a field of their own. */
async function joinFor(field: string, shape: Shape): Promise<string[]> {
  const [head] = pathOf(field)
  return shape.isRelation(head) && !(await hasField(shape, field)) ? [head] : []
}

function testFor([field, operator]: Filter, texts: string[]): Test {
  const method = TEXT_TESTS[operator]
  if (method) {
    const path = pathOf(field)
    const parts = texts.map((text) => text.toLowerCase())
    const holds = (value: unknown): boolean =>
      typeof value === 'string' && parts.some((part) => value.toLowerCase()[method](part))
    return (row) => valuesAt(row, path).some(holds)
  }
  if (/^[gl]te?$/.test(operator)) {
    const range = (bound: unknown): Fields => ({ [field]: { [`$${operator}`]: bound } })
    const test = compileFilter({ $and: texts.map((text) => ({ $or: boundsOf(text).map(range) })) })
    return field === 'id' ? (row) => test(row) || test(withNumericKey(row as Row)) : test
  }
  const values = (operator === 'in' ? split(texts) : texts).flatMap(meaningsOf)
  return compileFilter({ [field]: { [operator === 'ne' ? '$nin' : '$in']: values } })
}

/** Whether some text in the row, at any depth, contains one of these in any case. */
function searchFor(texts: string[]): Test {
  const parts = texts.map((text) => text.toLowerCase())
  const holds: Test = (value) =>
    typeof value === 'string'
      ? parts.some((part) => value.toLowerCase().includes(part))
      : isContainer(value) && childrenOf(value).some(holds)
  return parts.includes('') ? () => true : holds
}

const split = (texts: string[]): string[] => texts.flatMap((text) => text.split(','))

function sortOf(params: URLSearchParams): Fields | undefined {
  const fields = split(params.getAll('_sort'))
  const ways = split(params.getAll('_order')).map((way) => way.toLowerCase())
  if (ways.some((way) => way !== 'asc' && way !== 'desc')) throw badQuery('_order is asc or desc.')
  if (fields.length > MAX_FIELDS) throw badQuery(`_sort takes ${MAX_FIELDS} fields at most.`)
  const sort = {}
  fields.forEach((field, at) => {
    const falls = field[0] === '-' || ways[at] === 'desc'
    setField(sort, checkField(field.replace(/^-/, '')), falls ? -1 : 1)
  })
  return fields.length ? sort : undefined
}

function wholeAt(params: URLSearchParams, name: string, least: number): number | undefined {
  const text = params.get(name)
  if (text === null) return undefined
  if (/^\d{1,15}$/.test(text) && +text >= least) return +text
  throw badQuery(`${name} must be a whole number from ${least}.`)
}

export const includesOf = (params: URLSearchParams): string[] => [
  ...new Set(split(INCLUDES.flatMap((name) => params.getAll(name)))),
]

function windowOf(params: URLSearchParams): Pick<Query, 'start' | 'limit' | 'page'> {
  const size = wholeAt(params, '_limit', 0) ?? wholeAt(params, '_per_page', 1)
  const [start, end] = [wholeAt(params, '_start', 0), wholeAt(params, '_end', 0)]
  const page = wholeAt(params, '_page', 1)
  if (start !== undefined || end !== undefined) {
    if (page) throw badQuery('Use _page, or _start and _end, not both.')
    const limit = end === undefined ? (size ?? Infinity) : Math.max(end - (start ?? 0), 0)
    return { start: start ?? 0, limit, page }
  }
  if (!page && size === undefined) return { start: 0, limit: Infinity, page }
  const limit = size ?? 10
  return { start: ((page ?? 1) - 1) * limit, limit, page: page ?? 1 }
}

export async function readQuery(params: URLSearchParams, shape: Shape): Promise<Query> {
  const names = [...new Set(params.keys())].filter((name) => !CONTROLS.includes(name))
  if (params.size > MAX_TERMS || names.length > MAX_FIELDS)
    throw badQuery(`A query takes ${MAX_FIELDS} filters and ${MAX_TERMS} parameters at most.`)
  const sort = sortOf(params)
  const fields = Object.keys(sort ?? {})
  const tests: Test[] = []
  for (const name of names) {
    if (name === 'q' && !(await shape.someRow((row) => Object.hasOwn(row, 'q')))) {
      tests.push(searchFor(params.getAll(name)))
      continue
    }
    const filter = await filterIn(name, shape)
    fields.push(filter[0])
    tests.push(testFor(filter, params.getAll(name)))
  }
  const joins = new Set<string>()
  for (const field of fields) for (const name of await joinFor(field, shape)) joins.add(name)
  return { tests, sort, joins: [...joins], ...windowOf(params) }
}
