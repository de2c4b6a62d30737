import { areaOf } from '../../browser/drop-in-hooks'
import { createList } from '../../browser/main'
import { KeeplistError, add, find, findOne, init, keyOf, type List } from '../../src'
import {
  asJson,
  clone,
  isContainer,
  isFields,
  own,
  saveNow,
  setField,
  type Fields,
} from '../../src/drop-in-hooks'
import { itemStorage, type ItemShape, type ItemStorage } from '../shared/item-storage'

export type Row = Record<string, unknown>

/** Collections to attach: names, or `{ comments: ['likes'] }` to attach further ones to those. */
export type Include = readonly (string | { [collection: string]: Include })[]

/** Each call reads localStorage afresh and saves before it returns. Results are copies. */
export interface Collection<T extends object = Row> {
  /** Sets the next `id` on the row itself, stores it and returns it. */
  create(row: Omit<T, 'id'> | string): T & { id: number }
  /** Replaces the first match whole. `false` if there is none. */
  update(filter: Partial<T & { id: number }>, row: T | string): boolean
  /** Removes the first match, if there is one. */
  remove(filter: Partial<T & { id: number }>): true
  findOne(
    filter: Partial<T & { id: number }>,
    options?: { include?: Include },
  ): (T & Row) | undefined
  findAll(filter?: Partial<T & { id: number }>, options?: { include?: Include }): (T & Row)[]
  /** For each parent collection, the field that holds its id. Replaces earlier definitions. */
  belongsTo(parents: readonly Record<string, string>[]): void
}

const shape: ItemShape = {
  fromItem(text) {
    const rows: unknown = JSON.parse(text) ?? []
    if (!Array.isArray(rows) || !rows.every(isFields)) throw new Error('it is not an array of rows')
    // A row may lack an id or share one.
    const counts = new Map<string, number>()
    return rows.map((row) => {
      const id = JSON.stringify(row.id)
      counts.set(id, (counts.get(id) ?? 0) + 1)
      return [`${id}#${counts.get(id)}`, row]
    })
  },
  toItem: (entries) => JSON.stringify(entries.map(([, row]) => row)),
}

const opened = new Map<string, { list: List<Row>; storage: ItemStorage }>()
const parentsOf = new Map<string, Fields>()

/** The collection as localStorage has it now. */
function listOf(name: string): List<Row> {
  if (!name || typeof name !== 'string') throw badArgument('Name the collection with a string.')
  if (!opened.has(name)) {
    const storage = itemStorage(name, shape)
    opened.set(name, { storage, list: createList<Row>({ storage, track: false }) })
  }
  const { list, storage } = opened.get(name)!
  storage.refresh()
  return list
}

const badArgument = (message: string): KeeplistError => new KeeplistError('BAD_ARGUMENT', message)

function readRow(input: unknown): Row {
  const row: unknown = typeof input === 'string' ? JSON.parse(input) : input
  if (isFields(row) && isFields(asJson(row))) return row
  throw badArgument('A row must be an object, or the JSON text of one.')
}

/** A predicate, as a filter object would read dots and operators, and look inside arrays. */
const matching =
  (filter: object) =>
  (row: Readonly<Row>): boolean =>
    Object.entries(filter).every(([field, value]) => own(row, field) === value)

function first(list: List<Row>, filter: unknown): Row | undefined {
  if (!isContainer(filter)) throw badArgument('Pass a filter, such as { id: 1 }.')
  return Object.keys(filter).length ? findOne(list, matching(filter)) : undefined
}

/** One collection to attach, and the further ones to attach to its rows. */
export interface Association {
  name: string
  deps: Include
}

const parseAssociations = (include: Include): Association[] =>
  include
    .flatMap((item) => Object.entries<Include>(typeof item === 'string' ? { [item]: [] } : item))
    .map(([name, deps]) => ({ name, deps }))

/** Attaches to a row of the collection `name`, in place. */
function loadAssociations(name: string, row: Row, associations: readonly Association[]): void {
  for (const { name: child, deps } of associations) {
    const field = own(parentsOf.get(child) ?? {}, name) as string | undefined
    const orphan = field && row.id === undefined
    const filter = field ? { [field]: row.id } : {}
    setField(row, child, orphan ? [] : FixtureStore.findAll(child, filter, { include: deps }))
  }
}

function withIncluded(name: string, stored: Row, include?: Include): Row {
  const row = clone(stored)
  loadAssociations(name, row, parseAssociations(include ?? []))
  return row
}

type Rows = string | readonly Row[]

/** The position of the first match, or -1. The arguments may come in either order. */
function findIndex(filter: object, rows: Rows): number
function findIndex(rows: Rows, filter: object): number
function findIndex(one: object | Rows, other: object | Rows): number {
  const [rows, filter] = typeof one === 'string' || Array.isArray(one) ? [one, other] : [other, one]
  return Object.keys(filter).length
    ? rowsOf(rows as Rows).findIndex(matching(filter as object))
    : -1
}

const rowsOf = (collection: Rows): readonly Row[] =>
  typeof collection === 'string' ? find(listOf(collection)) : collection

/** The methods of a collection with its name first, and access to whole collections. */
export const FixtureStore = {
  get: (name: string): Row[] => FixtureStore.findAll(name),
  set(name: string, rows: readonly Row[]): void {
    const list = listOf(name)
    init(
      list,
      rows.map((row) => asJson(readRow(row)) as Row),
    )
    saveNow(list)
  },
  /** Empties all of localStorage. */
  clear(): void {
    for (const { list } of opened.values()) init(list)
    for (const { list } of opened.values()) saveNow(list)
    areaOf().clear()
  },
  genId: (collection: Rows): number =>
    rowsOf(collection).reduce((top, { id }) => Math.max(top, Math.floor(Number(id)) || 0), 0) + 1,
  findIndex,
  parseAssociations,
  loadAssociations,

  create(name: string, input: object | string): Row {
    const row = readRow(input)
    const list = listOf(name)
    row.id = FixtureStore.genId(find(list))
    add(list, { ...(asJson(row) as Row), id: row.id })
    saveNow(list)
    return row
  },
  update(name: string, filter: object, input: object | string): boolean {
    const row = asJson(readRow(input)) as Row
    const list = listOf(name)
    const old = first(list, filter)
    if (old) list[keyOf(old)!] = row
    saveNow(list)
    return !!old
  },
  remove(name: string, filter: object): true {
    const list = listOf(name)
    const old = first(list, filter)
    if (old) delete list[keyOf(old)!]
    saveNow(list)
    return true
  },
  findOne(name: string, filter: object, options?: { include?: Include }): Row | undefined {
    const row = first(listOf(name), filter)
    return row && withIncluded(name, row, options?.include)
  },
  findAll: (name: string, filter?: object, options?: { include?: Include }): Row[] =>
    find(listOf(name), matching(filter ?? {})).map((row) =>
      withIncluded(name, row, options?.include),
    ),
  belongsTo(name: string, parents: readonly Record<string, string>[]): void {
    parentsOf.set(name, Object.assign({}, ...parents))
  },
}

/** The collection under a localStorage key. Failures to read or save go to the console. */
export default function localDbStore<T extends object = Row>(name: string): Collection<T> {
  const methods = ['create', 'update', 'remove', 'findOne', 'findAll', 'belongsTo'] as const
  const bound = methods.map((method) => [
    method,
    (...args: unknown[]): unknown =>
      Reflect.apply(FixtureStore[method], FixtureStore, [name, ...args]),
  ])
  return Object.fromEntries(bound)
}

/** Empties all of localStorage. */
localDbStore.clear = (): void => FixtureStore.clear()

interface Module {
  factory(name: string, make: () => unknown): Module
}

/** Registers the AngularJS module, and returns its name. Loading does so if `angular` is global. */
export function register(angular: { module(name: string, needs: string[]): Module }): string {
  angular
    .module('LocalDbStore', [])
    .factory('localDbStore', () => localDbStore)
    .factory('FixtureStore', () => FixtureStore)
  return 'LocalDbStore'
}

const { angular } = globalThis as { angular?: Parameters<typeof register>[0] }
if (angular?.module) register(angular)
