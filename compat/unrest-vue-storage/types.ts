export type Id = string | number

export type Row = Record<string, unknown>

export type Saved<T> = T & { id: Id }

export interface PageQuery {
  page?: number
  /** Default 25. */
  per_page?: number
  /** Another name for `per_page`. */
  limit?: number
  /** Fields and the values they must have. */
  query?: Record<string, unknown>
}

export interface Page<T> {
  items: T[]
  page: number
  per_page: number
  pages: number
  total: number
}

/** What `makePaginator` gets: all rows that match, and the page that is wanted. */
export type PageRequest<T> = Pick<Page<T>, 'items' | 'page' | 'per_page'>

/** What the three stores have in common. */
export interface Store<T> {
  /** What read it runs again when the row changes. Over REST it is `undefined` until the reply. */
  getOne(id: Id): Saved<T> | undefined
  /** Fills in as `getOne` does. */
  getPage(query?: PageQuery): Page<Saved<T>> | undefined
  fetchOne(id: Id): Promise<Saved<T> | undefined>
  fetchPage(query?: PageQuery): Promise<Page<Saved<T>>>
  /** Creates the row, or with an `id` replaces it. Resolves to it once it is stored, or rejects. */
  save(data: Partial<Saved<T>>): Promise<Saved<T>>
  delete(row: { id: Id }): Promise<unknown>
  /** The next read asks the storage again. Nothing renders because of this call. */
  markStale(): void
}

export interface Conversions<T> {
  fromServer?(row: Saved<T>): Saved<T>
  toServer?(data: Partial<Saved<T>>): object
}

/** Resolves to the body of the reply. An axios instance that does so will serve. */
export interface Client {
  get(url: string): Promise<unknown>
  post(url: string, data?: unknown): Promise<unknown>
  put(url: string, data?: unknown): Promise<unknown>
  /** Is called with `{ data: body }`. */
  delete(url: string, config?: { data?: unknown }): Promise<unknown>
}
