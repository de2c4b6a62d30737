import { findStore } from '../../src/core'
import { KeeplistError, quote } from '../../src/errors'
import { badOption, checkOptions, text, typed, whole, type Rule } from '../../src/rules'
import type { Callback } from '../../src/types'
import { isPlain } from '../../src/values/copy'

/** Answers a request. It never rejects: a failure is a reply with an error status. */
export type Handler = (request: Request) => Promise<Response>

/** What `authorize` is asked. */
export interface Access<Name extends string = string> {
  request: Request
  list: Name
  action: 'read' | 'write' | 'delete'
  /** A frozen row. It is absent from the first question, which is about the list as a whole. */
  row?: { readonly id: string | number; readonly [field: string]: unknown }
}

/** A relation to a served list. As in `hasMany` and `belongsTo`, `field` holds the other's key. */
export type Include<Name extends string = string> =
  { hasMany: Name; field: string } | { belongsTo: Name; field: string }

export interface HandlerOptions<Name extends string = string> {
  /** Only `true` allows. A `Response` refuses with that reply. Without this hook, all is allowed. */
  authorize?:
    Callback<[access: Access<Name>], boolean | Response | Promise<boolean | Response>> | undefined
  /** For each list, the relations that `_include` may name. */
  include?: { [List in Name]?: Record<string, Include<Name>> } | undefined
  /** The path above the lists, such as `/api`. */
  base?: string | undefined
  /** The origins whose pages may use the server, or `['*']` for all. Default: none. */
  cors?: readonly string[] | undefined
  /** The largest request body, in bytes. Default 1 MiB. */
  maxBody?: number | undefined
  /** `false`: served writes stay in the list's `changes`. By default they are committed. */
  commit?: boolean | undefined
  /** Receives the cause of each 500. By default it is printed to the console. */
  onError?: Callback<[error: unknown]> | undefined
}

export const isOrigin = (origin: unknown): boolean =>
  origin === '*' ||
  (typeof origin === 'string' && /^[a-z][a-z\d+.-]*:\/\/[^/\s*A-Z]+$/.test(origin))

const RULES: Record<keyof HandlerOptions, Rule> = {
  authorize: typed('function'),
  include: [
    'an object of relations for each list',
    (include) => isPlain(include) && Object.values(include).every(isPlain),
  ],
  base: [
    'a path such as "/api"',
    (base) => typeof base === 'string' && /^(\/[\w.~-]+)*\/?$/.test(base),
  ],
  cors: [
    'an array of origins such as "http://localhost:5173", or ["*"]',
    (cors) => Array.isArray(cors) && cors.every(isOrigin),
  ],
  maxBody: whole,
  commit: typed('boolean'),
  onError: typed('function'),
}

export const targetOf = (relation: Include): string =>
  'hasMany' in relation ? relation.hasMany : relation.belongsTo

export function checkArguments(lists: object, options: HandlerOptions): void {
  if (findStore(lists) || !isPlain(lists)) {
    throw new KeeplistError('BAD_ARGUMENT', 'Name the lists to serve: createHandler({ users }).')
  }
  checkOptions(options, RULES)
  const assertServed = (name: string): void => {
    if (!Object.hasOwn(lists, name))
      throw badOption(`"include" names ${quote(name)}, which is not a served list.`)
  }
  for (const [name, relations] of Object.entries(options.include ?? {})) {
    assertServed(name)
    for (const relation of Object.values(relations!)) {
      checkOptions(relation, { hasMany: text, belongsTo: text, field: text })
      if (!relation.field || Object.keys(relation).length !== 2)
        throw badOption('A relation is { hasMany, field } or { belongsTo, field }.')
      assertServed(targetOf(relation))
    }
  }
}
