// Decides which way a change takes among linked lists, so that it reaches each of them once.
import { perStore, storeOf, type Store } from '../core'
import { savers } from '../saving/saver'
import type { List } from '../types'
import { mirror } from './mirror'
import { shareSavers } from './shared-saver'

/** One call of `link`. */
interface Link {
  stores: Store[]
  /** Those of them that no other link, and no shared saver, connects. It mirrors only these. */
  mirrored?: Store[]
  stopMirror?(): void
}

const links = /* @__PURE__ */ perStore<Set<Link>>('links')

/** Lists that share a saver are alike already, and count as one. */
const ownerOf = (store: Store): object => savers.get(store) ?? store

/** The links that lead from these lists to others, by any number of steps. */
function linksAround(stores: Store[]): Link[] {
  const reached = new Set(stores)
  const found = new Set<Link>()
  for (const store of reached) {
    for (const other of savers.get(store)?.users?.stores ?? []) reached.add(other)
    for (const link of links.get(store) ?? []) {
      found.add(link)
      for (const other of link.stores) reached.add(other)
    }
  }
  return [...found]
}

/** Has the links around these lists mirror so that they connect all that they did, without a ring. */
function rewire(stores: Store[]): void {
  const groups = new Map<object, object>()
  const groupOf = (member: object): object =>
    groups.has(member) ? groupOf(groups.get(member)!) : member
  // Those that mirror the most go first and so stay as they are. A new one goes last.
  const size = (link: Link): number => link.mirrored?.length ?? -1
  for (const link of linksAround(stores).sort((a, b) => size(b) - size(a))) {
    const mirrored = link.stores.filter((store) => {
      const group = groupOf(ownerOf(store))
      return !store.closed && group !== link && groups.set(group, link)
    })
    const before = link.mirrored
    if (before?.length === mirrored.length && before.every((store, at) => store === mirrored[at]))
      continue
    link.stopMirror?.()
    link.stopMirror = mirrored.length > 1 ? mirror(mirrored, !before) : undefined
    link.mirrored = mirrored
  }
}

/**
 * Keeps lists alike from now on, and returns the function that stops it. Each first gets the
 * entries it lacks; where they differ on a key, the earliest list wins. If a schema refuses one of
 * those, this throws and changes nothing. A later refusal goes to the refusing list's `onError`.
 * Lists on the same stored data become one writer, and stay alike until they are closed.
 */
export function link<T>(first: List<T>, second: List<T>, ...more: List<T>[]): () => void {
  const stores = [first, second, ...more].map(storeOf)
  for (const store of stores) store.assertOpen()
  const added: Link = { stores }
  const leaves = stores.map((store) => {
    links.set(store, (links.get(store) ?? new Set<Link>()).add(added))
    let closed = false
    return store.subscribeToStatus(() => {
      if (closed === store.closed) return
      closed = store.closed
      rewire(stores)
    })
  })
  function stop(): void {
    for (const store of stores) links.get(store)!.delete(added)
    for (const leave of leaves) leave()
    added.stopMirror?.()
    rewire(stores)
  }
  try {
    shareSavers([...stores, ...linksAround(stores).flatMap((other) => other.stores)])
    rewire(stores)
  } catch (error) {
    stop()
    throw error
  }
  return stop
}
