import { reactive, shallowRef } from 'vue'
import { track } from '../../browser/drop-in-hooks'
import { KeeplistError, find, flush, type List } from '../../src'
import { clone, isFields, own, saveNow } from '../../src/drop-in-hooks'
import { itemStorage, type ItemStorage, type StorageLike } from '../shared/item-storage'
import { keepState } from '../shared/kept-state'
import { asData, openReactive } from '../shared/vue-lists'
import type { Conversions, Id, Page, PageQuery, Row, Saved, Store } from './types'

export interface LocalOptions<T> extends Conversions<T> {
  /** Rows by id, beneath those that are stored. */
  initial?: Record<Id, Saved<T>>
  /** Changes a row before it is saved, as a server would. By default sets `id`, `created`, `updated`. */
  prepareItem?(data: Partial<Saved<T>>, getNextId: () => number): unknown
  /** Makes a page from all rows that match. */
  makePaginator?(items: Saved<T>[], query: PageQuery): Page<Saved<T>>
  afterSave?(row: Saved<T>): void
}

export type LocalStore<T> = Store<T> & { _state: List<Saved<T>> }

export const badRow = (): KeeplistError =>
  new KeeplistError('BAD_ARGUMENT', 'Pass a row: an object, whose id is a number or a string.')

function stamp(data: Row, getNextId: () => number): void {
  data.updated = Date.now()
  if (!data.id) Object.assign(data, { id: getNextId(), created: data.updated })
}

function paginate<T>(rows: T[], { page = 1, limit = 25, per_page = limit }: PageQuery): Page<T> {
  const items = rows.slice((page - 1) * per_page, page * per_page)
  return { items, page, per_page, pages: Math.ceil(rows.length / per_page), total: rows.length }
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

function storeOn<T>(options: LocalOptions<T>, storage?: ItemStorage): LocalStore<T> {
  const { fromServer, toServer, afterSave, makePaginator = paginate } = options
  const prepareItem = (options.prepareItem ?? stamp) as (data: Row, next: () => number) => unknown
  const list = openReactive<Saved<T>>(storage, options.initial)
  const answered = shallowRef(false)
  let asked = false
  let stale = false
  let lastId = 0

  function getNextId(): number {
    for (const id of Object.keys(list).map(Number)) {
      if (Number.isSafeInteger(id + 1)) lastId = Math.max(lastId, id)
    }
    return ++lastId
  }

  const answer = <R>(work: () => R): Promise<R> =>
    soon(() => {
      storage?.refresh()
      answered.value = true
      return work()
    })

  function isReady(): boolean {
    if (!asked || stale) void answer(() => {})
    asked = true
    stale = false
    return answered.value
  }

  const shown = (row: Saved<T>): Saved<T> => (row && fromServer ? fromServer(clone(row)) : row)

  function pageOf(given: PageQuery = {}): Page<Saved<T>> {
    const wanted = Object.entries(given.query ?? {})
    // A predicate, as a filter object would read dots and operators, and look inside arrays.
    const rows = find(list as List<Row>, (row) => wanted.every(([at, is]) => own(row, at) === is))
    return makePaginator((rows as Saved<T>[]).map(shown), given)
  }

  return {
    _state: list,
    getOne: (id) => (isReady() ? (track(list, String(id)), shown(list[id])) : undefined),
    getPage: (query) => (isReady() ? (track(list), pageOf(query)) : undefined),
    fetchOne: (id) => answer(() => shown(list[id])),
    fetchPage: (query) => answer(() => pageOf(query)),
    markStale: () => void (stale = true),
    async save(input) {
      if (!isFields(input)) throw badRow()
      const copy = clone(asData(input)) as typeof input
      const data = (toServer?.(copy) ?? copy) as Row
      const row = await answer(() => {
        const prepared = prepareItem(data, getNextId)
        const next = (isFields(prepared) ? prepared : data) as Saved<T>
        next.id ??= getNextId()
        if (!/string|number/.test(typeof next.id)) throw badRow()
        list[next.id] = next
        return list[next.id]
      })
      await flush(list)
      afterSave?.(row)
      return shown(row)
    },
    async delete(row) {
      const id = row?.id
      if (id === undefined) throw badRow()
      await answer(() => delete list[id])
      await flush(list)
    },
  }
}

/** A store whose rows last as long as the page. */
export function MemoryStorage<T = Row>(
  _slug?: string,
  options: LocalOptions<T> = {},
): LocalStore<T> {
  return storeOn(options)
}

function objectIn(text: string): Row {
  const data: unknown = JSON.parse(text)
  if (isFields(data)) return data
  throw new Error('it is not an object')
}

/**
 * A store in the item `LocalStorage:<slug>` of localStorage, or of `ls`. An unreadable item is
 * reported to the console and kept under another key.
 */
export function LocalStorage<T = Row>(
  slug: string,
  options: LocalOptions<T> & { ls?: StorageLike } = {},
): LocalStore<T> & { LS_KEY: string } {
  const LS_KEY = `LocalStorage:${slug}`
  let beneath = asData(options.initial) as object | undefined
  function fromItem(text: string): [string, unknown][] {
    const rows = Object.entries({ ...beneath, ...objectIn(text) })
    if (rows.every(([id, row]) => isFields(row) && id !== '$keeplist')) return rows
    throw new Error('it does not hold rows by id')
  }
  const toItem = (rows: [string, unknown][]): string => JSON.stringify(Object.fromEntries(rows))
  const store = storeOn(options, itemStorage(LS_KEY, { fromItem, toItem }, options.ls))
  // From here on, a missing row is one that another tab deleted.
  beneath = undefined
  return { ...store, LS_KEY }
}

/** One reactive object in one item. It saves itself; `save` merges fields in and saves at once. */
export function ReactiveLocalStorage<S extends object = Row>(
  options: string | { LS_KEY: string; initial?: S; ls?: StorageLike },
): { state: S; save(fields?: Partial<S>): void } {
  const { LS_KEY, initial, ls } = typeof options === 'string' ? { LS_KEY: options } : options
  if (typeof LS_KEY !== 'string')
    throw new KeeplistError('BAD_OPTION', '"LS_KEY" must be a string.')
  const defaults = asData({ ...initial }) as object
  const storage = itemStorage(
    LS_KEY,
    {
      fromItem: (text) => [['state', { ...defaults, ...objectIn(text) }]],
      toItem: ([[, state]]) => JSON.stringify(state),
      outlivesItem: true,
    },
    ls,
  )
  const list = openReactive<S>(storage, { state: defaults })
  const state = reactive(clone(list.state)) as S
  const passOn = keepState(list, state)
  return {
    state,
    save(fields) {
      Object.assign(state, fields)
      passOn()
      saveNow(list)
    },
  }
}
