import type { Key } from '../../src'
import { isContainer, isList, quote, type Fields } from '../../src/drop-in-hooks'

type Name<S> = (keyof S & string) | (string & {})
type Collection<S, N> = N extends keyof S ? S[N] : unknown
type Resource<S, N> = N extends keyof S
  ? S[N] extends readonly (infer Item)[]
    ? Item
    : S[N][keyof S[N]]
  : unknown
type Identifier = Key | object
type Matches<S, N> =
  Collection<S, N> extends readonly unknown[]
    ? Resource<S, N>[]
    : Record<string, Resource<S, N>> | undefined

/** Create, read, update and delete on the collections of a state. Each write swaps in a new one. */
interface Operations<S> {
  get: {
    <N extends Name<S>>(name: N, identifier?: null): Collection<S, N>
    <N extends Name<S>>(name: N, key: Key): Resource<S, N> | undefined
    <N extends Name<S>>(name: N, match: object): Matches<S, N>
  }
  post<N extends Name<S>, P extends Resource<S, N>>(name: N, payload: P, id?: Identifier): P
  put<N extends Name<S>, P extends Resource<S, N>>(name: N, payload: P, id?: Identifier): P
  patch<N extends Name<S>>(
    name: N,
    payload: Partial<Resource<S, N>>,
    id: Identifier,
  ): Resource<S, N> | undefined
  delete<N extends Name<S>>(name: N, id?: Identifier): Resource<S, N> | undefined
}

const isNil = (value: unknown): value is null | undefined => value === undefined || value === null
const isMatch = (id: unknown): id is Fields =>
  Object.prototype.toString.call(id) === '[object Object]'

function demand(holds: unknown, message: string): asserts holds {
  if (!holds) throw Object.assign(new Error(message), { name: 'Invariant Violation' })
}

/** A class's getters count as fields; what every object inherits does not. */
const read = (fields: object, name: string): unknown =>
  name in Object.prototype && !Object.hasOwn(fields, name) ? undefined : (fields as Fields)[name]

/** Only the identifier's first field counts, by strict equality. */
function matcher(id: Fields): (resource: unknown) => boolean {
  const [first] = Object.entries(id)
  if (!first) throw new TypeError('The identifier is empty. Give it a field to match.')
  return (resource) => (resource as Fields | null)?.[first[0]] === first[1]
}

function operationsOn(state: Fields): Record<keyof Operations<Fields>, unknown> {
  function open(name: string): Fields | unknown[] {
    const found = read(state, name)
    demand(!isNil(found), `There is no collection ${quote(name)}. Make it with addCollection().`)
    demand(isContainer(found), `${quote(name)} is no collection. Read it from the state itself.`)
    return found as Fields | unknown[]
  }

  /** Where a resource is: its key, or its position, which is -1 if nothing matches. */
  function locate(name: string, id: unknown): string | number {
    const collection = open(name)
    demand(!isNil(id), `Say which resource of ${quote(name)} is meant: pass an identifier.`)
    if (!Array.isArray(collection)) return (typeof id === 'symbol' ? id : String(id)) as string
    demand(isMatch(id), `${quote(name)} is an array. Identify a resource as { field: value }.`)
    return collection.findIndex(matcher(id))
  }

  /** Swaps in a collection that has the one resource given at this place, or none. */
  function swap(name: string, at: string | number, ...resource: [unknown] | []): void {
    const collection = open(name)
    if (Array.isArray(collection)) {
      const next = [...collection]
      next.splice(+at < 0 ? next.length : +at, 1, ...resource)
      state[name] = next
    } else if (isList(collection)) {
      // A copy of a list would no longer be saved.
      collection[at] = resource[0]
    } else {
      const next = { ...collection, [at]: resource[0] }
      if (!resource.length) delete next[at]
      state[name] = next
    }
  }

  function put(name: string, payload: unknown, id?: unknown): unknown {
    swap(name, Array.isArray(open(name)) && isNil(id) ? -1 : locate(name, id), payload)
    return payload
  }

  return {
    get(name: string, id?: unknown): unknown {
      const collection = open(name)
      if (isNil(id)) return collection
      if (Array.isArray(collection)) return isMatch(id) ? collection.filter(matcher(id)) : []
      if (!isMatch(id)) return read(collection, id as string)
      if (!Object.keys(id).length) return { ...collection }
      const matches = matcher(id)
      const hits = Object.entries(collection).filter(([, resource]) => matches(resource))
      return hits.length ? Object.fromEntries(hits) : undefined
    },
    post(name: string, payload: unknown, id?: unknown): unknown {
      const listed = Array.isArray(open(name))
      demand(!isNil(payload), `There is nothing to post to ${quote(name)}. Pass a payload.`)
      return put(name, payload, listed ? undefined : id)
    },
    put,
    patch(name: string, payload: Fields, id?: unknown): unknown {
      const at = locate(name, id)
      const resource = read(open(name), at as string)
      if (isNil(resource)) return undefined
      if (isNil(payload)) throw new TypeError(`Pass the fields to patch in ${quote(name)}.`)
      const given = Object.entries(payload).filter(([, value]) => value !== undefined)
      const patched = { ...resource, ...Object.fromEntries(given) }
      swap(name, at, patched)
      return patched
    },
    delete(name: string, id?: unknown): unknown {
      if (Array.isArray(open(name)) ? !isMatch(id) : isNil(id)) return undefined
      const at = locate(name, id)
      const resource = read(open(name), at as string)
      if (isNil(resource)) return undefined
      swap(name, at)
      return resource
    },
  }
}

/**
 * Synchronous CRUD on a plain object, or on a list, which then tracks and saves each write. Misuse
 * throws an error named `Invariant Violation`.
 */
export default class Clerk<S extends object = Fields> {
  declare get: Operations<S>['get']
  declare post: Operations<S>['post']
  declare put: Operations<S>['put']
  declare patch: Operations<S>['patch']
  declare delete: Operations<S>['delete']

  constructor(public state: S) {
    Object.assign(this, operationsOn(state as Fields))
  }

  getCollection<N extends Name<S>>(name: N): Collection<S, N> {
    return (this.state as Fields)[name] as Collection<S, N>
  }

  /** Replaces any collection of that name. */
  addCollection<C = Fields>(name: string, Type: new () => C = Object as never): C {
    ;(this.state as Fields)[name] = new Type()
    return (this.state as Fields)[name] as C
  }

  removeCollection<N extends Name<S>>(name: N): Collection<S, N> {
    const collection = this.getCollection(name)
    if (!isNil(collection)) delete (this.state as Fields)[name]
    return collection
  }
}
