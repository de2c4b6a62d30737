import { storeOf } from '../core'
import { callSynchronous, type Synchronous } from '../state/pending'
import { recordersOf } from '../state/recorders'
import type { List } from '../types'

/**
 * Runs `fn` and returns its result. All that it changes in this list is one event, one atomic save
 * and one undo step; if it throws, none of it happened. Transactions nest. `fn` is synchronous.
 */
export function transaction<R>(list: List, fn: () => R & Synchronous<R>): R {
  const store = storeOf(list)
  store.assertOpen()
  const endStep = (): void => recordersOf(store).forEach((recorder) => recorder.endStep())
  endStep()
  // The outer batch keeps what listeners write in answer out of this step.
  return store.batch(() => {
    const result = store.atomically(() => callSynchronous('transaction', fn))
    endStep()
    return result
  })
}
