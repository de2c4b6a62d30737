import type { Store } from '../core'
import { savers } from './saver'

/** Has a value that the program assigns stored, even where it equals its default. */
export function storeAssignedDefaults(store: Store): void {
  store.observe({
    written(key, value, container, field) {
      const saver = savers.get(store)!
      const { tracker } = saver
      if (!tracker.defaults.entries.has(key) || store.closed || store.options.readOnly) return
      const path = [...(container?.steps() ?? []), ...(field === undefined ? [] : [field])]
      const undo = tracker.defaults.noteAssigned(key, value, path as string[])
      if (!undo) return
      store.onRollback(undo)
      if (tracker.unsaved.has(key)) return
      // The write changed nothing, so the list has told nobody of it.
      tracker.unsaved.set(key, store.record(key))
      if (!store.inBatch) return saver.schedule()
      saver.timing.debounced()
      saver.update()
    },
  })
}
