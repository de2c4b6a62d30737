import { explain } from '../errors'
import { confirmedOf } from '../list/entry'
import { storeOf } from '../list/registry'
import { operate } from '../list/select'
import type { Store } from '../list/store'
import { settle } from '../state/settle'
import { subscribe } from '../state/watch'
import type { List } from '../types'
import { equal } from '../values/equal'

/** Gives the target the source's values and pending edits. Its baselines stay its own. */
function mirror(source: Store, target: List, keys: string[]): void {
  operate(target, (store) => {
    const changed = keys.flatMap((key) => {
      const [theirs, ours] = [source.record(key), store.record(key)]
      const { value, replaced, backup } = theirs
      // This is what ends every echo: a change that comes back finds nothing to change.
      const same = equal(value, ours.value, true) && !backup === !ours.backup
      if (same && equal(backup?.value, ours.backup?.value)) return []
      if (value !== undefined && !backup) store.schema?.(key, value, ours.value)
      const { handle } = confirmedOf(ours)
      return [
        { key, record: { ...ours, value, replaced, backup: backup && { ...backup, handle } } },
      ]
    })
    for (const { key, record } of changed) settle(store, key, record)
  })
}

/**
 * Keeps lists alike from now on, and returns the function that stops it. Each first gets the
 * entries it lacks; where they differ on a key, the earliest list wins. A change that one of them
 * refuses goes to that list's `onError`.
 */
export function link<T>(first: List<T>, second: List<T>, ...more: List<T>[]): () => void {
  const lists = [first, second, ...more]
  const stores = lists.map(storeOf)
  const taken = new Set<string>()
  for (const source of stores) {
    const keys = Object.keys(source.view).filter((key) => taken.size < taken.add(key).size)
    for (const target of lists) mirror(source, target, keys)
  }

  const stops = lists.map((list, from) =>
    subscribe(list, ({ keys }) => {
      lists.forEach((target, to) => {
        try {
          if (to !== from && !stores[to].closed) mirror(stores[from], target, keys)
        } catch (cause) {
          stores[to].report(
            explain('LISTENER_FAILED', 'A link failed', cause, 'The lists now differ.'),
          )
        }
      })
    }),
  )
  return () => stops.forEach((stop) => stop())
}
