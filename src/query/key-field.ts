import { keyFieldOf, type Store } from '../core'
import { KeeplistError } from '../errors'
import { fieldOf } from '../values/equal'
import { isContainer } from '../values/shape'

/** Warns with `DUPLICATE` when a write gives two entries the same value in the key field. */
export function watchKeyField(store: Store): void {
  /** For each id, the keys of the entries that have held it under another key. Made on first need. */
  let misplaced: Map<string, Set<string>> | undefined
  let checks = 0
  /** The keys to check: once their edit is complete, and once the run that assigned them ends. */
  const [edited, assigned] = [new Set<string>(), new Set<string>()]

  function idIn(value: unknown): string | undefined {
    const id = fieldOf(value, keyFieldOf(store)!)
    return id === undefined || id === null || isContainer(id) ? undefined : String(id)
  }

  function note(key: string): string | undefined {
    const id = idIn(store.entry(key)?.value)
    if (id !== undefined && id !== key)
      misplaced!.set(id, (misplaced!.get(id) ?? new Set()).add(key))
    return id
  }

  function check(key: string): void {
    // Starting again drops the entries that have gone, which would otherwise pile up.
    if (!misplaced || ++checks > 2 * store.size + 1000) {
      checks = 0
      misplaced = new Map()
      for (const each of store.keys()) note(each)
    }
    const id = note(key)
    if (id === undefined) return
    for (const other of [id, ...(misplaced.get(id) ?? [])]) {
      if (other === key || idIn(store.entry(other)?.value) !== id) continue
      const message = `${store.pathOf(key)} and ${store.pathOf(other)} both have the ${keyFieldOf(store)} ${id}, which should tell them apart. Change one of them.`
      return store.warn(new KeeplistError('DUPLICATE', message))
    }
  }

  function checkAll(keys: Set<string>): void {
    if (keys.size) for (const key of keys) if (keys.delete(key)) check(key)
  }

  store.observe({
    written(key, value, container, field) {
      if (field !== undefined && field !== keyFieldOf(store)) return
      if (!keyFieldOf(store) || container?.steps().length) return
      const id = idIn(value)
      if (id === undefined || (id === key && !misplaced?.has(id))) return
      if (container) return void edited.add(key)
      // `list.b = list.a; delete list.a` shares the id only for a moment.
      if (!assigned.size) void Promise.resolve().then(() => checkAll(assigned))
      assigned.add(key)
    },
    completed: () => checkAll(edited),
  })
}
