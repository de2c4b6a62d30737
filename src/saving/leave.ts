import type { Store } from '../core'
import type { Saver } from './saver'

/** Sees to it that `saver` saves when the program ends. Returns the function that undoes this. */
export type Guard = (saver: Saver) => () => void

/**
 * Saves for a program that is ending. Until `saver.leaving` is reset, each change is saved as it
 * is made. With `tidy`, it also looks for edits of assigned objects, and lets the storage tidy up.
 */
export function leave(saver: Saver, tidy = true): void {
  const { storage } = saver
  const stores = (): Iterable<Store> => saver.users?.stores ?? [saver.store]
  saver.leaving = true
  // An exit from inside a batch never ends it, but what exit handlers write must be saved.
  for (const store of stores()) store.abandon()
  if (saver.readOnly) return
  saver.isInLeave = true
  try {
    if (tidy) for (const store of stores()) store.review(true)
    // Either step may take in outside changes, and so leave more to save.
    for (let round = 0; round < 3; round++) {
      saver.saveNow()
      if (tidy && !saver.isBehind) storage.rest?.()
      if (!saver.dirty || saver.running || saver.error) break
    }
    if (saver.isBehind) storage.rescue?.()
  } catch (cause) {
    saver.fail(cause)
  } finally {
    saver.isInLeave = false
  }
}
