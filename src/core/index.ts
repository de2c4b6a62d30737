// Code outside this folder imports only this file.
export { liveFor } from './assigned/get-or-create'
export { createStore } from './core'
export {
  copyFor,
  duplicate,
  generateKey,
  keyFieldOf,
  keyIn,
  newKey,
  readRows,
  RESERVED,
  ROW_NOTES,
  toKey,
  withOwnKeys,
} from './keys'
export { bindReactivity, editInPlace, homeOf, liveAt, redirect, type Live } from './live'
export {
  backupWith,
  byListOrder,
  byOrder,
  confirmedOf,
  deriveState,
  isEmpty,
  isVisible,
  NOTHING,
  type EntryRecord,
  type Placed,
  type Revision,
} from './record'
export { aliasList, findStore, perStore, storeOf } from './registry'
export type { Check, Edit, Entry, Journal, Observer, Records, Store, StoreOptions } from './store'
export { asOperation, asPending, atomically, operatesAtomically } from './transactions'
