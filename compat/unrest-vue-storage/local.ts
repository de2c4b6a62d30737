import { track } from '../../browser/drop-in-hooks'
import { KeeplistError, flush, type List } from '../../src'
import { clone, isFields, isPlain, saveNow, setField } from '../../src/drop-in-hooks'
import { itemStorage, type ItemStorage } from '../shared/item-storage'
import { asData, openReactive } from '../shared/vue-lists'
import { objectIn, textStorage, type Ls } from './ls'
import type { Conversions, Id, Page, PageQuery, PageRequest, Row, Saved, Store } from './types'

export interface LocalOptions<T> extends Conversions<T> {
  /** Rows by id, beneath those that are stored. */
  initial?: Record<Id, Saved<T>>
  /** Changes a row ahead of `toServer`, as a server would. By default sets `id`, `created`, `updated`. */
  prepareItem?(data: Partial<Saved<T>>, getNextId: () => number): unknown
  /** Makes a page from all rows that match. */
  makePaginator?(request: PageRequest<Saved<T>>): Page<Saved<T>>
  /** Gets all rows by id, once a `save` or a `delete` is stored. */
  afterSave?(rows: List<Saved<T>>): void
}

/** The options, with a `makePaginator` that declares two parameters. */
export interface PositionalOptions<T> extends Omit<LocalOptions<T>, 'makePaginator'> {
  makePaginator(items: Saved<T>[], query: PageQuery): Page<Saved<T>>
}

type Options<T> = LocalOptions<T> | PositionalOptions<T>

export interface LocalStore<T> extends Store<T> {
  _state: List<Saved<T>>
  /** Gives the page at once. What read it runs again when a row changes. */
  getPage(query?: PageQuery): Page<Saved<T>>
}

export const badRow = (): KeeplistError =>
  new KeeplistError('BAD_ARGUMENT', 'Pass a row: an object, whose id is a number or a string.')

function stamp(data: Row, getNextId: () => number): Row {
  const now = Date.now()
  return { ...data, ...(!data.id && { created: now, id: getNextId() }), updated: now }
}

function paginate<T>({ items: all, page, per_page }: PageRequest<T>): Page<T> {
  const items = all.slice((page - 1) * per_page, page * per_page)
  return { items, page, per_page, pages: Math.ceil(all.length / per_page), total: all.length }
}

/** Copies plain objects and arrays. Unlike `clone`, it leaves instances and cycles for the hooks. */
function copyForHooks(value: unknown, copies = new Map<unknown, object>()): unknown {
  if (!isPlain(value) && !Array.isArray(value)) return value
  if (copies.has(value)) return copies.get(value)
  const copy = Array.isArray(value) ? [] : {}
  copies.set(value, copy)
  for (const [name, child] of Object.entries(value))
    setField(copy, name, copyForHooks(child, copies))
  return copy
}

/** Runs `work` in a later turn, as if a server had answered; at once if the page is being left. */
const soon = <R>(work: () => R): Promise<R> =>
  new Promise((resolve, reject) => {
    const timer = setTimeout(run)
    globalThis.addEventListener?.('pagehide', run)
    function run(): void {
      clearTimeout(timer)
      globalThis.removeEventListener?.('pagehide', run)
      try {
        resolve(work())
      } catch (error) {
        reject(error)
      }
    }
  })

function storeOn<T>(options: Options<T>, storage?: ItemStorage): LocalStore<T> {
  const { fromServer, toServer, afterSave, makePaginator = paginate } = options
  const prepareItem = (options.prepareItem ?? stamp) as (data: Row, next: () => number) => unknown
  const list = openReactive<Saved<T>>(storage, { ...options.initial })
  let stale = false
  // Counting on from a huge id would soon run out of exact integers.
  let lastId = Object.keys(list)
    .map(Number)
    .reduce((last, id) => (Number.isInteger(id) && id < 2 ** 52 ? Math.max(last, id) : last), 0)

  function getNextId(): number {
    do lastId++
    while (lastId in list)
    return lastId
  }

  /** Makes the running render depend on one row, or on all. */
  function noteRead(id?: string): void {
    track(list, id)
    // Later, since a render must not change what it reads.
    if (stale) void soon(() => storage?.refresh())
    stale = false
  }

  async function write<R>(change: () => R): Promise<R> {
    const result = await soon(() => {
      storage?.refresh()
      const changed = change()
      // Whole, so that a call that changes nothing still stores the initial rows.
      saveNow(list, true)
      return changed
    })
    await flush(list)
    afterSave?.(list)
    return result
  }

  const shown = (row: Saved<T>): Saved<T> => (fromServer ? fromServer(clone(row)) : row)

  function getOne(id: Id): Saved<T> | undefined {
    noteRead(String(id))
    return Object.hasOwn(list, id) ? shown(list[id]) : undefined
  }

  function getPage(given: PageQuery = {}): Page<Saved<T>> {
    noteRead()
    const { page = 1, limit = 25, per_page = limit, query } = given
    const wanted = Object.entries(query ?? {})
    // The copy has the order of a plain object, with integer ids first.
    const items = Object.values({ ...list })
      .map(shown)
      .filter((row) => wanted.every(([name, value]) => (row as Row)[name] === value))
    return makePaginator.length > 1
      ? (makePaginator as PositionalOptions<T>['makePaginator'])(items, given)
      : (makePaginator as typeof paginate<Saved<T>>)({ items, page, per_page })
  }

  function put(data: Row): Saved<T> {
    const result = prepareItem(data, getNextId)
    const prepared = (isFields(result) ? result : data) as Saved<T>
    const row = asData(toServer?.(prepared) ?? prepared)
    if (!isFields(row)) throw badRow()
    const id = row.id ?? prepared.id ?? getNextId()
    if (typeof id !== 'string' && typeof id !== 'number') throw badRow()
    list[id] = { ...row, id } as Saved<T>
    return list[id]
  }

  return {
    _state: list,
    getOne,
    getPage,
    fetchOne: async (id) => (storage?.refresh(), getOne(id)),
    fetchPage: async (query) => (storage?.refresh(), getPage(query)),
    markStale: () => void (stale = true),
    async save(input) {
      if (!isFields(input)) throw badRow()
      // Copied now: the caller may clear its form before the turn in which the row is stored.
      const data = options.prepareItem || toServer ? copyForHooks(input) : clone(asData(input))
      return write(() => put(data as Row))
    },
    async delete(row) {
      const id = row?.id
      if (id === undefined) throw badRow()
      await write(() => delete list[id])
    },
  }
}

/** A store whose rows last as long as the page. */
export function MemoryStorage<T = Row>(slug?: string, options?: LocalOptions<T>): LocalStore<T>
export function MemoryStorage<T = Row>(slug: string, options: PositionalOptions<T>): LocalStore<T>
export function MemoryStorage<T>(_slug?: string, options: Options<T> = {}): LocalStore<T> {
  return storeOn(options)
}

/**
 * A store in the item `LocalStorage:<slug>` of localStorage, or of `ls`. An unreadable item is
 * reported to the console and kept under another key.
 */
export function LocalStorage<T = Row>(
  slug: string,
  options?: LocalOptions<T> & { ls?: Ls },
): LocalStore<T> & { LS_KEY: string }
export function LocalStorage<T = Row>(
  slug: string,
  options: PositionalOptions<T> & { ls?: Ls },
): LocalStore<T> & { LS_KEY: string }
export function LocalStorage<T>(
  slug: string,
  options: Options<T> & { ls?: Ls } = {},
): LocalStore<T> & { LS_KEY: string } {
  const LS_KEY = `LocalStorage:${slug}`
  let beneath = asData(options.initial) as object | undefined
  function fromItem(text: string): [string, unknown][] {
    const rows = Object.entries({ ...beneath, ...objectIn(text) })
    if (rows.every(([id, row]) => isFields(row) && id !== '$keeplist')) return rows
    throw new Error('it does not hold rows by id')
  }
  const toItem = (rows: [string, unknown][]): string => JSON.stringify(Object.fromEntries(rows))
  const store = storeOn(options, itemStorage(LS_KEY, { fromItem, toItem }, textStorage(options.ls)))
  // From here on, a missing row is one that another tab deleted.
  beneath = undefined
  return { ...store, LS_KEY }
}
