// Finds the list that a request means by a name.
import { findStore, type Store } from '../../src/core'
import { KeeplistError, quote } from '../../src/errors'
import type { List } from '../../src/types'
import type { Guard } from './guard'
import { markInUse } from './in-use'
import { Refusal } from './replies'
import { Served } from './served'

/** One list for all requests, or a function that gives each request's own. */
export type Route = Served | ((request: Request) => Promise<Served>)

/** A cache may close a list while the function that took it is still waiting for something else. */
const TRIES = 3

export const noList = (name: string): Refusal =>
  new Refusal(404, 'NO_ROUTE', `There is no list ${quote(name)}.`)

export function routeTo(name: string, given: object): Route {
  if (typeof given !== 'function') return new Served(name, given as List)
  // Rows, cursors and idempotency keys are all kept in a `Served`, so none reaches another list.
  const known = new WeakMap<Store, Served>()
  return async (request) => {
    for (let tries = 1; ; tries++) {
      const list: List | undefined = await given(request)
      if (list instanceof Response) throw list
      if (list === undefined || list === null) throw noList(name)
      const store = findStore(list)
      if (!store)
        throw new KeeplistError('BAD_ARGUMENT', `The function for ${quote(name)} gave no list.`)
      if (store.closed && tries < TRIES) continue
      if (!known.has(store)) known.set(store, new Served(name, list))
      return known.get(store)!
    }
  }
}

/** The lists of one request. Each is in use from when it is found until `release`. */
export class RequestLists {
  readonly #found = new Map<string, Served>()
  readonly #releases: (() => void)[] = []

  constructor(readonly routes: Map<string, Route>) {}

  /** Asks `authorize` first, so that a stranger's request opens no list. */
  async find(name: string, guard: Guard, action: 'read' | 'write' | 'delete'): Promise<Served> {
    const route = this.routes.get(name)
    if (!route) throw noList(name)
    await guard.demand(name, action)
    if (!this.#found.has(name)) {
      const served = route instanceof Served ? route : await guard.withRequest(route)
      this.#releases.push(markInUse(served.list))
      this.#found.set(name, served)
    }
    return this.#found.get(name)!
  }

  release(): void {
    for (const release of this.#releases) release()
  }
}
