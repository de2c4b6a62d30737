import { atomically } from '../list/atomic'
import { storeOf } from '../list/registry'
import { callSynchronous, type Synchronous } from '../state/pending'
import type { List } from '../types'
import { Parts } from './parts'

/**
 * Runs `fn` and returns its result. All that it changes in this list is one event, one atomic save
 * and one undo step; if it throws, none of it happened. Transactions nest. `fn` is synchronous.
 */
export function transaction<R>(list: List, fn: () => R & Synchronous<R>): R {
  const store = storeOf(list)
  store.assertOpen()
  const endStep = (): void => store.recorders.forEach((recorder) => recorder.endStep())
  endStep()
  // The outer batch keeps what listeners write in answer out of this step.
  return store.batch(() => {
    const parts = new Parts()
    let result: R
    store.journals.push(parts)
    try {
      result = atomically(store, () => callSynchronous('transaction', fn))
    } catch (error) {
      parts.restore()
      throw error
    } finally {
      store.journals.splice(store.journals.indexOf(parts), 1)
    }
    endStep()
    return result
  })
}
