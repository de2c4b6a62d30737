import { isVisible } from './entry'
import type { Journal, Store } from './store'

/** Runs `work` as one batch, and takes all of it back if it throws or breaks an invariant. */
export function atomically<R>(store: Store, work: () => R): R {
  const journal: Journal = new Map()
  const errors = new Map(store.errors)
  const announced = store.unannounced.size
  const outer = store.abort

  function rollBack(): void {
    store.abort = outer
    for (const [key, record] of journal) store.put(key, record)
    store.sort()
    // A journal with the very same record first heard of the key in here, and can forget it.
    for (const other of store.journals) {
      if (other === journal) continue
      for (const [key, record] of journal) if (other.get(key) === record) other.delete(key)
    }
    journal.clear()
    store.errors.clear()
    for (const [key, messages] of errors) store.errors.set(key, messages)
    for (const key of [...store.unannounced].slice(announced)) store.unannounced.delete(key)
  }

  return store.batch(() => {
    store.journals.push(journal)
    store.abort = () => (rollBack(), outer?.())
    try {
      const result = work()
      for (const check of store.invariants) {
        for (const [key, before] of journal) {
          const entry = store.entries.get(key)
          if (entry && isVisible(entry))
            check(key, entry.value, before.hidden ? undefined : before.value)
        }
      }
      return result
    } catch (error) {
      rollBack()
      throw error
    } finally {
      store.abort = outer
      store.journals.splice(store.journals.indexOf(journal), 1)
    }
  })
}
