// The part of fakestorejs that Node and pages share. node.ts and browser.ts choose the storage.
import { KeeplistError, snapshot, type Key, type List } from '../../src'
import {
  checkOptions,
  clone,
  isContainer,
  messageOf,
  own,
  quote,
  readNow,
  saveNow,
  text,
  type Fields,
} from '../../src/drop-in-hooks'

type Failure = { sucess: false; error: string }
type Reply<T> = { sucess: true; data: T }

export interface Crud<Row> {
  collection: Row[]
  /** Builds a row with a free id, and does not insert it. */
  schema(fields?: object): Row
  get(): Reply<Row[]>
  post(fields?: object): Reply<Row> | Failure
  put(id: Key, fields: Partial<Row>): Reply<Row> | Failure
  delete(id: Key): { sucess: true } | Failure
}

type Builder<Name, Row> = Record<Capitalize<Lowercase<Name & string>>, Crud<Row>['schema']>

export interface Definition<Name = never> {
  data?: readonly object[]
  schema?: ((fields: never) => unknown) | (new (fields: never) => object)
  resolvers?: object & ThisType<Crud<Fields> & Builder<Name, Fields>>
  options?: {
    idLabel?: string
    useSchema?: boolean
    isPersistent?: boolean
    isDataDeletable?: boolean
  }
}

type Label<D> = D extends { options: { idLabel: infer L extends string } } ? L : 'uid'
type Widen<T> = T extends string
  ? string
  : T extends number
    ? number
    : T extends boolean
      ? boolean
      : T
type RowOf<D> = Record<Label<D>, string> &
  Record<string, unknown> &
  (D extends { options: { useSchema: true } }
    ? unknown
    : D extends { data: readonly (infer Item)[] }
      ? { -readonly [F in keyof Item]: Widen<Item[F]> }
      : unknown)
type Resolvers<D> = D extends { resolvers: infer R } ? R : unknown

/**
 * Makes a collection for each definition. A persistent one is saved before each write returns; a
 * value that cannot be saved throws `UNSTORABLE`, and unreadable stored data `UNREADABLE`.
 */
export type CreateStore = <const D, Name extends string>(
  definitions: D & { [N in Name]: Definition<N> },
  options?: { path?: string },
) => {
  [N in keyof D]: Omit<Crud<RowOf<D[N]>>, keyof Resolvers<D[N]>> &
    Builder<N, RowOf<D[N]>> &
    Resolvers<D[N]>
}

const refuse = (message: string): KeeplistError => new KeeplistError('BAD_ARGUMENT', message)
const idAt = (number: number): string => String(number).padStart(6, '0')
const unknownId = (): Failure => ({ sucess: false, error: 'couldnt match the uid' })

function collectionOf(name: string, definition: Definition): Crud<Fields> {
  const { data = [], schema, resolvers, options } = definition ?? {}
  const { idLabel = 'uid', useSchema, isDataDeletable } = options ?? {}
  if (!Array.isArray(data)) throw refuse(`The data of ${quote(name)} must be an array.`)
  if (useSchema && !schema) throw refuse(`${quote(name)} has useSchema, so it needs a schema.`)
  if (!useSchema && !data.length)
    throw refuse(`${quote(name)} needs a row in its data, or a schema and useSchema.`)

  const builder = name.toLowerCase().replace(/^./, (letter) => letter.toUpperCase())
  const Schema = schema as new (fields: object) => object
  const build = (fields: object | undefined, id: string): Fields => ({
    ...(useSchema ? new Schema({ ...fields }) : fields),
    [idLabel]: id,
  })
  function buildNext(fields?: object): Fields {
    const taken = new Set(self.collection.map((row) => row[idLabel]))
    let free = 0
    while (taken.has(idAt(free))) free++
    return build(fields, idAt(free))
  }
  const has = (id: Key) => (row: Fields) => row[idLabel] === String(id)

  const self: Crud<Fields> & Fields = {
    collection: isDataDeletable ? [] : data.map((fields, at) => build(fields, idAt(at))),
    [builder]: buildNext,
    schema: buildNext,
    get: () => ({ sucess: true, data: self.collection }),
    post(fields) {
      let row: Fields
      try {
        row = (self[builder] as typeof buildNext)(fields)
      } catch (error) {
        return { sucess: false, error: messageOf(error) }
      }
      self.collection = [...self.collection, row]
      return { sucess: true, data: row }
    },
    put(id, fields) {
      if (!self.collection.some(has(id))) return unknownId()
      self.collection = self.collection.map((row) => (has(id)(row) ? { ...row, ...fields } : row))
      return { sucess: true, data: self.collection.find(has(id))! }
    },
    delete(id) {
      if (!self.collection.some(has(id))) return unknownId()
      self.collection = self.collection.filter((row) => !has(id)(row))
      return { sucess: true }
    },
    ...resolvers,
  }
  return self
}

/** The list that holds all persistent collections at a path. */
interface Opened {
  list: List
  path: string
}

/** Keeps `collection` a plain array, saved on assignment and read again after another's write. */
function persist(self: Crud<Fields>, { list, path }: Opened, name: string): void {
  let rows = self.collection
  /** The snapshot that `rows` matches. An entry gives the same one until it changes. */
  let seen: unknown
  function get(): Fields[] {
    readNow(list)
    const stored = snapshot(own(list, name))
    if (stored === undefined || stored === seen) return rows
    if (!Array.isArray(stored) || !stored.every(isContainer)) {
      const message = `${path}[${quote(name)}] is not an array of rows. It was left as it is: repair it.`
      throw new KeeplistError('UNREADABLE', message)
    }
    seen = stored
    return (rows = clone(stored as Fields[]))
  }
  function set(next: Fields[]): void {
    if (!Array.isArray(next)) throw refuse(`The collection of ${quote(name)} must be an array.`)
    list[name] = next
    rows = next
    seen = snapshot(list[name])
    saveNow(list)
  }
  if (Object.hasOwn(list, name)) get()
  else set(rows)
  Object.defineProperty(self, 'collection', { get, set, enumerable: true })
}

/** Makes `createStore`. `open` gives the list at a path, or at the default path. */
export const storeMaker = (open: (path?: string) => Opened): CreateStore =>
  ((definitions: Record<string, Definition>, options: { path?: string } = {}) => {
    checkOptions(options, { path: text })
    if (!isContainer(definitions) || !Object.keys(definitions).length)
      throw refuse('createStore() takes an object with at least one collection.')
    const made = Object.entries(definitions).map(
      ([name, definition]) => [name, collectionOf(name, definition)] as const,
    )
    for (const [name, self] of made)
      if (definitions[name].options?.isPersistent) persist(self, open(options.path), name)
    return Object.fromEntries(made)
  }) as CreateStore
