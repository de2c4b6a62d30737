import { atomically, storeOf } from '../core'
import { checkOptions } from '../rules'
import { callSynchronous, type Synchronous } from '../state/pending'
import { recordersOf } from '../state/recorders'
import type { List } from '../types'

export interface TransactionOptions {
  /** `'end'`: schemas and unique indexes see only the result, and not each write. */
  check?: 'end' | undefined
}

/**
 * Runs `fn` and returns its result. All that it changes in this list is one event, one atomic save
 * and one undo step; if it throws, none of it happened. Transactions nest. `fn` is synchronous.
 */
export function transaction<R>(
  list: List,
  fn: () => R & Synchronous<R>,
  options: TransactionOptions = {},
): R {
  checkOptions(options, { check: ["'end'", (check) => check === 'end'] })
  const store = storeOf(list)
  store.assertOpen()
  const endStep = (): void => recordersOf(store).forEach((recorder) => recorder.endStep())
  endStep()
  // The outer batch keeps what listeners write in answer out of this step.
  return store.batch(() => {
    const result = atomically(store, () => callSynchronous('transaction', fn), !!options.check)
    endStep()
    return result
  })
}
